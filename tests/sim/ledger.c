#include <inttypes.h>
#include <string.h>

#include "namenode/fs/policy.h"
#include "tests/sim/sim.h"

struct ledger_file *ledger_add_file(struct sim *sim, uint64_t id)
{
    ARRAY_EACH (other, &sim->ledger.files) {
        if ((*other)->id == id)
            violation(sim, "ids: two files were given the id %" PRIu64, id);
    }
    struct ledger_file *file = sim_alloc(sim, sizeof *file);
    file->id = id;
    file->changed_ms = sim->now_ms;
    ARRAY_PUSH(&sim->ledger.files, file);
    return file;
}

/* Where the block is, or would be. */
static size_t find_place(const struct ledger *ledger, uint64_t id)
{
    size_t at = ledger->blocks.count;
    while (at > 0 && ledger->blocks.items[at - 1]->id >= id)
        at--;
    return at;
}

struct ledger_block *ledger_find_block(const struct sim *sim, uint64_t id)
{
    const struct ledger *ledger = &sim->ledger;
    size_t at = find_place(ledger, id);
    bool found = at < ledger->blocks.count && ledger->blocks.items[at]->id == id;
    return found ? ledger->blocks.items[at] : NULL;
}

struct ledger_block *ledger_add_block(struct sim *sim, struct ledger_file *file, uint64_t id)
{
    struct ledger *ledger = &sim->ledger;
    if (ledger_find_block(sim, id) != NULL)
        violation(sim, "ids: two blocks were given the id %" PRIu64, id);
    struct ledger_block *block = sim_alloc(sim, sizeof *block);
    block->id = id;
    block->file = file;

    size_t at = find_place(ledger, id);
    ARRAY_PUSH(&ledger->blocks, block);
    struct ledger_block **place = &ledger->blocks.items[at];
    memmove(place + 1, place, (ledger->blocks.count - 1 - at) * sizeof *place);
    *place = block;
    ledger->read_transaction = 0;
    return block;
}

static void follow_concat(struct sim *sim, struct ledger_block *block, uint64_t file_id)
{
    ARRAY_EACH (file, &sim->ledger.files) {
        if ((*file)->id == file_id)
            block->file = *file;
    }
}

static void read_block(struct sim *sim, struct ledger_block *block)
{
    const struct block *record = block_find(sim_cluster(sim), block->id);
    block->exists = record != NULL;
    if (record == NULL)
        return;
    if (record->file_id != block->file->id)
        follow_concat(sim, block, record->file_id);
    block->closed = !record->edge->open;
    block->stamp = record->stamp;
    block->length = record->length;
    block->demand = policy_demand(sim_fs(sim), inode_find(sim_fs(sim), record->file_id));
}

bool ledger_read_namespace(struct sim *sim)
{
    uint64_t transaction = sim->edge.state.journal.transaction;
    if (!requests_get_through(sim) || transaction == sim->ledger.read_transaction)
        return false;
    sim->ledger.read_transaction = transaction;
    ARRAY_EACH (block, &sim->ledger.blocks)
        read_block(sim, *block);
    return true;
}

void ledger_free(struct ledger *ledger)
{
    ARRAY_FREE(&ledger->files);
    ARRAY_FREE(&ledger->blocks);
}
