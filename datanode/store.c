#include "datanode/store.h"

#include "common/checksum.h"

enum {
    /* A write is better refused at its start, where the client can be told why and go elsewhere. */
    NEW_REPLICA_MIN_ROOM_BYTES = 128 * 1024,
    /* A replica's name changes under a reader when it is restamped, finished or appended to. */
    OPEN_ATTEMPTS = 5,
    NO_STAMP = 0,
};

void store_init(struct store *store, const struct config *config, const char *cluster_id,
                void (*changed)(void *owner), void *owner)
{
    *store = (struct store){
        .config = config,
        .cluster_id = cluster_id,
        .volumes = must_calloc(config->volumes.count, sizeof *store->volumes),
        .volume_count = config->volumes.count,
        .rests = rests_create(config),
        .changed = changed,
        .owner = owner,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .copying = THROTTLE_OPEN,
        .scrubbing = THROTTLE_OPEN,
        .claim_changed = PTHREAD_COND_INITIALIZER,
    };
    for (size_t i = 0; i < store->volume_count; i++) {
        store->volumes[i].store = store;
        store->volumes[i].path = config->volumes.items[i];
        store->volumes[i].layout.root_fd = -1;
        store->volumes[i].layout.packs = PACKS_EMPTY;
        store->volumes[i].rest = &store->rests->items[i];
    }
}

struct volume *store_find_volume(struct store *store, uint64_t volume_id)
{
    for (size_t i = 0; volume_id != 0 && i < store->volume_count; i++) {
        if (store->volumes[i].id == volume_id)
            return &store->volumes[i];
    }
    return NULL;
}

/* Takes a volume or NULL, found under the lock, and releases that. Waits for a resting disk. */
static struct volume *hold_and_unlock(struct store *store, struct volume *volume)
{
    if (volume != NULL)
        volume->holder_count++;
    lock_release(&store->lock);
    if (volume != NULL)
        rest_enter(volume->rest);
    return volume;
}

/* Drops a held volume if its label has gone. */
static bool keep_if_labelled(struct volume *volume)
{
    bool usable = volume_check_label(volume);
    if (!usable)
        volume_drop(volume);
    return usable;
}

struct volume *store_hold_volume(struct store *store, uint64_t volume_id)
{
    lock_acquire(&store->lock);
    struct volume *volume = hold_and_unlock(store, store_find_volume(store, volume_id));
    return volume != NULL && keep_if_labelled(volume) ? volume : NULL;
}

/* Reading */

static bool serves_better(const struct replica *replica, const struct replica *other,
                          uint64_t asked_stamp)
{
    bool is_bad = replica->state == REPLICA_QUARANTINED;
    bool other_is_bad = other->state == REPLICA_QUARANTINED;
    if (is_bad != other_is_bad)
        return other_is_bad;
    /* A newer one may have been truncated and appended to, in history that a restore has lost. */
    if ((replica->stamp == asked_stamp) != (other->stamp == asked_stamp))
        return replica->stamp == asked_stamp;
    /* An append may keep the stamp, and leave a finished replica behind on another volume. */
    if (replica->stamp == other->stamp && replica->length != other->length)
        return replica->length > other->length;
    return replica_outranks(replica, other);
}

/* A block that moves between two of this node's volumes is on both for a while. */
static struct volume *find_best(struct store *store, uint64_t block_id, uint64_t asked_stamp,
                                struct replica *best)
{
    struct volume *holder = NULL;
    for (size_t i = 0; i < store->volume_count; i++) {
        struct volume *volume = &store->volumes[i];
        const struct replica *replica = replica_index_get(&volume->index, block_id);
        if (volume->id == 0 || replica == NULL)
            continue;
        if (holder == NULL || serves_better(replica, best, asked_stamp)) {
            *best = *replica;
            holder = volume;
        }
    }
    return holder;
}

static struct volume *hold_best(struct store *store, uint64_t block_id, uint64_t asked_stamp,
                                struct replica *best)
{
    struct volume *volume;
    do {
        lock_acquire(&store->lock);
        volume = hold_and_unlock(store, find_best(store, block_id, asked_stamp, best));
    } while (volume != NULL && !keep_if_labelled(volume));
    return volume;
}

struct volume *store_hold_best(struct store *store, uint64_t block_id, struct replica *best)
{
    return hold_best(store, block_id, NO_STAMP, best);
}

int store_visible_length(struct store *store, uint64_t block_id, uint64_t stamp, uint64_t *length,
                         struct error *err)
{
    struct replica best;
    lock_acquire(&store->lock);
    const struct volume *volume = find_best(store, block_id, stamp, &best);
    int rv = volume != NULL ? replica_check_usable(&best, stamp, err)
                            : error_set(err, ERR_NOT_FOUND, "there is no replica here");
    if (rv == 0) {
        const struct claim *writer = id_map_get(&volume->claims, block_id);
        bool is_streaming =
            best.state == REPLICA_UNFINISHED && writer != NULL && writer->interrupt != NULL;
        *length = is_streaming ? writer->acknowledged_length : best.length;
    }
    lock_release(&store->lock);
    return rv;
}

/* An append may replace the last checksum while the replica is open, so it is read now, and counts
 * only if no append has begun by then. */
static int pin_tail(struct volume *volume, struct opened_replica *opened, struct error *err)
{
    struct replica *replica = &opened->replica;
    if (replica->state != REPLICA_FINISHED || replica->length % CHUNK_SIZE == 0)
        return 0;
    int rv = layout_load_tail_crc(&opened->files, replica, err);
    if (rv == 0 && !volume_still_has(volume, replica))
        rv = error_set(err, ERR_NOT_FOUND, "the replica keeps changing");
    if (rv != 0)
        layout_close(&opened->files);
    return rv;
}

static int open_on(struct volume *volume, struct opened_replica *opened, struct error *err)
{
    opened->volume_id = volume_current_id(volume);
    int rv = opened->replica.state == REPLICA_QUARANTINED
                 ? layout_open_remains(&volume->layout, &opened->replica, &opened->files, err)
                 : layout_open(&volume->layout, &opened->replica, &opened->files, err);
    if (rv == 0)
        rv = pin_tail(volume, opened, err);
    if (rv != 0)
        return error_wrap(err, "%s", volume->path);
    opened->rest = volume->rest;
    rest_enter(opened->rest);
    return 0;
}

int store_open_replica(struct store *store, uint64_t block_id, uint64_t stamp, bool salvage,
                       struct opened_replica *opened, struct error *err)
{
    for (int attempt = 1;; attempt++) {
        *opened = (struct opened_replica){.files = REPLICA_FILES_CLOSED};
        struct volume *volume = hold_best(store, block_id, stamp, &opened->replica);
        if (volume == NULL)
            return error_set(err, ERR_NOT_FOUND, "there is no replica here");
        int rv = salvage ? replica_check_stamp(&opened->replica, stamp, err)
                         : replica_check_usable(&opened->replica, stamp, err);
        if (rv == 0)
            rv = open_on(volume, opened, err);
        bool has_changed = rv != 0 && !volume_still_has(volume, &opened->replica);
        volume_drop(volume);
        if (!has_changed || attempt == OPEN_ATTEMPTS)
            return rv;
    }
}

void store_close_replica(struct opened_replica *opened)
{
    layout_close(&opened->files);
    if (opened->rest != NULL)
        rest_leave(opened->rest);
    opened->rest = NULL;
}

/* Writing */

static bool contains(struct volume_ids ids, uint64_t id)
{
    for (size_t i = 0; i < ids.count; i++) {
        if (ids.items[i] == id)
            return true;
    }
    return false;
}

struct volume *store_hold_granted(struct store *store, uint64_t block_id,
                                  struct volume_ids preferred)
{
    struct replica replica;
    for (size_t i = 0; i < preferred.count; i++) {
        struct volume *volume = store_hold_volume(store, preferred.items[i]);
        if (volume != NULL && volume_find(volume, block_id, &replica))
            return volume;
        if (volume != NULL)
            volume_drop(volume);
    }
    return store_hold_best(store, block_id, &replica);
}

static struct volume *choose_volume(struct store *store, struct volume_ids preferred)
{
    struct volume *roomiest = NULL;
    for (size_t i = 0; i < store->volume_count; i++) {
        struct volume *volume = &store->volumes[i];
        if (volume->id == 0 || volume_room_bytes(volume) < NEW_REPLICA_MIN_ROOM_BYTES)
            continue;
        if (contains(preferred, volume->id))
            return volume;
        if (roomiest == NULL || volume_room_bytes(volume) > volume_room_bytes(roomiest))
            roomiest = volume;
    }
    return roomiest;
}

static struct volume *hold_with_room(struct store *store, struct volume_ids preferred)
{
    struct volume *volume;
    do {
        lock_acquire(&store->lock);
        volume = hold_and_unlock(store, choose_volume(store, preferred));
    } while (volume != NULL && !keep_if_labelled(volume));
    return volume;
}

static int explain_lack_of_room(struct store *store, struct error *err)
{
    bool any_usable = false;
    lock_acquire(&store->lock);
    for (size_t i = 0; i < store->volume_count; i++)
        any_usable = any_usable || store->volumes[i].id != 0;
    if (any_usable)
        error_format(err, ERR_NO_SPACE, "every volume is full; delete files or add a volume");
    else
        error_format(err, ERR_IO, "%s", store->volumes[0].fault);
    lock_release(&store->lock);
    return error_code_of(err);
}

/* Its hold is not a use, or a full disk would never rest. */
static void measure_if_nearly_full(struct volume *volume)
{
    struct store *store = volume->store;
    lock_acquire(&store->lock);
    if (volume->id != 0 && volume_is_nearly_full(volume)) {
        volume->holder_count++;
        lock_release(&store->lock);
        volume_measure_space(volume);
        lock_acquire(&store->lock);
        volume->holder_count--;
    }
    lock_release(&store->lock);
}

void store_measure_nearly_full(struct store *store)
{
    for (size_t i = 0; i < store->volume_count; i++) {
        struct volume *volume = &store->volumes[i];
        if (rest_begin_glance(volume->rest)) {
            measure_if_nearly_full(volume);
            rest_end_glance(volume->rest);
        }
    }
}

int store_hold_for_write(struct store *store, uint64_t block_id, struct volume_ids preferred,
                         struct volume **volume, struct error *err)
{
    struct replica present;
    *volume = store_hold_best(store, block_id, &present);
    if (*volume == NULL)
        *volume = hold_with_room(store, preferred);
    if (*volume == NULL) {
        store_measure_nearly_full(store);
        *volume = hold_with_room(store, preferred);
    }
    return *volume != NULL ? 0 : explain_lack_of_room(store, err);
}

static int check_fence(struct store *store, uint64_t block_id, uint64_t stamp, struct error *err)
{
    if (!fences_admit(&store->fences, block_id, stamp))
        return error_set(err, ERR_RECOVERING, "the block has been taken from this writer");
    return 0;
}

int store_check_fence(struct store *store, uint64_t block_id, uint64_t stamp, struct error *err)
{
    lock_acquire(&store->lock);
    int rv = check_fence(store, block_id, stamp, err);
    lock_release(&store->lock);
    return rv;
}

static bool knows_block(struct store *store, uint64_t block_id)
{
    for (size_t i = 0; i < store->volume_count; i++) {
        if (id_map_get(&store->volumes[i].claims, block_id) != NULL)
            return true;
    }
    struct replica present;
    return find_best(store, block_id, NO_STAMP, &present) != NULL;
}

int store_claim_new(struct volume *volume, struct claim *claim, uint64_t stamp, struct error *err)
{
    struct store *store = volume->store;
    lock_acquire(&store->lock);
    int rv = check_fence(store, claim->block_id, stamp, err);
    if (rv == 0 && knows_block(store, claim->block_id))
        rv = error_set(err, ERR_EXISTS, "there is a replica here already");
    if (rv == 0)
        id_map_add(&volume->claims, claim);
    lock_release(&store->lock);
    return rv;
}

/* Resting */

void store_set_rest(struct store *store, uint64_t volume_id, enum rest_mode mode, uint64_t idle_ms)
{
    lock_acquire(&store->lock);
    struct volume *volume = store_find_volume(store, volume_id);
    if (volume != NULL)
        rest_set(volume->rest, mode, idle_ms);
    lock_release(&store->lock);
}
