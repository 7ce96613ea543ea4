/* One real drive: takes it as near to a mode as it and its budgets allow, and brings it back.
 * For one thread, and every function may block on the drive.
 *
 * Nothing here fails. What goes wrong is logged once and shows in the status, and the drive is then
 * taken to be more awake. */
#pragma once

#include "datanode/drive/budget.h"
#include "datanode/drive/naming.h"
#include "datanode/drive/rest_state.h"

enum {
    DRIVE_TROUBLE_SIZE = 512
};

struct drive_status {
    const char *device;  /* NULL for a volume that has none. Lasts as long as the drive. */
    const char *dialect; /* NULL until it is known. */
    enum condition condition;
    struct wear wear;
    struct wear_cost daily;
    char trouble[DRIVE_TROUBLE_SIZE]; /* Or empty. */
};

struct drive {
    struct drive_naming naming;
    struct device device;
    struct budget budget;
    uint64_t volume_id;

    const struct dialect *dialect;
    bool surveyed;
    condition_set usable;     /* What it has, and has not refused. */
    condition_set told;       /* Those whose refusal has had its message. */
    enum condition condition; /* Where we last put it. */

    char refusal[DRIVE_TROUBLE_SIZE]; /* The latest, which stays true. */
    char failure[DRIVE_TROUBLE_SIZE]; /* The latest, kept so that it is logged only once. */
    bool failing;
};

/* Sends nothing. Borrows `state_directory`, and the drive must not move afterwards. */
void drive_init(struct drive *drive, const struct drive_naming *naming, const struct config *config,
                const char *state_directory);

/* Says what holds for the calls that follow. `volume_id` is 0 if no label has been read. */
void drive_prepare(struct drive *drive, uint64_t volume_id, bool dry_run);

void drive_raise(struct drive *drive);

/* Returns the mode that it is in afterwards. */
enum rest_mode drive_lower(struct drive *drive, enum rest_mode mode);

/* Asks without waking it. If something else has, that is counted and the drive is brought up. */
bool drive_was_woken(struct drive *drive);

/* Gives it back to its own timers without waking it, and closes it. */
void drive_release(struct drive *drive);

/* Does not block. */
struct drive_status drive_status(const struct drive *drive);
