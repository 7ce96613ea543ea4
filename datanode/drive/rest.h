/* Rests one volume's disk, and stands between it and whoever would use it.
 *
 * Each volume has a thread of its own, the minder, which alone waits on the drive. Every function
 * here is safe from any thread, and only those that say so block. */
#pragma once

#include "datanode/config.h"
#include "datanode/drive/rest_state.h"
#include "datanode/lock.h"

struct rest {
    const char *volume_path;
    const char *state_directory;
    pthread_t minder;
    bool has_minder;

    pthread_mutex_t lock;
    pthread_cond_t minder_needed;
    pthread_cond_t step_done;
    struct rest_state state;
    bool switching; /* The drive is being given commands. */
    bool stopping;
};

struct rest_status {
    enum rest_mode wanted;
    enum rest_mode mode;
};

/* Borrows `config`. Until rest_start() the disk stays active. */
void rest_init(struct rest *rest, const struct config *config, size_t volume_index);
int rest_start(struct rest *rest, struct error *err);

/* Blocks until the minder has ended. */
void rest_free(struct rest *rest);

void rest_set(struct rest *rest, enum rest_mode wanted, uint64_t idle_ms);
struct rest_status rest_status(struct rest *rest);

/* Blocks until the disk is up, and keeps it so until rest_leave(). Uses may nest. */
void rest_enter(struct rest *rest);
void rest_leave(struct rest *rest);

/* For a look that is worth no wake, and does not put off the rest. It fails unless the disk is
 * up. */
bool rest_begin_glance(struct rest *rest);
void rest_end_glance(struct rest *rest);

/* For the node's sleep, once the volume is synced. Blocks until the disk has stopped. */
void rest_close(struct rest *rest);

/* Like rest_enter(), for whoever opens the volume. */
void rest_open(struct rest *rest);
