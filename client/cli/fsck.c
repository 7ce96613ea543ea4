/* torpor fsck */
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/cli/verify.h"
#include "common/units.h"

struct totals {
    uint64_t files;
    uint64_t length;
    uint64_t blocks;
    uint64_t missing_blocks;
    uint64_t under_replicated_blocks;
    uint64_t files_being_written;
    uint64_t damaged_files;
    /* Under --verify. */
    uint64_t good_copies;
    uint64_t bad_copies;
};

struct checker {
    const struct invocation *invocation;
    struct table table;
    struct json_stream stream;
    struct totals totals;
};

/* A block that is being written has no finished copy yet, so the file's health decides. */
static bool is_missing(const Op__FsckFile *file, const Op__FsckBlock *block)
{
    return file->health == OP__FSCK_FILE__HEALTH__MISSING_BLOCKS && block->n_nodes == 0;
}

static void count_file(struct totals *totals, const Op__FsckFile *file,
                       const struct findings *findings)
{
    bool has_missing = file->health == OP__FSCK_FILE__HEALTH__MISSING_BLOCKS;
    totals->files++;
    totals->length += file->length;
    totals->blocks += file->n_blocks;
    totals->files_being_written += file->health == OP__FSCK_FILE__HEALTH__BEING_WRITTEN;
    totals->damaged_files += has_missing || findings->flaws.count > 0;
    totals->good_copies += findings->good_copies;
    totals->bad_copies += findings->flaws.count;

    bool has_too_few = has_missing || file->health == OP__FSCK_FILE__HEALTH__UNDER_REPLICATED;
    for (size_t i = 0; i < file->n_blocks; i++) {
        size_t copies = file->blocks[i]->n_nodes;
        totals->missing_blocks += is_missing(file, file->blocks[i]);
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

static void add_file_rows(struct checker *checker, const Op__FsckFile *file, bool has_flaws)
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
    bool has_missing = file->health == OP__FSCK_FILE__HEALTH__MISSING_BLOCKS;
    table_add(table, "%s", has_flaws && !has_missing ? "BAD COPIES" : health_name(file->health));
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

static const char *flaw_name(const struct flaw *flaw)
{
    return flaw->is_corrupt ? "corrupt" : "unreadable";
}

static json_t *file_json(const Op__FsckFile *file, const struct findings *findings, bool verified)
{
    json_t *object = json_from_message(&file->base);
    if (!verified)
        return object;
    json_t *flaws = must_have(json_array());
    ARRAY_EACH (flaw, &findings->flaws) {
        json_t *item = json_object();
        json_put_count(item, "block", flaw->block_id);
        json_put_text(item, "node", flaw->node);
        json_put_text(item, "problem", flaw_name(flaw));
        json_put_text(item, "detail", flaw->detail);
        json_append(flaws, item);
    }
    json_put(object, "bad_copies", flaws);
    return object;
}

/* On standard error, so that it does not drown among the healthy files. */
static void report_damage(const Op__FsckFile *file, const struct findings *findings)
{
    int path_size = (int)MIN(file->path.len, 1000);
    const char *path = (const char *)file->path.data;
    for (size_t i = 0; i < file->n_blocks; i++) {
        const Op__FsckBlock *block = file->blocks[i];
        if (is_missing(file, block)) {
            report("%.*s: block %" PRIu64 " is missing: %s", path_size, path, block->id,
                   block->quarantined_copies > 0 ? "the copies that are left are corrupt"
                                                 : "no live node has a copy");
        }
    }
    ARRAY_EACH (flaw, &findings->flaws) {
        report("%.*s: block %" PRIu64 " is %s on %s: %s", path_size, path, flaw->block_id,
               flaw_name(flaw), flaw->node, flaw->detail);
    }
}

static void show_page(struct checker *checker, const Op__FsckPage *page,
                      const struct findings *findings)
{
    bool verified = invocation_has(checker->invocation, OPTION_VERIFY);
    for (size_t i = 0; i < page->n_files; i++) {
        const Op__FsckFile *file = page->files[i];
        if (invocation_has(checker->invocation, OPTION_JSON))
            json_stream_add(&checker->stream, file_json(file, &findings[i], verified));
        else
            add_file_rows(checker, file, findings[i].flaws.count > 0);
        count_file(&checker->totals, file, &findings[i]);
    }
    table_flush(&checker->table);
    fflush(stdout);
    for (size_t i = 0; i < page->n_files; i++)
        report_damage(page->files[i], &findings[i]);
}

static bool check_page(void *context, const Op__FsckPage *page)
{
    struct checker *checker = context;
    struct findings *findings = must_calloc(page->n_files, sizeof *findings);
    bool ok = !invocation_has(checker->invocation, OPTION_VERIFY) ||
              verify_page(checker->invocation, page, findings);
    if (ok)
        show_page(checker, page, findings);
    for (size_t i = 0; i < page->n_files; i++)
        findings_free(&findings[i]);
    free(findings);
    return ok && !ferror(stdout);
}

static json_t *totals_json(const struct totals *totals, bool verified)
{
    json_t *object = json_object();
    json_put_count(object, "files", totals->files);
    json_put_count(object, "length", totals->length);
    json_put_count(object, "blocks", totals->blocks);
    json_put_count(object, "missing_blocks", totals->missing_blocks);
    json_put_count(object, "under_replicated_blocks", totals->under_replicated_blocks);
    json_put_count(object, "files_being_written", totals->files_being_written);
    json_put_count(object, "damaged_files", totals->damaged_files);
    if (verified) {
        json_put_count(object, "good_copies", totals->good_copies);
        json_put_count(object, "bad_copies", totals->bad_copies);
    }
    return object;
}

static void print_totals(const struct totals *totals, bool verified)
{
    printf("%sFiles   %" PRIu64 ": %s, %" PRIu64 " damaged, %" PRIu64 " being written\n",
           totals->files > 0 ? "\n" : "", totals->files, units_size(totals->length).text,
           totals->damaged_files, totals->files_being_written);
    printf("Blocks  %" PRIu64 ": %" PRIu64 " missing, %" PRIu64 " under-replicated\n",
           totals->blocks, totals->missing_blocks, totals->under_replicated_blocks);
    if (verified) {
        printf("Copies  %" PRIu64 ": %" PRIu64 " good, %" PRIu64 " bad\n",
               totals->good_copies + totals->bad_copies, totals->good_copies, totals->bad_copies);
    }
}

static bool run_fsck(const struct invocation *invocation)
{
    struct checker checker = {
        .invocation = invocation,
        .table = {.out = stdout, .alignment = "lrrrrl"},
        .stream = {.key = "files"},
    };
    bool verify = invocation_has(invocation, OPTION_VERIFY);
    /* After a failure the JSON stays unfinished, so that nothing takes it for the whole tree. */
    struct path path;
    if (!remote_parse_path(invocation_path_or_root(invocation), &path) ||
        !remote_fsck(invocation->client, &path, verify, check_page, &checker))
        return false;

    const struct totals *totals = &checker.totals;
    if (invocation_has(invocation, OPTION_JSON))
        json_stream_end(&checker.stream, "summary", totals_json(totals, verify));
    else
        print_totals(totals, verify);
    fflush(stdout);
    if (totals->missing_blocks > 0) {
        return report("blocks are missing; bring back the nodes that 'torpor status' shows as "
                      "dead, or put the files again");
    }
    if (totals->bad_copies > 0) {
        return report("found %s; the cluster replaces bad copies from good ones, "
                      "so verify again later",
                      units_count(totals->bad_copies, "bad copy", "bad copies").text);
    }
    return true;
}

const struct command command_fsck = {
    .name = "fsck",
    .operands = "[PATH]",
    .summary = "Check that files have their copies",
    .details =
        "COPIES and AWAKE are what a file's worst block has, over what its policy asks for.\n"
        "Without --verify it wakes no node. Missing blocks and bad copies are named on standard\n"
        "error, and make the exit status 1. Bad copies are reported to the cluster, which checks\n"
        "and replaces them.\n",
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_BLOCKS) | OPTION_BIT(OPTION_VERIFY) | OPTION_BIT(OPTION_JOBS) |
               OPTION_BIT(OPTION_JSON),
    .run = run_fsck,
};
