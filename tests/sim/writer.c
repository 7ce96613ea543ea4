/* A client that writes one file:
 *
 *   create -> addBlock -> stream, with hsyncs -> finish the block -> addBlock or complete
 *                |           |
 *         abandonBlock    getAdditionalDatanode -> updateBlockForPipeline -> updatePipeline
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
    if (writer->block != NULL)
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

static void promise(struct sim *sim, struct ledger_block *block, uint64_t length)
{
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
            promise(sim, writer->block, writer->length);
        stream_on(sim, writer);
    }
}

static void on_created(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    writer->file = ledger_add_file(sim, writer->given_id);
    snprintf(writer->file->name, sizeof writer->file->name, "%s", writer->name);
    writer->file->directory = (struct wish){writer->directory, writer->directory};
    go_to_next_block(sim, writer);
}

static void on_block_added(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    if (writer->previous != NULL)
        promise(sim, writer->previous, writer->previous->written_length);
    writer->block = ledger_add_block(sim, writer->file, writer->given_id);
    writer->block->writer = writer;
    writer->pipeline = writer->given_pipeline;
    writer->length = 0;
    writer->told_of_sync = false;
    uint64_t block_size = sim->world.fs.block_size;
    writer->final_length = writer->blocks_left > 1 ? block_size : draw(sim, 1, block_size);
    for (uint32_t i = 0; i < writer->pipeline.count; i++)
        trace("%s writes block %" PRIu64 " to %s", writer->name, writer->block->id,
              writer->pipeline.drives[i]->name);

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
    promise(sim, writer->block, writer->length);
    stream_on(sim, writer);
}

static void on_completed(struct sim *sim, struct request *request)
{
    struct writer_model *writer = request->subject;
    if (writer->previous != NULL)
        promise(sim, writer->previous, writer->previous->written_length);
    writer->file->closed = true;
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
    if (pipeline_restamp(sim, writer, writer->given_id))
        call(sim, writer, &update_pipeline);
    else
        recover(sim, writer);
}

static void on_pipeline_updated(struct sim *sim, struct request *request)
{
    stream_on(sim, request->subject);
}

static const struct method create = {"create", REQUEST_CHANGES, writer_run_create, on_created};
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

void writer_start(struct sim *sim)
{
    const struct world *world = &sim->world;
    struct writer_model *writer = sim_alloc(sim, sizeof *writer);
    snprintf(writer->name, sizeof writer->name, "file%u", sim->clients.started_writer_count++);
    writer->directory = draw(sim, 0, DIRECTORY_COUNT - 1);
    writer->replication = chance(sim, 80)
                              ? world->fs.replication
                              : draw(sim, world->min_replication, world->max_replication);
    writer->blocks_left = chance(sim, 95) ? draw(sim, 1, 3) : 0;
    sim->clients.live_writer_count++;
    call(sim, writer, &create);
}
