/* Changing the cluster's key while it serves, on the loop's thread.
 *
 *   1. The NameNode adds a new secret, syncs its file, and sends the key to every node.
 *   2. Each node syncs its own file, and confirms. One that is off does so when it next connects.
 *   3. Once all have, the NameNode drops the old secret, syncs, and sends the key again.
 *
 * No node hears of a key that the NameNode's disk lacks, and no secret is dropped that a node's
 * disk depends on, so a crash strands nobody. Confirmations are not stored: a restart asks again.
 */
#pragma once

#include <uv.h>

#include "namenode/serve/keyring.h"
#include "namenode/state.h"

struct server;

/* What one node has said. */
struct key_receipt {
    uint64_t kept_id; /* Of the newest secret on its disk, or 0 if that is unknown. */
    bool is_awaited;
    uint64_t sent_ms;
    char *failure; /* Owned. NULL unless it could not keep the last that it was sent. */
};

struct key_change {
    struct server *server;
    uint32_t saved_revision;
    ARRAY(struct key_receipt) receipts; /* By node. */

    uv_work_t work;
    bool is_saving;
    struct cluster_key attempted;
    struct error outcome; /* The pool thread's, while it saves. */
    struct error failure; /* Of the last save. Its code is 0 if that succeeded. */
};

/* Once the server's keyring is open. */
void key_change_init(struct key_change *change, struct server *server);
void key_change_free(struct key_change *change);

/* Both give ERR_AGAIN while an earlier step is being saved. */

/* If a change is under way, it only sends the key again. */
int key_change_begin(struct key_change *change, struct error *err);

/* Takes step 3 whoever lacks the new secret, and voids the block tokens of all earlier ones. */
int key_change_force(struct key_change *change, struct error *err);

/* ERR_AGAIN until the last step is saved. */
int key_change_check_saved(const struct key_change *change, struct error *err);

/* Whether nothing more will happen until a node connects, or mends its disk. */
bool key_change_is_at_rest(const struct key_change *change);

/* Why a node of the cluster is not known to have the newest secret, or NULL if it is. */
const char *key_change_hindrance(const struct key_change *change, uint32_t node);

void key_change_greet(struct key_change *change, uint32_t node);
void key_change_confirmed(struct key_change *change, uint32_t node, const Cluster__KeyKept *kept);

/* Call it a few times a second. */
void key_change_tick(struct key_change *change);
