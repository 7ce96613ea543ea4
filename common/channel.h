/* A TCP connection on a libuv loop, with buffering in both directions. An idle one holds no
 * buffers, and one whose peer does not read stops being read itself. It may run over tls.h,
 * and its owner then still sees plain bytes. */
#pragma once

#include <stdbool.h>
#include <uv.h>

#include "common/address.h"
#include "common/buffer.h"
#include "common/cluster_key.h"

struct channel;

struct channel_events {
    /* Only for channel_connect(). It follows the handshake, if there is one. */
    void (*connected)(void *owner);
    /* Moves `in` past what it used. The rest comes again with the next bytes, so the owner bounds
     * it by refusing messages that claim to be too large. */
    void (*received)(void *owner, struct slice *in);
    /* May be NULL. Tells how much the channel now holds of input that was not used and of output
     * that was not sent. It may come from inside channel_send(). */
    void (*weighed)(void *owner, size_t held_bytes);
    /* Comes once, last, and from the loop rather than from inside another channel function. The
     * channel is freed when it returns. */
    void (*closed)(void *owner, const char *reason);
    /* Only with channel_use_key(). The handshake has failed, and `closed` will follow. */
    void (*refused)(void *owner, const struct error *cause);
    /* May be NULL. Otherwise input over TLS waits for channel_decrypt(), which may be called from
     * here or later. Only so much is read meanwhile. */
    void (*encrypted)(void *owner);
};

/* Neither returns NULL: a failure arrives as `closed`. `events` must outlive the channel. A name
 * is looked up afresh, off the loop's thread; `family` is AF_UNSPEC, or the only one to use. `fd`
 * is a socket that was accepted, and is taken over. */
struct channel *channel_accept(uv_loop_t *loop, int fd, const struct channel_events *events,
                               void *owner);
struct channel *channel_connect(uv_loop_t *loop, const struct address *address, int family,
                                const struct channel_events *events, void *owner);

/* Likewise, and takes over `fd`, which is one end of a socket pair. */
struct channel *channel_adopt(uv_loop_t *loop, int fd, const struct channel_events *events,
                              void *owner);

/* Call it straight after making the channel. One that connects then insists on TLS, and one that
 * was accepted speaks it if its peer starts to. `key` must outlive the channel, and may change. */
void channel_use_key(struct channel *channel, const struct cluster_key *key);

/* Works through what `encrypted` has announced: a step of the handshake, or `received`. */
void channel_decrypt(struct channel *channel);

/* Of one that was accepted: whether the peer's first message showed the key, and the handshake
 * waits for its last. */
bool channel_is_mid_handshake(const struct channel *channel);

/* The id of the secret that the peer has proved, or 0. */
uint64_t channel_secret_id(const struct channel *channel);

/* Copies what it cannot send at once. Does nothing once the channel is closing. */
void channel_send(struct channel *channel, struct slice bytes);

/* How much is waiting for the peer to read. */
size_t channel_unsent_bytes(const struct channel *channel);

/* While paused, nothing is read. Resuming may call `received` at once with what was left over. */
void channel_pause(struct channel *channel, bool paused);

/* Drops what is unsent. Only the first reason counts. */
void channel_close(struct channel *channel, const char *reason);

bool channel_is_closing(const struct channel *channel);

/* The peer's numeric address, or an empty host if it is gone or has none. */
struct address channel_peer(const struct channel *channel);
