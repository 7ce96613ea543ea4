/* A NameNode in memory: the daemon's own connections, dispatch and methods, on socket pairs and a
 * virtual clock. Every record counts as synced at once, and DataNodes say only what they are told
 * to. There is one at a time. */
#pragma once

#include "namenode/serve/call.h"
#include "namenode/serve/http/backend.h"
#include "namenode/serve/server.h"
#include "tests/fuzz/fuzz.h"

/* Files, blocks and stamps take their numbers in turn from here. */
enum {
    FIRST_SERIAL = 20000
};

/* Where every caller is said to be. */
extern const struct address namenode_peer;

/* With no rows yet. */
struct server *namenode_new(void);
void namenode_start(struct server *server);
void namenode_free(struct server *server);

/* A started one with the four nodes n0 to n3, whose volumes are 1 to 4, and with these:
 *
 *     /d          20000   anybody may write in it
 *     /d/closed   20001   block and stamp 20002, of 1000 bytes, on n0, n1 and n2
 *     /d/open     20003   block and stamp 20004, likewise, and held by the client "w"
 */
struct server *namenode_new_furnished(void);

/* A new connection on which a peer sends `bytes`, and hangs up. */
void namenode_receive(struct server *server, struct slice bytes);

/* The reply, in `arena`, or NULL. A call that is held gives ERR_AGAIN, and runs on unheard. */
void *namenode_call(struct server *server, const struct backend_call *call, bool has_key,
                    struct arena *arena, struct error *err);

/* Ends the DataNode's connection, if it has one. */
void namenode_disconnect(struct server *server, uint32_t node);

/* False if the node was refused, or has no connection. A Hello names its own node, and one with
 * no version is given the right version and cluster. */
bool namenode_report(struct server *server, uint32_t node, Cluster__Report *report);

/* Moves the clock on, and ticks. */
void namenode_wait(struct server *server, uint64_t duration_ms);

void namenode_plan(struct server *server);

/* Asserts that a restart would load all that was stored, and that the audit log is plain lines. */
void namenode_check(struct server *server);
