#include "namenode/serve/backups.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "common/units.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/nodes.h"

#define PIECE_BYTES     (512 * KIB)
#define ANSWER_LIMIT_MS (30 * SECOND_MS)
#define STAY_UP_MS      SECOND_MS
/* After a start or a failure, so that neither puts the next backup off for long. */
#define SOON_MS MINUTE_MS

int backups_init(struct backups *backups, uv_loop_t *loop, struct store *store,
                 struct cluster *cluster, const struct config *config, struct error *err)
{
    *backups = (struct backups){
        .loop = loop,
        .store = store,
        .cluster = cluster,
        .settings = &config->backup,
        .due_ms = cluster->now_ms + MIN(config->backup.interval_ms, SOON_MS),
        .delivery.node = NO_NODE,
    };
    char *directory = realpath(config->directory, NULL);
    if (directory == NULL)
        return error_errno(err, errno, "cannot find %s", config->directory);
    int rv = file_join(backups->own_shelf, directory, "backups", err);
    free(directory);
    return rv;
}

void backups_free(struct backups *backups)
{
    ARRAY_FREE(&backups->holders);
    ARRAY_FREE(&backups->passed_over);
    buffer_free(&backups->delivery.piece);
}

static void start_work(struct backups *backups, uv_work_cb work, uv_after_work_cb done)
{
    backups->working = uv_queue_work(backups->loop, &backups->work, work, done) == 0;
}

static const char *first_path(const struct backup_attempt *attempt)
{
    return attempt->paths[attempt->paths[0][0] == '\0'];
}

/* Making */

/* Each shelf is written from the store, so that one which fails does not take the other with it.
 * The second is never created: it may be a mount point with nothing mounted. */
static void make_work(uv_work_t *work) /* Pool thread. */
{
    struct backups *backups = CONTAINER_OF(work, struct backups, work);
    struct backup_attempt *attempt = &backups->next;
    const char *shelves[] = {backups->own_shelf, backups->settings->second_directory};
    for (size_t i = COUNT_OF(shelves); i-- > 0;) {
        if (shelves[i] == NULL)
            continue;
        struct error err;
        struct backup_info info = attempt->info;
        int rv = i == 0 ? file_make_directories(shelves[i], 0700, &err) : 0;
        if (rv == 0)
            rv = backup_shelf_add(shelves[i], backups->settings->kept, backups->store, &info, &err);
        if (rv == 0)
            rv = file_join(attempt->paths[i], shelves[i], attempt->name.text, &err);
        if (rv == 0)
            attempt->info = info;
        else
            error_format(&attempt->failure, rv, "the metadata's backup failed: %s", err.message);
    }
}

static void make_done(uv_work_t *work, int status)
{
    struct backups *backups = CONTAINER_OF(work, struct backups, work);
    (void)status; /* Nothing cancels it. */
    backups->working = false;
    backups->cluster->has_news = true;
    backups->tried_ms = backups->next.started_ms;
    backups->failure = backups->next.failure;
    if (backups->failure.code != 0)
        log_error("%s", backups->failure.message);
    if (first_path(&backups->next)[0] == '\0') {
        backups->due_ms = MIN(backups->due_ms, backups->cluster->now_ms + SOON_MS);
        return;
    }
    backups->last = backups->next;
    backups->holders.count = 0;
    backups->passed_over.count = 0;
    log_info("backed up the metadata to %s", first_path(&backups->last));
}

/* Until the nodes have vouched for it, this may be an old copy, whose backups would push newer ones
 * off the shelves. */
static bool is_due(const struct backups *backups)
{
    const struct cluster *cluster = backups->cluster;
    bool has_changed =
        cluster->journal->synced_transaction != backups->last.info.header.transaction;
    bool is_time = backups->settings->interval_ms != 0 && cluster->now_ms >= backups->due_ms;
    return backups->wanted ||
           (is_time && has_changed && cluster_is_sure(cluster) && history_is_vouched_for(cluster));
}

static void start_making(struct backups *backups)
{
    uint64_t taken_ms = MAX(clock_wall_ms(), backups->last.info.taken_ms + 1);
    backups->wanted = false;
    backups->due_ms = backups->cluster->now_ms + backups->settings->interval_ms;
    backups->next = (struct backup_attempt){
        .started_ms = backups->cluster->now_ms,
        .info.taken_ms = taken_ms,
        .name = backup_name_of(taken_ms),
    };
    start_work(backups, make_work, make_done);
}

/* Delivering */

static bool has_been_offered(const struct backups *backups, uint32_t node)
{
    bool found = false;
    ARRAY_EACH (holder, &backups->holders)
        found |= *holder == node;
    ARRAY_EACH (other, &backups->passed_over)
        found |= *other == node;
    return found;
}

/* One that serves, on a rack with as few holders as can be; or NO_NODE. */
static uint32_t next_recipient(const struct backups *backups)
{
    const struct cluster *cluster = backups->cluster;
    if (backups->last.started_ms == 0 || backups->holders.count >= backups->settings->nodes)
        return NO_NODE;
    uint32_t best = NO_NODE;
    size_t best_crowding = SIZE_MAX;
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        if (!node_is_serving(node) || node->duty != DUTY_SERVICE || has_been_offered(backups, id))
            continue;
        size_t crowding = 0;
        ARRAY_EACH (holder, &backups->holders)
            crowding += cluster_node(cluster, *holder)->rack == node->rack;
        if (crowding < best_crowding) {
            best = id;
            best_crowding = crowding;
        }
    }
    return best;
}

static void end_delivery(struct backups *backups, const char *failure)
{
    uint32_t node = backups->delivery.node;
    if (failure != NULL) {
        log_warning("%s did not take the backup: %s",
                    cluster_datanode(backups->cluster, node)->name, failure);
        ARRAY_PUSH(&backups->passed_over, node);
    } else {
        ARRAY_PUSH(&backups->holders, node);
    }
    backups->delivery.node = NO_NODE;
    buffer_free(&backups->delivery.piece);
    backups->cluster->has_news = true;
}

static void read_work(uv_work_t *work) /* Pool thread. */
{
    struct backups *backups = CONTAINER_OF(work, struct backups, work);
    struct backup_delivery *delivery = &backups->delivery;
    size_t size = (size_t)MIN(backups->last.info.size - delivery->offset, PIECE_BYTES);
    buffer_clear(&delivery->piece);
    uint8_t *bytes = must_have(buffer_extend(&delivery->piece, size));

    const char *path = first_path(&backups->last);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t got = fd >= 0 ? pread(fd, bytes, size, (off_t)delivery->offset) : -1;
    delivery->failure.code = 0;
    if (got != (ssize_t)size)
        error_format_errno(&delivery->failure, got < 0 ? errno : EIO, "cannot read %s", path);
    if (fd >= 0)
        close(fd);
}

static void read_done(uv_work_t *work, int status)
{
    struct backups *backups = CONTAINER_OF(work, struct backups, work);
    struct backup_delivery *delivery = &backups->delivery;
    (void)status;
    backups->working = false;
    if (delivery->failure.code != 0) {
        end_delivery(backups, delivery->failure.message);
        return;
    }
    Cluster__BackupPiece piece = CLUSTER__BACKUP_PIECE__INIT;
    piece.name = backups->last.name.text;
    piece.offset = delivery->offset;
    piece.data = (ProtobufCBinaryData){delivery->piece.size, delivery->piece.data};
    delivery->offset += delivery->piece.size;
    piece.last = delivery->offset == backups->last.info.size;
    cluster_send(backups->cluster, delivery->node, CLUSTER__COMMAND__KIND_BACKUP_PIECE,
                 &piece.base);
}

static void send_next_piece(struct backups *backups)
{
    backups->delivery.heard_ms = backups->cluster->now_ms;
    nodes_promise(backups->cluster, backups->delivery.node, STAY_UP_MS);
    start_work(backups, read_work, read_done);
}

void backups_taken(struct backups *backups, uint32_t node, const Cluster__BackupTaken *taken)
{
    const struct backup_delivery *delivery = &backups->delivery;
    if (backups->working || node != delivery->node ||
        strcmp(taken->name, backups->last.name.text) != 0)
        return;
    if (taken->failure != NULL || taken->size != delivery->offset)
        end_delivery(backups, taken->failure != NULL ? taken->failure : "it lost its place");
    else if (taken->size == backups->last.info.size)
        end_delivery(backups, NULL);
    else
        send_next_piece(backups);
    backups_work(backups);
}

void backups_work(struct backups *backups)
{
    struct backup_delivery *delivery = &backups->delivery;
    if (backups->working)
        return;
    if (delivery->node != NO_NODE) {
        if (!node_is_serving(cluster_node(backups->cluster, delivery->node)))
            end_delivery(backups, "it stopped serving");
        else if (backups->cluster->now_ms - delivery->heard_ms >= ANSWER_LIMIT_MS)
            end_delivery(backups, "it did not answer");
        return;
    }
    /* Old metadata must not push newer backups off the shelves. */
    if (cluster_is_in_doubt(backups->cluster))
        return;

    delivery->node = next_recipient(backups);
    delivery->offset = 0;
    if (delivery->node != NO_NODE)
        send_next_piece(backups);
    else if (is_due(backups))
        start_making(backups);
}

bool backups_are_delivered(const struct backups *backups)
{
    return backups->delivery.node == NO_NODE && next_recipient(backups) == NO_NODE;
}
