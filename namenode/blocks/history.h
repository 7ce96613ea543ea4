/* Noticing that the metadata is older than the cluster.
 *
 * Each start of the NameNode begins an epoch with a random id, and DataNodes are told how far it
 * has got. A node that has seen a position which the stored epochs lack proves that history is
 * missing, however many changes have been made on top of the old copy. That node is refused, and
 * the NameNode is in doubt: it changes no file and deletes nothing, until it is given the newer
 * metadata or an operator accepts the loss. */
#pragma once

#include "namenode/blocks/cluster.h"

/* For the journal. */
void history_apply(struct cluster *cluster, const Stored__Epoch *row);

void history_begin_epoch(struct cluster *cluster);

/* The row that marks stored metadata as coming from a backup. It follows `epoch_count` others. */
Stored__Epoch history_restore_row(uint32_t epoch_count, uint64_t transaction, uint64_t backup_ms);

/* Fails, and raises doubt, if the sender has seen history that is missing here. */
int history_check_witness(struct cluster *cluster, const Cluster__Hello *hello, struct error *err);

/* The node has connected, and has seen nothing that is missing here. */
void history_note_heard(struct cluster *cluster, uint32_t node);

/* Sleepers know nothing of recent history, so only the nodes that were up can show that this is no
 * old copy. This holds once one of them has, and each of the others has or is given up. Until then,
 * also across further starts, nothing is deleted. */
bool history_is_vouched_for(const struct cluster *cluster);

/* ERR_READ_ONLY while in doubt, or in safe mode. */
int history_check_writable(const struct cluster *cluster, struct error *err);

/* Ends the doubt. Every node is then woken and checked, before anything is copied or deleted. */
void history_accept(struct cluster *cluster);

/* Whether the serial was given out before a loss of history was accepted. */
bool history_predates_loss(const struct cluster *cluster, uint64_t serial);

/* A message for each sync would cost a busy cluster nearly as much as the syncs do. */
enum {
    HISTORY_TELL_GAP_MS = 10
};

/* Tells the node what has been synced, if that is news to it. */
void history_tell(struct cluster *cluster, uint32_t node);

/* Likewise, unless it was told within the gap. */
void history_tell_paced(struct cluster *cluster, uint32_t node);

/* Tells each node that serves and has not been told for a while. Of many it tells a slice, and
 * leaves the rest to history_tell_more(), which returns whether it has yet more to do. */
void history_tell_all(struct cluster *cluster);
bool history_tell_more(struct cluster *cluster);

/* Tells one node that serves, in turn, so that no acknowledged change goes unwitnessed. Call it as
 * soon as the store has synced, and again after the gap if that has made it put the telling off. */
void history_tell_one(struct cluster *cluster);
bool history_has_put_off_telling(const struct cluster *cluster);
