/* The settings that an operator may change while the NameNode runs: all of energy.* and power.*
 * but power.dir. A change is stored, as KEY=VALUE, and outranks the settings file. No I/O. */
#pragma once

#include "namenode/config.h"
#include "namenode/state.h"

struct tuning {
    const struct config *configured; /* As the NameNode was started. */
    struct config current;           /* It owns its tunable texts, and borrows all else. */
};

bool tuning_allows(const struct setting *setting);

/* Puts the stored changes in force. Call it before state_start(). */
void tuning_init(struct tuning *tuning, const struct config *configured, struct state *state);
void tuning_free(struct tuning *tuning);

/* Whether an operator's word on it is stored. */
bool tuning_has_changed(const struct state *state, const struct setting *setting);

/* Resets are made first. The texts are borrowed for the call. */
struct tuning_change {
    char *const *assignments;
    size_t assignment_count;
    char *const *resets; /* Keys. */
    size_t reset_count;
    bool resets_all;
};

/* Failure changes nothing. */
int tuning_change(struct tuning *tuning, struct state *state, const struct tuning_change *change,
                  struct error *err);
