#include "tests/sim/writer_calls.h"

#include "namenode/blocks/disks.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reopen.h"
#include "namenode/blocks/writes.h"
#include "namenode/fs/edits.h"
#include "namenode/fs/writers.h"
#include "tests/sim/sim.h"

static struct open_file name_of(const struct writer_model *writer)
{
    return (struct open_file){.path = writer->name, .id = writer->file->id, .client = writer->name};
}

static struct written_block previous_of(const struct writer_model *writer)
{
    const struct ledger_block *previous = writer->previous;
    return previous != NULL ? (struct written_block){previous->id, writer->previous_length}
                            : (struct written_block){0};
}

static size_t find_excluded(struct sim *sim, const struct writer_model *writer, uint32_t *nodes)
{
    size_t count = 0;
    ARRAY_EACH (host, &sim->hosts) {
        if (writer->excluded_hosts & set_of(host->index))
            nodes[count++] = nodes_find(sim_cluster(sim), host->name);
    }
    return count;
}

static void give_pipeline(struct sim *sim, struct writer_model *writer, const struct copies *disks)
{
    writer->given_pipeline.count = disks->count;
    for (uint32_t i = 0; i < disks->count; i++)
        writer->given_pipeline.drives[i] = edge_drive(sim, disks->disks[i]);
}

static int find_pipeline(struct sim *sim, const struct writer_model *writer, struct block **block,
                         struct copies *disks)
{
    *disks = (struct copies){0};
    for (uint32_t i = 0; i < writer->pipeline.count; i++) {
        uint32_t disk = disks_find(sim_cluster(sim), writer->pipeline.drives[i]->volume_id);
        if (disk == NO_DISK)
            return error_set(&sim->err, ERR_IO, "the pipeline has an unknown disk");
        copies_add(disks, disk);
    }
    return writers_find_block(sim_fs(sim), writer->block->id, writer->name, block, &sim->err);
}

int writer_run_create(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    struct path_text path = clients_path(writer->directory, writer->name);
    struct new_file new_file = {
        .path = path.text,
        .client = writer->name,
        .owner = "ann",
        .replication = writer->replication,
        .block_size = sim->world.fs.block_size,
        .may_create = true,
        .overwrite = true,
        .create_parents = true,
    };
    struct inode *file;
    int rv = writers_create(sim_fs(sim), &new_file, &file, &sim->err);
    writer->given_id = rv == 0 ? file->id : 0;
    return rv;
}

int writer_run_append(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    writer->file->closed = false; /* Also by one that is denied: it may have it restamped. */
    writer->file->author = NULL;
    struct edit edit;
    int rv = editor_describe(sim, request, writer->file, &edit);
    if (rv == 0)
        rv = edits_append(sim_fs(sim), &edit, writer->name, writer->starts_block, &sim->err);
    if (rv != 0)
        return rv;
    writer->file->author = writer;

    const struct block *last = inode_last_block(edit.file);
    writer->given_id = last != NULL && last->edge->open ? last->id : 0;
    if (writer->given_id == 0)
        return 0;
    struct copies disks = edge_copies(last->edge);
    give_pipeline(sim, writer, &disks);
    writer->given_length = last->length;
    writer->stamp = last->stamp;
    if (reopen_awaits_wake(sim_cluster(sim), last))
        tally("event", "an append began on nodes that were waking");
    return 0;
}

int writer_run_add_block(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    uint32_t excluded[HOSTS_MAX];
    struct next_block next = {previous_of(writer), excluded, find_excluded(sim, writer, excluded)};
    struct open_file name = name_of(writer);
    struct block *block;
    int rv = writers_add_block(sim_fs(sim), &name, &next, request->waited_ms, &block, &sim->err);
    if (rv != 0)
        return rv;
    struct copies disks = edge_copies(block->edge);
    give_pipeline(sim, writer, &disks);
    writer->given_id = block->id;
    writer->stamp = block->stamp;
    return 0;
}

int writer_run_abandon_block(struct sim *sim, struct request *request)
{
    const struct writer_model *writer = request->subject;
    struct open_file name = name_of(writer);
    return writers_abandon_block(sim_fs(sim), &name, writer->block->id, &sim->err);
}

/* Java's client gives the length only when it is asked to. */
int writer_run_sync_file(struct sim *sim, struct request *request)
{
    const struct writer_model *writer = request->subject;
    struct open_file name = name_of(writer);
    return writers_sync(sim_fs(sim), &name, chance(sim, 50) ? writer->length : 0, &sim->err);
}

int writer_run_complete(struct sim *sim, struct request *request)
{
    const struct writer_model *writer = request->subject;
    struct open_file name = name_of(writer);
    return writers_complete(sim_fs(sim), &name, previous_of(writer), request->waited_ms, &sim->err);
}

int writer_run_widen(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    uint32_t excluded[HOSTS_MAX];
    struct spare_request spares = {1, excluded, find_excluded(sim, writer, excluded)};
    struct block *block;
    struct copies disks;
    int rv = find_pipeline(sim, writer, &block, &disks);
    if (rv == 0)
        rv = writers_widen_pipeline(sim_fs(sim), block, &spares, &disks, &sim->err);
    give_pipeline(sim, writer, &disks);
    return rv;
}

int writer_run_new_stamp(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    struct block *block;
    int rv = writers_find_block(sim_fs(sim), writer->block->id, writer->name, &block, &sim->err);
    if (rv == 0 && reopen_awaits_wake(sim_cluster(sim), block))
        return ERR_AGAIN;
    writer->given_id = rv == 0 ? journal_next_serial(&sim->edge.state.journal) : 0;
    return rv;
}

int writer_run_update_pipeline(struct sim *sim, struct request *request)
{
    const struct writer_model *writer = request->subject;
    struct block *block;
    struct copies disks;
    int rv = find_pipeline(sim, writer, &block, &disks);
    return rv != 0 ? rv
                   : writes_set_pipeline(sim_cluster(sim), block, writer->stamp, &disks, &sim->err);
}
