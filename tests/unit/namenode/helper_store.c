#include "tests/unit/namenode/helper_store.h"

#include <stdio.h>

#include "tests/unit/remove_tree.h"

char store_directory[PATH_MAX];

static int write_journal(void *context, struct store *store, struct error *err)
{
    struct journal *journal = context;
    struct buffer batch = journal_take_batch(journal);
    int rv = store_write(store, buffer_slice(&batch), journal->transaction, err);
    buffer_free(&batch);
    return rv;
}

int store_set_up(void **state)
{
    snprintf(store_directory, sizeof store_directory, "/tmp/torpor-unit.XXXXXX");
    if (mkdtemp(store_directory) == NULL || rig_set_up(state) != 0)
        return -1;
    struct rig *rig = *state;
    struct store_header header = {RIG_CLUSTER_ID, rig->state.journal.transaction};
    return store_create(store_directory, &header, write_journal, &rig->state.journal, &rig->err);
}

int store_tear_down(void **state)
{
    rig_tear_down(state);
    return remove_tree(store_directory);
}
