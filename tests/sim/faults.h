/* What goes wrong. Faults that pass are injected freely, and overlap. Damage for good is injected
 * only where the store ought to survive it: damage.c. */
#pragma once

#include <stdbool.h>

struct sim;
struct drive;
struct ledger_block;
struct ledger_file;

void faults_start(struct sim *sim);

/* Whether the block can afford to lose its replica on the drive, unnoticed. */
bool damage_is_survivable(struct sim *sim, const struct ledger_block *block,
                          const struct drive *drive);

/* Whether any of its replicas has damage that the NameNode has not been told of. */
bool damage_is_hidden_in(struct sim *sim, const struct ledger_file *file);
