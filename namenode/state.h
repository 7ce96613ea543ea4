/* Everything that the NameNode knows and decides, with no I/O. The daemon drives it from sockets
 * and the real clock, and tests from whatever they like. */
#pragma once

#include "namenode/fs/fs.h"

struct state {
    struct journal journal;
    struct cluster cluster;
    struct fs fs;
    ARRAY(char *) assignments; /* Stored: the settings that operators have changed. tuning.h. */
};

/* `state` must not move. Apply the stored records next, then start it. */
void state_init(struct state *state, const struct fs_settings *fs_settings,
                const struct cluster_settings *cluster_settings, struct cluster_link link,
                uint64_t seed);
void state_free(struct state *state);

/* The one function that changes stored state: for rows that load, and for new records alike. */
void state_apply(struct state *state, const Stored__Record *record);

/* Borrows `cluster_id`. `transaction` is the last that was stored. */
void state_start(struct state *state, const char *cluster_id, uint64_t transaction);

/* Queues the records that were put off. Call it before the last write of a clean stop. */
void state_stop(struct state *state);

/* Only those that tuning.h allows may differ from the present ones. */
void state_change_settings(struct state *state, const struct fs_settings *fs_settings,
                           const struct cluster_settings *cluster_settings);

/* Call it before each event. `now_ms` starts as `wall_ms`, and then runs steadily however the
 * clock is set. */
void state_set_time(struct state *state, uint64_t now_ms, uint64_t wall_ms);

/* Call it a few times a second. */
void state_tick(struct state *state);

/* Call it before waiting for more events. Returns whether it should be called again at once. */
bool state_settle(struct state *state);
