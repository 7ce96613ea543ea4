#include "namenode/format.h"

#include <limits.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "namenode/state.h"
#include "namenode/store/store.h"

static int write_journal(void *context, struct store *store, struct error *err)
{
    const struct journal *journal = context;
    return store_write(store, buffer_slice(&journal->queued), journal->transaction, err);
}

static int write_empty_namespace(const struct config *config, const struct cluster_key *key,
                                 struct error *err)
{
    struct state state;
    state_init(&state, &config->fs, &config->cluster, (struct cluster_link){0}, 0);
    state_set_time(&state, clock_wall_ms(), clock_wall_ms());
    fs_format(&state.fs, config->fs.superuser);

    struct store_header header = {.transaction = state.journal.transaction};
    snprintf(header.cluster_id, sizeof header.cluster_id, "%s", key->cluster_id);
    int rv = store_create(config->directory, &header, write_journal, &state.journal, err);
    state_free(&state);
    return rv;
}

int format_namenode(const struct config *config, struct error *err)
{
    if (store_exists(config->directory)) {
        return error_set(err, ERR_EXISTS,
                         "%s already holds a cluster's metadata, which is left as it is; start the "
                         "NameNode without `format`, or choose another namenode.dir",
                         config->directory);
    }
    char key_path[PATH_MAX];
    int rv = file_join(key_path, config->directory, CLUSTER_KEY_NAME, err);
    if (rv != 0)
        return rv;
    if (access(key_path, F_OK) == 0) {
        return error_set(
            err, ERR_EXISTS,
            "%s is the key of a cluster whose metadata is missing; put the metadata "
            "back, run `torpor-namenode restore`, or move the key away to start a new cluster",
            key_path);
    }

    struct cluster_key key;
    rv = file_make_directories(config->directory, 0700, err);
    if (rv == 0)
        rv = cluster_key_generate(&key, err);
    if (rv == 0)
        rv = cluster_key_write(key_path, &key, err);
    if (rv != 0)
        return rv;
    rv = write_empty_namespace(config, &key, err);
    if (rv != 0) {
        (void)unlink(key_path); /* Or it would stand in the way of the next try. */
        return rv;
    }
    printf("Formatted cluster %s. Copy %s to each DataNode's host.\n", key.cluster_id, key_path);
    return 0;
}
