/* Opens and closes a store's volumes. Each step runs on all of them at once, since a disk that has
 * stopped takes seconds to spin up. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/units.h"
#include "datanode/drive/flush.h"
#include "datanode/label.h"
#include "datanode/store.h"

/* One volume's passage through the steps. */
struct visit {
    struct volume *volume;
    bool in_use; /* And so to be left alone. */
    uint64_t labelled_id;
    int rv;
    struct error err;
    pthread_t thread;
    bool has_thread;
};

static struct visit *plan_visits(struct store *store)
{
    struct visit *visits = must_calloc(store->volume_count, sizeof *visits);
    for (size_t i = 0; i < store->volume_count; i++)
        visits[i].volume = &store->volumes[i];
    return visits;
}

static void run_on_all(struct visit *visits, size_t count, void *(*step)(void *visit))
{
    for (size_t i = 1; i < count; i++)
        visits[i].has_thread = pthread_create(&visits[i].thread, NULL, step, &visits[i]) == 0;
    for (size_t i = 0; i < count; i++) {
        if (visits[i].has_thread)
            must_succeed(pthread_join(visits[i].thread, NULL));
        else
            step(&visits[i]);
    }
}

static void close_root(struct volume *volume)
{
    packs_stop_filling(&volume->layout.packs);
    if (volume->layout.root_fd >= 0)
        close(volume->layout.root_fd);
    volume->layout.root_fd = -1;
}

/* Opening */

static void *read_label(void *context)
{
    struct visit *visit = context;
    const struct volume *volume = visit->volume;
    if (visit->in_use)
        return NULL;
    visit->rv = rest_open(volume->rest, &visit->err);
    if (visit->rv == 0)
        visit->rv =
            label_check(volume->path, volume->store->cluster_id, &visit->labelled_id, &visit->err);
    return NULL;
}

/* The one that is in use wins, or else the one listed first. */
static void refuse_duplicates(struct visit *visits, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        struct visit *visit = &visits[at];
        for (size_t i = 0; !visit->in_use && visit->rv == 0 && i < count; i++) {
            bool wins = visits[i].rv == 0 && (i < at || visits[i].in_use);
            if (!wins || visits[i].labelled_id != visit->labelled_id)
                continue;
            visit->rv = error_set(&visit->err, ERR_EXISTS,
                                  "the volume %s is the same as %s, or a copy of it; take one of "
                                  "them out of the settings",
                                  visit->volume->path, visits[i].volume->path);
        }
    }
}

static int open_root(struct volume *volume, struct error *err)
{
    volume->layout.root_fd = open(volume->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (volume->layout.root_fd < 0)
        return error_errno(err, errno, "cannot open the volume %s", volume->path);
    if (faccessat(volume->layout.root_fd, ".", W_OK, 0) != 0) {
        return error_errno(err, errno, "check the owner and the mount of the volume %s",
                           volume->path);
    }
    /* Where the file system has no locks, we go without. */
    if (flock(volume->layout.root_fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return error_set(err, ERR_EXISTS,
                         "another DataNode is using the volume %s; give each its own volumes",
                         volume->path);
    }
    return 0;
}

/* Takes over `index`. */
static void replace_identity(struct volume *volume, uint64_t id, const char *fault,
                             struct replica_index index)
{
    uint64_t used_bytes = 0;
    ID_MAP_EACH (struct replica, replica, &index.by_block)
        used_bytes += replica_footprint_bytes(replica->length);

    lock_acquire(&volume->store->lock);
    struct replica_index old_index = volume->index;
    volume->id = id;
    volume->index = index;
    volume->used_bytes = used_bytes;
    volume->io_error_count = 0;
    snprintf(volume->fault, sizeof volume->fault, "%s", fault);
    lock_release(&volume->store->lock);
    replica_index_free(&old_index);
}

static int scan(struct volume *volume, uint64_t id, struct error *err)
{
    struct replica_index index = {0};
    if (layout_scan(&volume->layout, volume->path, &index, &volume->next_serial, err) != 0) {
        replica_index_free(&index);
        return error_wrap(err, "check the disk of the volume %s", volume->path);
    }
    struct error cause; /* A disk that is too full for it must still serve, and delete. */
    volume->may_pack = label_upgrade(volume->path, &cause) == 0;
    if (!volume->may_pack)
        log_warning("the label of the volume %s keeps its old format: %s", volume->path,
                    cause.message);
    log_debug("volume %016" PRIx64 " at %s has %s", id, volume->path,
              units_count(index.by_block.count, "replica", "replicas").text);
    replace_identity(volume, id, "", index);
    return 0;
}

static void *open_volume(void *context)
{
    struct visit *visit = context;
    struct volume *volume = visit->volume;
    if (visit->in_use)
        return NULL;
    close_root(volume);
    atomic_store(&volume->layout.frozen, false);
    if (visit->rv == 0)
        visit->rv = open_root(volume, &visit->err);
    if (visit->rv == 0)
        volume_measure_space(volume);
    if (visit->rv == 0 && (visit->labelled_id != volume->id ||
                           layout_fingerprint(&volume->layout) != volume->closed_fingerprint))
        visit->rv = scan(volume, visit->labelled_id, &visit->err);
    if (visit->rv != 0) {
        close_root(volume);
        replace_identity(volume, 0, visit->err.message, (struct replica_index){0});
        rest_set(volume->rest, REST_ACTIVE, 0); /* Or every retry would cost a spin-up. */
    } else {
        rest_set_volume_id(volume->rest, visit->labelled_id);
    }
    rest_leave(volume->rest);
    return NULL;
}

static void open_all(struct visit *visits, size_t count)
{
    run_on_all(visits, count, read_label);
    refuse_duplicates(visits, count);
    run_on_all(visits, count, open_volume);
}

int store_open(struct store *store, struct error *err)
{
    size_t count = store->volume_count;
    struct visit *visits = plan_visits(store);
    open_all(visits, count);

    bool any_usable = false;
    for (size_t i = 0; i < count; i++)
        any_usable = any_usable || visits[i].rv == 0;
    for (size_t i = 0; any_usable && i < count; i++) {
        if (visits[i].rv != 0)
            log_error("%s", visits[i].err.message);
    }
    if (!any_usable)
        *err = visits[0].err;
    free(visits);
    return any_usable ? 0 : error_wrap(err, "no volume is usable");
}

void store_retry_faults(struct store *store)
{
    size_t count = store->volume_count;
    struct visit *visits = plan_visits(store);
    /* Nobody gets a new hold on a faulty volume, so those that are free now stay so. */
    lock_acquire(&store->lock);
    for (size_t i = 0; i < count; i++) {
        visits[i].labelled_id = store->volumes[i].id;
        visits[i].in_use = store->volumes[i].id != 0 || store->volumes[i].holder_count > 0;
    }
    lock_release(&store->lock);

    open_all(visits, count);
    for (size_t i = 0; i < count; i++) {
        if (!visits[i].in_use && visits[i].rv == 0)
            log_info("the volume %s is usable again", store->volumes[i].path);
    }
    free(visits);
}

/* Closing */

static void *close_volume(void *context)
{
    struct visit *visit = context;
    struct volume *volume = visit->volume;
    int fd = volume->layout.root_fd;
    /* A disk that rests was synced on its way there. It is left alone, and scanned when it wakes.
     */
    volume->closed_fingerprint = 0;
    bool syncs = fd >= 0 && rest_begin_glance(volume->rest);
    if (syncs) {
        volume->closed_fingerprint = layout_fingerprint(&volume->layout);
        if (flush_volume(fd, volume->path, volume->store->config->directory, &visit->err) != 0)
            log_error("%s", visit->err.message);
        rest_end_glance(volume->rest);
    }
    close_root(volume);
    rest_close(volume->rest, syncs || fd < 0);
    return NULL;
}

void store_close(struct store *store)
{
    struct visit *visits = plan_visits(store);
    run_on_all(visits, store->volume_count, close_volume);
    free(visits);
}

void store_free(struct store *store)
{
    rests_destroy(store->rests);
    for (size_t i = 0; i < store->volume_count; i++) {
        close_root(&store->volumes[i]);
        packs_forget(&store->volumes[i].layout.packs);
        replica_index_free(&store->volumes[i].index);
        id_map_free(&store->volumes[i].claims);
    }
    free(store->volumes);
    fences_free(&store->fences);
    change_list_free(&store->changes);
}
