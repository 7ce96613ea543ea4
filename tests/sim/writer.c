/* A client that writes one file:
 *
 *   create -> addBlock -> stream, with hsyncs -> finish the block -> addBlock or complete
 *                |           |
 *         abandonBlock    getAdditionalDatanode -> updateBlockForPipeline -> updatePipeline
 *
 * One that appends starts with the last block, if that has room. Java's way is to mend its pipeline
 * first, which gives it a new stamp. Go's way keeps the stamp, and gives up at the first bad node.
 *
 * It may die or stall at any point, and gives up when a call is denied. */
#include <inttypes.h>
#include <stdio.h>

#include "namenode/fs/leases.h"
#include "tests/sim/sim.h"
#include "tests/sim/writer_calls.h"

static const struct method add_block, abandon_block, sync_file, complete, widen, new_stamp,
    update_pipeline;
static event_handler on_stream_due;

static void leave_block(struct writer_model *writer)
{
    if (writer->block != NULL && writer->block->writer == writer)
        writer->block->writer = NULL;
    writer->block = NULL;
}

static void stop(struct sim *sim, struct writer_model *writer, const char *how)
{
    note("event", how, writer->name);
    leave_block(writer);
    sim->clients.live_writer_count--;
}

static void on_denied(struct sim *sim, struct request *request)
{
    stop(sim, request->subject, "a writer gave up");
}

static void call(struct sim *sim, struct writer_model *writer, const struct method *method)
{
    if (writer->file != NULL && chance(sim, 2)) {
        stop(sim, writer, "a writer died");
        return;
    }
    struct request *request = requests_send(sim, method, writer);
    request->client = writer->name;
    request->denied = on_denied;
}

/* An answer may arrive after the block has passed to another client. */
static void promise(struct sim *sim, const struct writer_model *writer, struct ledger_block *block,
                    uint64_t length)
{
    if (block == NULL || block->author != writer)
        return;
    trace("promise: block %" PRIu64 " has %" PRIu64 " bytes", block->id, length);
    block->promised_length = length;
    block->file->changed_ms = sim->now_ms;
}

static void stream_on(struct sim *sim, struct writer_model *writer)
{
    bool stalls = !sim->calm && chance(sim, 2);
    uint64_t delay_ms = stalls ? 2 * sim->world.fs.lease_hard_ms : 2 * SECOND_MS;
    events_add(sim, draw(sim, 1, delay_ms), on_stream_due, writer);
}

static void recover(struct sim *sim, struct writer_model *writer)
{
    if (writer->pipeline.count == 0)
        stop(sim, writer, "a writer ran out of nodes");
    else if (writer->is_go)
        stop(sim, writer, "a writer gave up");
    else
        call(sim, writer, chance(sim, 60) ? &widen : &new_stamp);
}

static void go_to_next_block(struct sim *sim, struct writer_model *writer)
{
    leave_block(writer);
    call(sim, writer, writer->blocks_left > 0 ? &add_block : &complete);
}

static void finish_block(struct sim *sim, struct writer_model *writer)
{
    uint32_t count = writer->pipeline.count;
    uint32_t reached = chance(sim, 3) ? draw(sim, 0, count) : count;
    if (!pipeline_finish(sim, writer, reached)) {
        recover(sim, writer);
    } else if (reached < count) {
        stop(sim, writer, "a writer died");
    } else {
        writer->previous = writer->block;
        writer->previous_length = writer->length;
        writer->blocks_left--;
        go_to_next_block(sim, writer);
    }
}

static void on_stream_due(struct sim *sim, void *subject)
{
    struct writer_model *writer = subject;
    sim->touched = true;
    if (requests_get_through(sim))
        leases_renew(sim_fs(sim), writer->name);
    if (chance(sim, 3)) {
        stop(sim, writer, "a writer died");
        return;
    }
    if (writer->length == writer->final_length) {
        finish_block(sim, writer);
        return;
    }

    uint64_t length = writer->length + draw(sim, 1, sim->world.fs.block_size / 2);
    bool sync = chance(sim, 40);
    if (!pipeline_write(sim, writer, MIN(length, writer->final_length), sync)) {
        recover(sim, writer);
    } else if (sync && !writer->told_of_sync) {
        call(sim, writer, &sync_file); /* Only a block's first hsync goes to the NameNode. */
    } else {
        if (sync)
            promise(sim, writer, writer->block, writer->length);
        stream_on(sim, writer);
    }
}

static void on_created(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    writer->file = ledger_add_file(sim, writer->given_id);
    snprintf(writer->file->name, sizeof writer->file->name, "%s", writer->name);
    writer->file->author = writer;
    writer->file->directory = (struct wish){writer->directory, writer->directory};
    go_to_next_block(sim, writer);
}

static void take_block(struct sim *sim, struct writer_model *writer, struct ledger_block *block,
                       uint64_t length)
{
    writer->block = block;
    block->author = block->writer = writer;
    block->written_length = length;
    writer->pipeline = writer->given_pipeline;
    writer->edition = block->edition;
    writer->length = length;
    writer->told_of_sync = false;
    uint64_t block_size = sim->world.fs.block_size;
    writer->final_length = writer->blocks_left > 1 ? block_size : draw(sim, length + 1, block_size);
    for (uint32_t i = 0; i < writer->pipeline.count; i++)
        trace("%s writes block %" PRIu64 " to %s from byte %" PRIu64, writer->name, block->id,
              writer->pipeline.drives[i]->name, length);
}

/* The old metadata's word on what the block holds is good from here on. */
static void owe_again(const struct writer_model *writer, struct ledger_block *block)
{
    for (uint32_t i = 0; i < writer->given_pipeline.count && !block->is_owed_again; i++) {
        const struct replica *replica = &block->replicas[writer->given_pipeline.drives[i]->index];
        block->edition = replica->edition;
        block->is_owed_again = replica->state == REPLICA_FINISHED &&
                               replica->stamp == writer->stamp &&
                               replica->length == writer->given_length;
    }
}

static void begin_edition(struct sim *sim, const struct writer_model *writer,
                          struct ledger_block *block)
{
    if (writer->file->written_off)
        owe_again(writer, block);
    if (ledger_block_is_owed(block) && !writer->file->written_off &&
        writer->given_length < block->promised_length)
        violation(sim, "lost: an append to block %" PRIu64 " starts before its end", block->id);
    struct edition *edition = sim_alloc(sim, sizeof *edition);
    *edition = (struct edition){block->edition, writer->given_length};
    block->edition = edition;
}

/* One that a stale replica is likely to have too. */
static uint64_t draw_telling_length(struct sim *sim, const struct ledger_block *block,
                                    uint64_t length)
{
    if (block->length_before_cut > length)
        return block->length_before_cut;
    uint64_t added = draw(sim, 0, 2) * KIB;
    return MIN(length + added, sim->world.fs.block_size);
}

static void append_to_block(struct sim *sim, struct writer_model *writer,
                            struct ledger_block *block)
{
    begin_edition(sim, writer, block);
    take_block(sim, writer, block, writer->given_length);
    promise(sim, writer, block, writer->length);
    writer->is_reopening = true;
    if (writer->blocks_left == 1 && chance(sim, 60))
        writer->final_length = draw_telling_length(sim, block, writer->length);

    if (writer->blocks_left == 0) {
        note("event", "an append added nothing", writer->name);
        writer->previous = block;
        writer->previous_length = writer->length;
        go_to_next_block(sim, writer);
    } else if (!writer->is_go) {
        call(sim, writer, &new_stamp);
    } else if (pipeline_reopen(sim, writer, writer->stamp)) {
        note("event", "an append kept its stamp", writer->name);
        stream_on(sim, writer);
    } else {
        recover(sim, writer);
    }
}

static void on_appended(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    editor_end(sim, writer->file);
    if (writer->given_id != 0)
        append_to_block(sim, writer, ledger_find_block(sim, writer->given_id));
    else
        go_to_next_block(sim, writer);
}

static void on_append_denied(struct sim *sim, struct request *request)
{
    editor_end(sim, ((struct writer_model *)request->subject)->file);
    on_denied(sim, request);
}

static void on_block_added(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    promise(sim, writer, writer->previous, writer->previous_length);
    take_block(sim, writer, ledger_add_block(sim, writer->file, writer->given_id), 0);
    if (pipeline_open(sim, writer))
        stream_on(sim, writer);
    else
        call(sim, writer, &abandon_block);
}

static void on_block_abandoned(struct sim *sim, struct request *request)
{
    go_to_next_block(sim, request->subject);
}

static void on_synced(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    writer->told_of_sync = true;
    promise(sim, writer, writer->block, writer->length);
    stream_on(sim, writer);
}

static void on_completed(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    promise(sim, writer, writer->previous, writer->previous_length);
    writer->file->closed |= writer->file->author == writer;
    writer->file->changed_ms = sim->now_ms;
    stop(sim, writer, "a writer closed its file");
}

static void on_widened(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    if (writer->given_pipeline.count > writer->pipeline.count)
        pipeline_add_spare(sim, writer, writer->given_pipeline.drives[writer->pipeline.count]);
    call(sim, writer, &new_stamp);
}

static void on_stamp_given(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    if (writer->given_id <= writer->stamp && !writer->file->written_off)
        violation(sim, "ids: block %" PRIu64 " was given a stamp that is not new",
                  writer->block->id);
    if (writer->is_reopening ? pipeline_reopen(sim, writer, writer->given_id)
                             : pipeline_restamp(sim, writer, writer->given_id))
        call(sim, writer, &update_pipeline);
    else
        recover(sim, writer);
}

static void on_pipeline_updated(struct sim *sim, struct request *request)
{
    stream_on(sim, request->subject);
}

static const struct method create = {"create", REQUEST_CHANGES, writer_run_create, on_created};
static const struct method append = {"append", REQUEST_CHANGES_ONCE, writer_run_append,
                                     on_appended};
static const struct method add_block = {"addBlock", REQUEST_CHANGES, writer_run_add_block,
                                        on_block_added};
static const struct method abandon_block = {"abandonBlock", REQUEST_CHANGES,
                                            writer_run_abandon_block, on_block_abandoned};
static const struct method sync_file = {"fsync", REQUEST_CHANGES, writer_run_sync_file, on_synced};
static const struct method complete = {"complete", REQUEST_CHANGES, writer_run_complete,
                                       on_completed};
static const struct method widen = {"getAdditionalDatanode", REQUEST_CHANGES, writer_run_widen,
                                    on_widened};
static const struct method new_stamp = {"updateBlockForPipeline", REQUEST_CHANGES,
                                        writer_run_new_stamp, on_stamp_given};
static const struct method update_pipeline = {"updatePipeline", REQUEST_CHANGES,
                                              writer_run_update_pipeline, on_pipeline_updated};

static struct writer_model *add_writer(struct sim *sim)
{
    struct writer_model *writer = sim_alloc(sim, sizeof *writer);
    snprintf(writer->name, sizeof writer->name, "file%u", sim->clients.started_writer_count++);
    sim->clients.live_writer_count++;
    return writer;
}

void writer_start(struct sim *sim)
{
    const struct world *world = &sim->world;
    struct writer_model *writer = add_writer(sim);
    writer->directory = draw(sim, 0, DIRECTORY_COUNT - 1);
    writer->replication = chance(sim, 80)
                              ? world->fs.replication
                              : draw(sim, world->min_replication, world->max_replication);
    writer->blocks_left = chance(sim, 95) ? draw(sim, 1, 3) : 0;
    call(sim, writer, &create);
}

void writer_start_append(struct sim *sim, struct ledger_file *file)
{
    struct writer_model *writer = add_writer(sim);
    writer->file = file;
    writer->is_go = chance(sim, 50);
    writer->starts_block = !writer->is_go && chance(sim, 20);
    writer->blocks_left = chance(sim, 75) ? 1 : 2 * draw(sim, 0, 1);
    struct request *request = requests_send(sim, &append, writer);
    request->client = writer->name;
    request->denied = on_append_denied;
    request->may_be_impatient = !writer->is_go;
}
