#include "datanode/replica.h"

#include <assert.h>
#include <inttypes.h>

#include "common/checksum.h"
#include "common/replica_digest.h"

static_assert(sizeof(struct replica) <= 40, "a volume keeps millions of these in memory");

uint64_t replica_footprint_bytes(uint64_t length)
{
    return length + checksum_bytes(CHECKSUM_STORED, length);
}

bool replica_outranks(const struct replica *replica, const struct replica *other)
{
    if (replica->stamp != other->stamp)
        return replica->stamp > other->stamp;
    if (replica->state != other->state)
        return replica->state == REPLICA_FINISHED || other->state == REPLICA_QUARANTINED;
    return replica->length > other->length;
}

int replica_check_stamp(const struct replica *replica, uint64_t stamp, struct error *err)
{
    if (replica->stamp < stamp) {
        return error_set(err, ERR_NOT_FOUND,
                         "the replica here is stale: its stamp is %" PRIu64 ", not %" PRIu64,
                         replica->stamp, stamp);
    }
    return 0;
}

int replica_check_usable(const struct replica *replica, uint64_t stamp, struct error *err)
{
    if (replica->state == REPLICA_QUARANTINED)
        return error_set(err, ERR_NOT_FOUND, "the replica here is bad, and in quarantine");
    return replica_check_stamp(replica, stamp, err);
}

static void count_in(struct replica_index *index, const struct replica *replica)
{
    if (replica->state == REPLICA_FINISHED)
        index->digest += replica_digest(replica->block_id, replica->stamp, replica->length);
    else
        index->unfinished_count++;
}

static void count_out(struct replica_index *index, const struct replica *replica)
{
    if (replica->state == REPLICA_FINISHED)
        index->digest -= replica_digest(replica->block_id, replica->stamp, replica->length);
    else
        index->unfinished_count--;
}

const struct replica *replica_index_get(const struct replica_index *index, uint64_t block_id)
{
    return id_map_get(&index->by_block, block_id);
}

void replica_index_put(struct replica_index *index, const struct replica *replica)
{
    assert(replica->state != REPLICA_DRAFT);
    struct replica *entry = id_map_get(&index->by_block, replica->block_id);
    if (entry == NULL) {
        id_map_add(&index->by_block, must_memdup(replica, sizeof *replica));
    } else {
        count_out(index, entry);
        *entry = *replica;
    }
    count_in(index, replica);
}

void replica_index_remove(struct replica_index *index, uint64_t block_id)
{
    struct replica *entry = id_map_remove(&index->by_block, block_id);
    if (entry != NULL)
        count_out(index, entry);
    free(entry);
}

void replica_index_free(struct replica_index *index)
{
    id_map_free_objects(&index->by_block);
    *index = (struct replica_index){0};
}
