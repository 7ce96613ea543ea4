#include "datanode/chore_work.h"

#include <inttypes.h>

#include "datanode/reports.h"
#include "datanode/verify.h"

static const char *const actions[CHORE_KIND_COUNT] = {
    [CHORE_EXAMINE] = "examining", [CHORE_SEAL] = "sealing",      [CHORE_DELETE] = "deleting",
    [CHORE_REPAIR] = "copying",    [CHORE_MIGRATION] = "copying", [CHORE_VERIFY] = "verifying",
};

static void delete_all(struct chore_work *work, struct volume *volume)
{
    struct doomed_replica doomed[VOLUME_DELETE_MAX_COUNT];
    size_t count = 0;
    LIST_EACH (link, &work->chores)
        doomed[count++] = (struct doomed_replica){chore_at(link)->block_id, chore_at(link)->stamp};
    volume_delete(volume, doomed, count);
}

static int run_on(struct chore_work *work, const struct chore *chore, struct volume *volume)
{
    struct replica named = {chore->block_id, chore->stamp, chore->length,
                            .state = REPLICA_FINISHED};
    switch (chore->kind) {
    case CHORE_SEAL:
        return recovery_seal(volume, &named, &work->err);
    case CHORE_DELETE:
        delete_all(work, volume);
        return 0;
    case CHORE_VERIFY:
        verify_on_command(volume, &named,
                          (struct verify_pace){&work->store->scrubbing, &work->interrupt});
        return 0;
    default:
        return fetch_replica(volume, &named, chore->sources, &work->interrupt, &work->err);
    }
}

static int run(struct chore_work *work, const struct chore *chore)
{
    if (chore->kind == CHORE_EXAMINE)
        return recovery_examine(work->store, chore->block_id, chore->stamp, &work->finding,
                                &work->err);
    struct volume *volume = store_hold_volume(work->store, chore->volume_id);
    if (volume == NULL) {
        return error_set(&work->err, ERR_NOT_FOUND, "there is no usable volume %016" PRIx64,
                         chore->volume_id);
    }
    int rv = run_on(work, chore, volume);
    volume_drop(volume);
    return rv;
}

void chore_work_run(struct chore_work *work)
{
    work->rv = run(work, chore_at(work->chores.next));
}

static void report_copy(struct chore_work *work, const struct chore *chore, struct link *link)
{
    for (size_t i = 0; i < chore->sources->count; i++) {
        const struct fetch_source *source = &chore->sources->items[i];
        if (source->sent_bad_bytes)
            report_suspect(link, chore->block_id, &source->address);
    }
    if (work->rv != 0)
        report_copy_failed(link, chore->block_id, work->err.message);
}

void chore_work_report(struct chore_work *work, struct link *link)
{
    const struct chore *chore = chore_at(work->chores.next);
    if (interrupt_is_raised(&work->interrupt))
        return;
    if (work->rv != 0) {
        log_warning("%s block %" PRIu64 " failed: %s", actions[chore->kind], chore->block_id,
                    work->err.message);
    }
    report_changes(link, work->store);
    if (chore->sources != NULL)
        report_copy(work, chore, link);
    else if (chore->kind == CHORE_EXAMINE && work->rv == 0)
        report_examined(link, chore->block_id, chore->stamp, &work->finding);
}
