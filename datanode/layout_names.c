#include "datanode/layout_names.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "datanode/layout.h"

enum {
    /* Blocks with neighbouring ids share a directory, and with it their syncs and seeks. */
    BLOCKS_PER_SHARD_RUN = 4096
};

unsigned layout_shard_of(uint64_t block_id)
{
    return (unsigned)(block_id / BLOCKS_PER_SHARD_RUN % LAYOUT_SHARD_COUNT);
}

struct layout_path layout_shard_path(unsigned shard)
{
    struct layout_path path;
    snprintf(path.text, sizeof path.text, "%02x", shard);
    return path;
}

static struct layout_path path_with_ending(const struct replica *replica, const char *ending)
{
    struct layout_path path;
    snprintf(path.text, sizeof path.text, "%02x/%" PRIu64 "_%" PRIu64 "%s",
             layout_shard_of(replica->block_id), replica->block_id, replica->serial, ending);
    return path;
}

struct layout_path layout_data_path(const struct replica *replica)
{
    char ending[48] = ".copy";
    if (replica->state == REPLICA_UNFINISHED) {
        snprintf(ending, sizeof ending, "_%" PRIu64 ".part", replica->stamp);
    } else if (replica->state != REPLICA_DRAFT) {
        snprintf(ending, sizeof ending, "_%" PRIu64 "_%" PRIu64 "%s", replica->stamp,
                 replica->length, replica->state == REPLICA_FINISHED ? ".data" : ".bad");
    }
    return path_with_ending(replica, ending);
}

struct layout_path layout_finished_path(const struct replica *replica)
{
    struct replica finished = *replica;
    finished.state = REPLICA_FINISHED;
    return layout_data_path(&finished);
}

struct layout_path layout_sums_path(const struct replica *replica)
{
    return path_with_ending(replica, ".sums");
}

bool layout_parse_name(unsigned shard, const char *name, struct layout_file *file)
{
    *file = (struct layout_file){0};
    struct replica *replica = &file->replica;
    uint64_t *numbers[] = {&replica->block_id, &replica->serial, &replica->stamp, &replica->length};
    char *rest = (char *)name;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        *numbers[i] = strtoull(rest, &rest, 10);
        if (*rest != '_')
            break;
        rest++;
    }
    file->is_sums = strcmp(rest, ".sums") == 0;
    if (strcmp(rest, ".data") == 0)
        replica->state = REPLICA_FINISHED;
    else if (strcmp(rest, ".part") == 0)
        replica->state = REPLICA_UNFINISHED;
    else if (strcmp(rest, ".bad") == 0)
        replica->state = REPLICA_QUARANTINED;

    /* Spelling the name out again rejects all that the loose parsing above let through. */
    struct layout_path path = file->is_sums ? layout_sums_path(replica) : layout_data_path(replica);
    return layout_shard_of(replica->block_id) == shard && replica->serial < REPLICA_SERIAL_PACKED &&
           strcmp(path.text + strlen("00/"), name) == 0;
}
