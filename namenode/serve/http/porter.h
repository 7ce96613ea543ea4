/* Who gets and keeps a connection to the HTTP port: common/roster.h decides. It accepts them
 * itself, since libmicrohttpd stops accepting when it is full. All of this is for the HTTP thread.
 */
#pragma once

#include <microhttpd.h>

#include "common/listener.h"
#include "common/refusal_log.h"
#include "common/roster.h"

enum {
    PORTER_CONNECTIONS_MAX = 4096,
    /* Beyond those, that were expelled and are not yet closed. */
    PORTER_LEAVING_MAX = 16,
    /* For a request's head and the response's. Each may hold two long paths, encoded. */
    PORTER_CONNECTION_BYTES = 128 * 1024,
};

struct porter {
    struct listener listener;
    struct roster roster;
    uint32_t open_count;
    uint64_t resting_until_ms;
    struct refusal_log expulsions;
};

/* `porter` must not move. After a success, call porter_close() once libmicrohttpd has stopped. */
int porter_open(struct porter *porter, const struct address *address, uint64_t head_timeout_ms,
                struct error *err);
void porter_close(struct porter *porter);

/* What to poll for newcomers; or -1, and then ask again within LISTENER_REST_MS. */
int porter_fd(const struct porter *porter);

/* Gives a few of them to the daemon. */
void porter_admit(struct porter *porter, struct MHD_Daemon *daemon);

/* Call it about once a second, while there are connections. */
void porter_tend(struct porter *porter, uint64_t now_ms);

/* libmicrohttpd's callback. */
void porter_on_connection(void *porter, struct MHD_Connection *connection, void **context,
                          enum MHD_ConnectionNotificationCode event);

struct guest *porter_guest(struct MHD_Connection *connection);

/* Ends it in a way that no client takes for the end of a response. */
void porter_reset(struct MHD_Connection *connection);

/* How many transfers the descriptors and the memory allow. */
uint32_t porter_affordable_transfers(void);
