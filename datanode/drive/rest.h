/* Rests one volume's disk, and stands between it and whoever would use it.
 *
 * Each volume has a thread of its own, the minder, which alone waits on the drive. With no drive
 * named, a rest is only a mode on record and a volume left alone. Every function here is safe from
 * any thread, and only those that say so block. Nobody waits for a drive that has taken longer than
 * datanode.drive_timeout. */
#pragma once

#include "datanode/drive/drive.h"
#include "datanode/drive/inrush.h"

enum drive_control {
    DRIVE_HANDS_OFF, /* Until a NameNode has said whether this is a dry run. */
    DRIVE_DRY_RUN,
    DRIVE_LIVE,
};

struct rest {
    /* Copies, since a minder that hangs outlives the settings. */
    char *volume_path;
    char *state_directory;
    uint64_t timeout_ms;
    uint64_t check_interval_ms;
    struct inrush *inrush;
    bool has_drive;
    struct drive drive; /* The minder's alone. */
    pthread_t minder;
    bool has_minder;

    /* The rest is under the lock. */
    pthread_mutex_t lock;
    pthread_cond_t minder_needed;
    pthread_cond_t progressed;
    struct rest_state state;
    enum rest_step step;  /* What the minder is doing. */
    uint64_t deadline_ms; /* For the drive's part in that, or REST_NEVER. */
    enum drive_control control;
    uint64_t volume_id;
    struct drive_status drive_status; /* As of the last step. */
    bool stopping;
    bool ended;
};

struct rest_status {
    enum rest_mode wanted;
    enum rest_mode mode;
    struct drive_status drive;
};

/* Borrows `inrush`. Until rest_start() the disk stays active. */
void rest_init(struct rest *rest, const struct config *config, size_t volume_index,
               struct inrush *inrush);
int rest_start(struct rest *rest, struct error *err);

/* Has the minder give the drive back and end. From now on nobody waits for it. */
void rest_stop(struct rest *rest);

/* Then blocks until it has. If it has not by `until_ms`, returns false and frees nothing. */
bool rest_free(struct rest *rest, uint64_t until_ms);

void rest_set(struct rest *rest, enum rest_mode wanted, uint64_t idle_ms);
void rest_set_control(struct rest *rest, enum drive_control control);

/* The drive's wear is stored under this. */
void rest_set_volume_id(struct rest *rest, uint64_t volume_id);

struct rest_status rest_status(struct rest *rest);

/* Blocks until the disk is up, and keeps it so until rest_leave(). Uses may nest. */
void rest_enter(struct rest *rest);
void rest_leave(struct rest *rest);

/* For a look that is worth no wake, and does not put off the rest. It fails unless the disk is
 * up. */
bool rest_begin_glance(struct rest *rest);
void rest_end_glance(struct rest *rest);

/* For the node's sleep. Blocks until the volume is synced, unless the caller has `synced` it, and
 * the disk is as near to stopped as it goes. */
void rest_close(struct rest *rest, bool synced);

/* Like rest_enter(), for whoever opens the volume. It fails if the drive hangs, and the caller
 * leaves all the same. */
int rest_open(struct rest *rest, struct error *err);
