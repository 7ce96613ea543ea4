/* Backing up the metadata, and what follows from restoring it. */
#include "common/units.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/history.h"
#include "namenode/fs/usages.h"
#include "namenode/serve/backups.h"
#include "namenode/serve/operator/operator.h"

Op__Backup *operator_describe_backup(struct call *call)
{
    struct backups *backups = call->backups;
    struct backup_attempt *last = &backups->last;
    if (last->started_ms == 0)
        return NULL;
    Op__Backup *report = call_new(call, &op__backup__descriptor);
    report->name = last->name.text;
    report->taken_ms = last->info.taken_ms;
    report->transaction = last->info.header.transaction;
    report->bytes = last->info.size;

    report->paths = call_array(call, BACKUP_SHELVES_MAX, sizeof *report->paths);
    for (size_t i = 0; i < BACKUP_SHELVES_MAX; i++) {
        if (last->paths[i][0] != '\0')
            report->paths[report->n_paths++] = last->paths[i];
    }
    report->nodes = call_array(call, backups->holders.count, sizeof *report->nodes);
    ARRAY_EACH (node, &backups->holders)
        report->nodes[report->n_nodes++] = cluster_datanode(&call->state->cluster, *node)->name;

    report->warnings = call_array(call, 2, sizeof *report->warnings);
    if (last->failure.code != 0)
        report->warnings[report->n_warnings++] = last->failure.message;
    if (report->n_nodes == 0 && backups->settings->nodes > 0 && backups_are_delivered(backups))
        report->warnings[report->n_warnings++] =
            "no DataNode has it yet; it goes to the next that wake";
    return report;
}

/* Only a backup that began after the call holds all that was acknowledged before it. */
int operator_backup(struct call *call, struct error *err)
{
    struct backups *backups = call->backups;
    uint64_t asked_ms = call->state->cluster.now_ms - call->waited_ms;
    if (backups->tried_ms <= asked_ms) {
        const struct journal *journal = &call->state->journal;
        if (call->waited_ms == 0)
            usages_save_soon(&call->state->fs);
        if (*call->memo == 0) { /* It is 1 once the histories of reads are in the journal. */
            *call->memo = !usages_are_saving(&call->state->fs);
            backups->awaited_transaction = journal->transaction;
        }
        bool is_stored =
            *call->memo != 0 &&
            (journal->synced_transaction >= backups->awaited_transaction || journal->store_failing);
        backups->wanted |= is_stored && backups->next.started_ms <= asked_ms;
        return ERR_AGAIN;
    }
    if (backups->last.started_ms <= asked_ms) {
        *err = backups->failure;
        return error_code_of(err);
    }
    if (!backups_are_delivered(backups))
        return ERR_AGAIN;
    call->reply = operator_describe_backup(call);
    return 0;
}

int operator_accept_restore(struct call *call, struct error *err)
{
    (void)err;
    if (!cluster_is_in_doubt(&call->state->cluster) &&
        history_is_vouched_for(&call->state->cluster)) {
        operator_conclude(call, "the metadata is not in doubt, so there is nothing to accept");
        return 0;
    }
    history_accept(&call->state->cluster);
    operator_conclude(call, "accepted; every node is being woken and checked. `torpor status` then "
                            "counts the replicas of lost files as trash, and `torpor fsck /` names "
                            "any file whose blocks are gone");
    return 0;
}

int operator_release_trash(struct call *call, struct error *err)
{
    (void)err;
    const Op__TrashRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    uint64_t count = cluster->trash_count;
    deletes_release_trash(cluster, request->now);
    const char *when = request->now ? "as soon as their nodes are awake"
                                    : call_format(call, "once they have been there for %s",
                                                  units_duration(cluster->settings.trash_ms).text);
    operator_conclude(call, count == 0 ? "the trash is empty"
                                       : call_format(call, "%s will be deleted from the trash %s",
                                                     units_count(count, "replica", "replicas").text,
                                                     when));
    return 0;
}
