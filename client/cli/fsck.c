/* torpor fsck */
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "common/units.h"

struct totals {
    uint64_t files;
    uint64_t length;
    uint64_t blocks;
    uint64_t missing_blocks;
    uint64_t under_replicated_blocks;
    uint64_t files_being_written;
};

struct checker {
    const struct invocation *invocation;
    struct table table;
    struct json_stream stream;
    struct totals totals;
};

static void count_file(struct totals *totals, const Op__FsckFile *file)
{
    totals->files++;
    totals->length += file->length;
    totals->blocks += file->n_blocks;
    totals->files_being_written += file->health == OP__FSCK_FILE__HEALTH__BEING_WRITTEN;

    /* A block that is being written has no finished copy yet, so the file's health decides. */
    bool has_missing = file->health == OP__FSCK_FILE__HEALTH__MISSING_BLOCKS;
    bool has_too_few = has_missing || file->health == OP__FSCK_FILE__HEALTH__UNDER_REPLICATED;
    for (size_t i = 0; i < file->n_blocks; i++) {
        size_t copies = file->blocks[i]->n_nodes;
        totals->missing_blocks += has_missing && copies == 0;
        totals->under_replicated_blocks += has_too_few && copies > 0 && copies < file->replication;
    }
}

static const char *health_name(Op__FsckFile__Health health)
{
    switch (health) {
    case OP__FSCK_FILE__HEALTH__HEALTHY:
        return "healthy";
    case OP__FSCK_FILE__HEALTH__BEING_WRITTEN:
        return "being written";
    case OP__FSCK_FILE__HEALTH__UNDER_REPLICATED:
        return "under-replicated";
    case OP__FSCK_FILE__HEALTH__MISSING_BLOCKS:
        return "MISSING BLOCKS";
    default:
        return "unknown";
    }
}

static void add_copies(struct table *table, const Op__FsckFile *file, size_t copies, size_t awake)
{
    table_add(table, "%zu/%" PRIu32, copies, file->replication);
    table_add(table, "%zu/%" PRIu32, awake, file->awake);
}

static void add_block_row(struct table *table, const Op__FsckFile *file, const Op__FsckBlock *block)
{
    table_add(table, "  block %" PRIu64, block->id);
    table_add(table, "%s", units_size(block->length).text);
    table_add_bytes(table, "", 0);
    add_copies(table, file, block->n_nodes, block->awake_copies);

    struct buffer names = {0};
    for (size_t i = 0; i < block->n_nodes; i++) {
        buffer_append(&names, "  ", i == 0 ? 2 : 1);
        buffer_append(&names, block->nodes[i], strlen(block->nodes[i]));
    }
    table_add_bytes(table, names.data, names.size);
    buffer_free(&names);
}

static void add_file_rows(struct checker *checker, const Op__FsckFile *file)
{
    struct table *table = &checker->table;
    if (checker->totals.files == 0)
        table_add_titles(table, "HEALTH\tSIZE\tBLOCKS\tCOPIES\tAWAKE\tPATH");

    size_t fewest_copies = SIZE_MAX;
    size_t fewest_awake = SIZE_MAX;
    for (size_t i = 0; i < file->n_blocks; i++) {
        fewest_copies = MIN(fewest_copies, file->blocks[i]->n_nodes);
        fewest_awake = MIN(fewest_awake, file->blocks[i]->awake_copies);
    }
    table_add(table, "%s", health_name(file->health));
    table_add(table, "%s", units_size(file->length).text);
    table_add(table, "%zu", file->n_blocks);
    if (file->n_blocks > 0)
        add_copies(table, file, fewest_copies, fewest_awake);
    else
        table_add_titles(table, "-\t-");
    table_add_bytes(table, file->path.data, file->path.len);

    for (size_t i = 0; invocation_has(checker->invocation, OPTION_BLOCKS) && i < file->n_blocks;
         i++)
        add_block_row(table, file, file->blocks[i]);
}

static void show_page(struct checker *checker, const Op__FsckPage *page)
{
    for (size_t i = 0; i < page->n_files; i++) {
        if (invocation_has(checker->invocation, OPTION_JSON))
            json_stream_add(&checker->stream, json_from_message(&page->files[i]->base));
        else
            add_file_rows(checker, page->files[i]);
        count_file(&checker->totals, page->files[i]);
    }
    table_flush(&checker->table);
}

static bool follow_pages(struct checker *checker, const struct path *path)
{
    Op__FsckRequest request = OP__FSCK_REQUEST__INIT;
    request.path = wire_bytes(path->text);
    struct arena previous = {0}; /* Holds where to resume. */
    const Op__FsckPage *page;
    do {
        struct arena arena = RPC_ARENA;
        page = remote_call(checker->invocation->client, &method_fsck, &request.base, path->text,
                           &arena);
        arena_free(&previous);
        previous = arena;
        if (page == NULL)
            break;
        show_page(checker, page);
        request.has_resume_after = page->has_resume_after;
        request.resume_after = page->resume_after;
    } while (request.has_resume_after && !ferror(stdout));
    arena_free(&previous);
    return page != NULL;
}

static json_t *totals_json(const struct totals *totals)
{
    json_t *object = json_object();
    json_put_count(object, "files", totals->files);
    json_put_count(object, "length", totals->length);
    json_put_count(object, "blocks", totals->blocks);
    json_put_count(object, "missing_blocks", totals->missing_blocks);
    json_put_count(object, "under_replicated_blocks", totals->under_replicated_blocks);
    json_put_count(object, "files_being_written", totals->files_being_written);
    return object;
}

static void print_totals(const struct totals *totals)
{
    printf("%sFiles   %" PRIu64 ": %s, %" PRIu64 " being written\n", totals->files > 0 ? "\n" : "",
           totals->files, units_size(totals->length).text, totals->files_being_written);
    printf("Blocks  %" PRIu64 ": %" PRIu64 " missing, %" PRIu64 " under-replicated\n",
           totals->blocks, totals->missing_blocks, totals->under_replicated_blocks);
}

static bool run_fsck(const struct invocation *invocation)
{
    struct checker checker = {
        .invocation = invocation,
        .table = {.out = stdout, .alignment = "lrrrrl"},
        .stream = {.key = "files"},
    };
    /* After a failure the JSON stays unfinished, so that nothing takes it for the whole tree. */
    struct path path;
    if (!remote_parse_path(invocation_path_or_root(invocation), &path) ||
        !follow_pages(&checker, &path))
        return false;

    if (invocation_has(invocation, OPTION_JSON))
        json_stream_end(&checker.stream, "summary", totals_json(&checker.totals));
    else
        print_totals(&checker.totals);
    if (checker.totals.missing_blocks == 0)
        return true;
    fflush(stdout);
    return report("blocks are missing; bring back the nodes that 'torpor status' shows as dead");
}

const struct command command_fsck = {
    .name = "fsck",
    .operands = "[PATH]",
    .summary = "Check that files have their copies",
    .details =
        "COPIES and AWAKE are what a file's worst block has, over what its policy asks for.\n"
        "It wakes no node. The exit status is 1 if blocks are missing.\n",
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_BLOCKS) | OPTION_BIT(OPTION_JSON),
    .run = run_fsck,
};
