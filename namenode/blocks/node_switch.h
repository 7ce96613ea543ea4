/* What is kept for each node's power driver: switches.h, trials.h and meters.h. */
#pragma once

#include "namenode/switching.h"

struct switch_settings {
    bool dry_run;
    uint32_t starts_at_once; /* In any `inrush_ms`. 0: no limit. */
    uint64_t inrush_ms;
    uint64_t shutdown_ms; /* Taken to be over after this, where no driver can tell. */
    uint64_t off_deadline_ms;
    uint64_t veto_retry_ms;
    uint64_t meter_interval_ms; /* 0: never. */
};

enum switch_stage {
    STAGE_IDLE,
    STAGE_PREPARING,
    STAGE_GOING_DOWN,
    STAGE_DOWN,
};

enum trial_state {
    TRIAL_NONE,
    TRIAL_RUNNING,
    TRIAL_PASSED,
    TRIAL_FAILED,
};

/* Texts are owned, and NULL where there is nothing to say. */
struct node_switch {
    struct driver_traits traits;
    uint64_t proven_fingerprint; /* Stored. */
    bool shares_host;            /* With the NameNode, as of its last Hello. */
    uint64_t next_load_ms;
    bool has_faulty_file;
    char *trouble;
    char *veto;

    enum switch_stage stage;
    uint64_t stage_ms;
    uint64_t next_descent_ms; /* After a veto or a failure. */
    uint64_t rehearsed_ms;    /* When the sleep began that a dry run last spoke of. */
    uint64_t unlinked_ms;     /* On the way down. */
    uint64_t off_accepted_ms;
    uint64_t doubt_ends_ms;  /* It was connected when its driver said that it was off. */
    bool may_have_halted;    /* It went down, but nothing saw its power cut. */
    uint64_t switched_on_ms; /* The first try of this wake; or 0. */
    bool is_revived;         /* By the operator. */

    bool is_busy; /* An action is under way. */
    bool is_refused;
    uint32_t failure_count;
    uint64_t next_action_ms;

    enum trial_state trial;
    uint64_t trial_ms;
    uint64_t trial_fingerprint;
    bool trial_saw_it_down;
    char *trial_failure;

    uint64_t next_meter_ms;
    uint64_t meter_pause_ms; /* It grows while readings fail. */
    uint64_t metered_ms;
    bool is_reading_stale; /* The node has changed since the one under way was asked for. */
    char *meter_trouble;
    /* Learned from readings, and stored. 0 until then. */
    double metered_awake_watts;
    double metered_asleep_watts;
    double smoothed_awake_watts;
    double smoothed_asleep_watts;
};

/* Replaces an owned text. `format` may be NULL. */
void switch_set_text(char **text, const char *format, ...) PRINTF_LIKE(2);

void node_switch_free(struct node_switch *power);
