#include "datanode/key_keeper.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "common/key_message.h"

int key_keeper_load(const struct config *config, struct cluster_key *key, struct error *err)
{
    char path[PATH_MAX];
    int rv = cluster_key_read(config->key_file, key, err);
    if (rv == 0)
        rv = file_join(path, config->directory, CLUSTER_KEY_NAME, err);
    if (rv != 0 || access(path, F_OK) != 0)
        return rv;

    struct cluster_key own;
    rv = cluster_key_read(path, &own, err);
    if (rv == 0 && strcmp(own.cluster_id, key->cluster_id) == 0 && own.revision > key->revision)
        *key = own;
    return rv;
}

static bool is_same(const struct cluster_key *a, const struct cluster_key *b)
{
    return a->revision == b->revision && a->secret.id == b->secret.id && a->next.id == b->next.id &&
           a->former_count == b->former_count;
}

static void answer(struct key_keeper *keeper, const char *failure)
{
    Cluster__KeyKept kept = CLUSTER__KEY_KEPT__INIT;
    kept.revision = keeper->key->revision;
    kept.newest_id = cluster_key_newest(keeper->key)->id;
    kept.failure = (char *)failure;
    Cluster__Report report = CLUSTER__REPORT__INIT;
    report.kind_case = CLUSTER__REPORT__KIND_KEY_KEPT;
    report.key_kept = &kept;
    link_send(keeper->link, &report);
}

static void write_file(struct job *job)
{
    struct key_keeper *keeper = CONTAINER_OF(job, struct key_keeper, job);
    char path[PATH_MAX];
    keeper->rv = file_join(path, keeper->config->directory, CLUSTER_KEY_NAME, &keeper->err);
    if (keeper->rv == 0)
        keeper->rv = cluster_key_write(path, &keeper->attempted, &keeper->err);
}

static void save_or_confirm(struct key_keeper *keeper)
{
    if (is_same(keeper->key, &keeper->saved)) {
        answer(keeper, NULL);
        return;
    }
    keeper->writing = true;
    keeper->attempted = *keeper->key;
    workers_submit(keeper->workers, &keeper->job);
}

/* After a failure the NameNode sends the key again from time to time. */
static void on_written(struct job *job)
{
    struct key_keeper *keeper = CONTAINER_OF(job, struct key_keeper, job);
    keeper->writing = false;
    if (keeper->rv == 0) {
        keeper->saved = keeper->attempted;
        log_info("kept revision %" PRIu32 " of the cluster's key in %s", keeper->saved.revision,
                 keeper->config->directory);
    } else {
        log_error("cannot keep the cluster's new key: %s", keeper->err.message);
    }
    if (keeper->rv != 0 && is_same(keeper->key, &keeper->attempted))
        answer(keeper, keeper->err.message);
    else
        save_or_confirm(keeper);
}

void key_keeper_init(struct key_keeper *keeper)
{
    keeper->saved = *keeper->key;
    keeper->job = (struct job){.run = write_file, .done = on_written};
}

int key_keeper_take(struct key_keeper *keeper, const Cluster__Key *message, struct error *err)
{
    int rv = key_message_apply(message, keeper->key, err);
    if (rv == 0 && !keeper->writing)
        save_or_confirm(keeper);
    return rv;
}
