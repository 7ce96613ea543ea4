#include "datanode/drive/drive.h"

#include <string.h>

#include "datanode/drive/identity.h"

void drive_init(struct drive *drive, const struct drive_naming *naming, const struct config *config,
                const char *state_directory)
{
    *drive = (struct drive){
        .naming = *naming,
        .device = {drive->naming.device, config->drive_timeout_ms, .fd = -1},
        .budget = {state_directory, .daily = {config->drive_spin_ups, config->drive_parks}},
        .dialect = naming->dialect,
    };
}

struct drive_status drive_status(const struct drive *drive)
{
    bool is_real = drive->surveyed && !drive->device.dry_run;
    struct drive_status status = {
        .device = drive->naming.device,
        .dialect = is_real ? drive->dialect->name : NULL,
        .condition = is_real ? drive->condition : CONDITION_UNKNOWN,
        .wear = drive->budget.wear,
        .daily = drive->budget.daily,
    };
    memcpy(status.trouble, drive->failing ? drive->failure : drive->refusal, sizeof status.trouble);
    return status;
}

/* `kept` is the last message of its kind. */
static void complain_once(const struct drive *drive, char *kept, const struct error *err)
{
    if (strncmp(kept, err->message, DRIVE_TROUBLE_SIZE - 1) == 0)
        return;
    snprintf(kept, DRIVE_TROUBLE_SIZE, "%.*s", DRIVE_TROUBLE_SIZE - 1, err->message);
    log_warning("the drive %s %s", drive->naming.device, kept);
}

static void note_failure(struct drive *drive, const struct error *err)
{
    drive->failing = true;
    complain_once(drive, drive->failure, err);
}

void drive_prepare(struct drive *drive, uint64_t volume_id, bool dry_run)
{
    if (dry_run != drive->device.dry_run) {
        drive->device.dry_run = dry_run;
        drive->dialect = drive->naming.dialect;
        drive->surveyed = false;
        drive->condition = CONDITION_ACTIVE;
    }
    drive->volume_id = volume_id;
    struct error ignored; /* It comes again when a rest needs the budget. */
    (void)budget_open(&drive->budget, volume_id, &ignored);
}

/* Coming up */

static enum condition ask(struct drive *drive)
{
    enum condition condition = drive->dialect->ask(&drive->device);
    return drive->device.dry_run ? drive->condition : condition;
}

static int detect_dialect(struct drive *drive, struct error *err)
{
    struct reply reply;
    if (device_send(&drive->device, scsi_inquiry(), &reply, err) != 0)
        return error_code_of(err);
    bool is_sata = drive->device.dry_run || identity_is_ata(reply_data(&reply));
    drive->dialect = is_sata ? &dialect_sata : &dialect_sas;
    return 0;
}

static int survey(struct drive *drive, struct error *err)
{
    int rv = drive->dialect->read_conditions(&drive->device, &drive->usable, err);
    if (drive->device.dry_run)
        drive->usable = CONDITIONS_ALL;
    drive->surveyed = rv == 0;
    return rv;
}

static bool count_if_woken(struct drive *drive, enum condition found)
{
    if (found >= drive->condition)
        return false;
    budget_note_outside_wake(&drive->budget);
    /* Polling would fill the log. The status has the count. */
    log_write(drive->budget.wear.outside_wakes == 1 ? LOG_LEVEL_WARNING : LOG_LEVEL_DEBUG,
              "something else woke the drive %s from %s; if smartd polls it, give that `-n idle`",
              drive->naming.device, condition_name(drive->condition));
    drive->condition = CONDITION_ACTIVE;
    return true;
}

static int bring_up(struct drive *drive, struct error *err)
{
    if (drive->dialect == NULL && detect_dialect(drive, err) != 0)
        return error_code_of(err);
    enum condition found = ask(drive);
    count_if_woken(drive, found);
    drive->condition = CONDITION_ACTIVE; /* If the wake fails, I/O makes its own attempt. */
    int rv = drive->dialect->wake(&drive->device, found, err);
    return rv == 0 && !drive->surveyed ? survey(drive, err) : rv;
}

void drive_raise(struct drive *drive)
{
    struct error err;
    drive->failing = false;
    if (bring_up(drive, &err) == 0)
        return;
    error_prefix(&err, drive->surveyed ? "did not confirm its wake" : "cannot be managed");
    note_failure(drive, &err);
}

bool drive_was_woken(struct drive *drive)
{
    if (!count_if_woken(drive, ask(drive)))
        return false;
    drive_raise(drive); /* Its own timers may have taken it part of the way down again. */
    return true;
}

/* Going down */

static enum rest_mode mode_of(enum condition condition)
{
    if (condition == CONDITION_ACTIVE)
        return REST_ACTIVE;
    return condition == CONDITION_STANDBY_Z ? REST_STOPPED : REST_LOW;
}

static enum condition simpler_than(const struct drive *drive, enum condition condition)
{
    if (condition == CONDITION_STANDBY_Z)
        return drive->naming.low;
    return condition == CONDITION_IDLE_C ? CONDITION_IDLE_B : CONDITION_ACTIVE;
}

static int charge(struct drive *drive, struct wear_cost cost, struct error *err)
{
    if (budget_open(&drive->budget, drive->volume_id, err) != 0)
        return err->code = ERR_IO; /* Whatever it was, it is not the drive's refusal. */
    return budget_charge(&drive->budget, cost, err);
}

/* ERR_UNSUPPORTED if the drive refuses, and ERR_AGAIN if the budget does. */
static int enter(struct drive *drive, enum condition condition, struct error *err)
{
    if ((drive->usable & CONDITION_BIT(condition)) == 0)
        return error_set(err, ERR_UNSUPPORTED, "it lacks that condition, or has it switched off");
    bool is_real = !drive->device.dry_run;
    struct wear_cost cost = {
        .spin_ups = condition == CONDITION_STANDBY_Z,
        .parks = drive->condition == CONDITION_ACTIVE,
    };
    if (is_real && charge(drive, cost, err) != 0)
        return error_code_of(err);

    struct reply reply;
    int rv = device_send(&drive->device, drive->dialect->enter(condition), &reply, err);
    if (rv == ERR_UNSUPPORTED) {
        drive->usable &= ~CONDITION_BIT(condition);
        budget_refund(&drive->budget, cost);
    }
    if (rv != 0)
        return rv;
    enum condition found = drive->dialect->ask(&drive->device);
    if (found < condition)
        return error_set(err, ERR_IO, "it took the command, but is %s", condition_name(found));
    drive->condition = condition;
    return 0;
}

/* A refusal is news only once. A spent budget is no fault, and shows in the counts. */
static bool take_as_news(struct drive *drive, enum condition condition, int rv)
{
    if (rv != ERR_UNSUPPORTED)
        return rv != 0 && rv != ERR_AGAIN;
    bool is_news = (drive->told & CONDITION_BIT(condition)) == 0;
    drive->told |= CONDITION_BIT(condition);
    return is_news;
}

static void explain_fallback(struct drive *drive, enum condition missed, struct error *err)
{
    bool is_refusal = err->code == ERR_UNSUPPORTED;
    error_prefix(err, "is kept %s in place of %s", condition_name(drive->condition),
                 condition_name(missed));
    if (is_refusal)
        complain_once(drive, drive->refusal, err);
    else
        note_failure(drive, err);
}

enum rest_mode drive_lower(struct drive *drive, enum rest_mode mode)
{
    if (!drive->surveyed)
        drive_raise(drive);
    if (!drive->surveyed)
        return REST_ACTIVE;
    if (drive->condition != CONDITION_ACTIVE)
        count_if_woken(drive, ask(drive));
    drive->failing = false;

    enum condition missed = CONDITION_ACTIVE;
    struct error cause;
    enum condition next = mode == REST_STOPPED ? CONDITION_STANDBY_Z : drive->naming.low;
    for (; next > drive->condition; next = simpler_than(drive, next)) {
        struct error err;
        bool is_news = take_as_news(drive, next, enter(drive, next, &err));
        if (is_news && missed == CONDITION_ACTIVE) {
            missed = next;
            cause = err;
        }
    }
    if (missed != CONDITION_ACTIVE)
        explain_fallback(drive, missed, &cause);
    return mode_of(drive->condition);
}

void drive_release(struct drive *drive)
{
    struct reply reply;
    struct error err;
    if (drive->surveyed && drive->dialect->release_timers != NULL &&
        device_send(&drive->device, drive->dialect->release_timers(), &reply, &err) != 0) {
        error_prefix(&err, "may not have its own timers back");
        note_failure(drive, &err);
    }
    device_close(&drive->device);
}
