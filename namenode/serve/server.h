/* The NameNode's edge: one libuv loop that feeds `state` and carries out what it decides.
 *
 * Peers                                             Storing
 *   connection.h  framing and greeting                commit.h   group commit, and who waits for it
 *   admission.h   limits on connections               backups.h  copies of the metadata
 *   link.h        DataNodes' connections              audit.h    the audit log
 *   turnstile.h   their share of each turn          Trust
 *   switchboard.h their power drivers                 identity.h      who is believed to be calling
 * Calls                                               networks.h      where a mere name is believed
 *   dispatch.h    running and holding calls           group_lookup.h  users' groups
 *   hold_room.h   limits on those that are held       keyring.h       the cluster's key
 *   call.h        what a method is given              key_change.h    replacing it
 *   hdfs/, operator/  the methods
 * The HTTP port, on threads of its own
 *   http/  the server    webhdfs/  files    monitor/  metrics and JSON    dashboard/  the page
 *
 * The store's writes run on the thread of scribe.h, and planning.h keeps plan() on libuv's pool, so
 * the loop never waits for either. */
#pragma once

#include <uv.h>

#include "common/acceptor.h"
#include "common/arena.h"
#include "common/clock.h"
#include "common/refusal_log.h"
#include "common/roster.h"
#include "namenode/config.h"
#include "namenode/serve/audit.h"
#include "namenode/serve/backups.h"
#include "namenode/serve/commit.h"
#include "namenode/serve/group_lookup.h"
#include "namenode/serve/hold_room.h"
#include "namenode/serve/http/gateway.h"
#include "namenode/serve/key_change.h"
#include "namenode/serve/planning.h"
#include "namenode/serve/turnstile.h"
#include "namenode/state.h"
#include "namenode/tuning.h"

/* How long a DataNode's refusal stays among the warnings, and out of the log. */
#define REFUSAL_MEMORY_MS (30 * SECOND_MS)

enum {
    SERVER_WARNINGS_MAX = 6
};

struct server {
    uv_loop_t loop;
    struct acceptor acceptor;
    uv_timer_t tick;
    uv_timer_t telling; /* Turns the loop when a DataNode is due to hear of a sync. */
    uv_prepare_t before_waiting;
    uv_idle_t busy; /* While it runs, the loop does not wait. */
    uv_signal_t stop_signals[2];
    bool stopping;

    struct state state;
    struct tuning tuning;
    struct store_header header;
    uint64_t clock_offset_ms; /* From the steady clock to the time of day at the start. */
    struct keyring keyring;
    struct key_change key_change;
    struct door door;
    struct audit audit;
    struct commit commit;
    struct planning planning;
    struct backups backups;
    struct group_lookup group_lookup;
    struct gateway gateway;
    struct drivers *drivers; /* NULL unless the loop runs. */

    struct roster roster;
    struct turnstile turnstile;
    uint32_t connections_max;
    struct refusal_log expulsions;
    struct refusal_log bad_input;
    struct refusal_log wake_refusals;
    struct list connections;
    struct list paused_connections;
    struct list held_calls;
    struct hold_room hold_room;
    uint64_t hold_ms; /* After which a call from Java's client counts as impatient. */
    ARRAY(struct connection *) links;      /* By node; NULL while it has none. */
    char last_refusal[ERROR_MESSAGE_SIZE]; /* Of a DataNode. */
    char refused_name[LABEL_SIZE];
    uint64_t refused_ms;
    struct refusal_log refusals;
    struct error key_refusal; /* The last handshake that failed. */
    uint64_t key_refused_ms;

    /* Scratch space for the message in hand. */
    struct arena request_arena;
    struct arena reply_arena;
    struct buffer output;
};

/* Serves until SIGTERM or SIGINT. */
int server_run(const struct config *config, struct error *err);

/* Call it on entry from the loop, before touching `state`. */
void server_update_time(struct server *server);

/* What is wrong at the edge, ending with NULL. The texts are borrowed from the server. */
void server_list_warnings(const struct server *server,
                          const char *warnings[SERVER_WARNINGS_MAX + 1]);
