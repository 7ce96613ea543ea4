/* torpor setrep */
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/lib/backoff.h"
#include "common/units.h"

struct setter {
    struct torpor_client *client;
    uint32_t replication;
    uint64_t files;
    bool failed;
};

/* 0 unless the first operand is a count that a file could have. */
static uint32_t parse_replication(const struct invocation *invocation)
{
    struct error ignored;
    uint64_t count;
    if (units_parse_count(invocation->operands[0], &count, &ignored) != 0 ||
        count > option_specs[OPTION_REPLICATION].max)
        return 0;
    return (uint32_t)count;
}

/* Returns whether to go on: other files need not meet the same failure. */
static bool note_failure(void *context, int code)
{
    struct setter *setter = context;
    setter->failed = true;
    report_remote(code);
    return code == TORPOR_ERR_NOT_FOUND || code == TORPOR_ERR_DENIED || code == TORPOR_ERR_BAD_PATH;
}

static enum walk_step set_entry(void *context, const struct torpor_status *entry)
{
    struct setter *setter = context;
    if (entry->type != TORPOR_FILE)
        return WALK_ENTER;
    int code = torpor_set_replication(setter->client, entry->path, setter->replication);
    if (code != 0)
        return note_failure(setter, code) ? WALK_PASS : WALK_STOP;
    setter->files++;
    return WALK_PASS;
}

struct survey {
    bool is_settled; /* No closed file has a block with too few copies, or too many. */
    uint32_t live_nodes;
};

static bool check_page(void *context, const Op__FsckPage *page)
{
    struct survey *survey = context;
    survey->live_nodes = page->live_nodes;
    for (size_t i = 0; i < page->n_files; i++) {
        const Op__FsckFile *file = page->files[i];
        if (file->health == OP__FSCK_FILE__HEALTH__MISSING_BLOCKS) {
            return report("%.*s has missing blocks, which cannot be copied; see 'torpor fsck'",
                          (int)MIN(file->path.len, 1000), (const char *)file->path.data);
        }
        if (file->health == OP__FSCK_FILE__HEALTH__BEING_WRITTEN)
            continue;
        for (size_t block = 0; block < file->n_blocks; block++) {
            if (file->blocks[block]->n_nodes != file->replication)
                survey->is_settled = false;
        }
    }
    return true;
}

static bool has_enough_nodes(const struct setter *setter, uint32_t alive)
{
    return alive >= setter->replication ||
           report("the replication is set to %" PRIu32
                  ", but the cluster has %s; add nodes, or choose fewer copies",
                  setter->replication, units_count(alive, "live node", "live nodes").text);
}

/* Copying a tree may take days, so there is no limit. */
static bool await_copies(const struct setter *setter, const char *text)
{
    struct path path;
    if (!remote_parse_path(text, &path))
        return false;
    struct backoff backoff = {.budget_ms = UINT64_MAX};
    for (;;) {
        struct survey survey = {.is_settled = true};
        if (!remote_fsck(setter->client, &path, false, check_page, &survey))
            return false;
        if (survey.is_settled)
            return true;
        if (!has_enough_nodes(setter, survey.live_nodes) || !backoff_pause(&backoff))
            return false;
    }
}

static bool run_setrep(const struct invocation *invocation)
{
    struct setter setter = {invocation->client, parse_replication(invocation), 0, false};
    struct walk walk = {invocation->client, set_entry, note_failure, &setter};
    bool going = true;
    for (size_t i = 1; going && i < invocation->operand_count; i++)
        going = remote_walk(&walk, invocation->operands[i]);

    bool ok = !setter.failed;
    bool waits = invocation_has(invocation, OPTION_WAIT);
    for (size_t i = 1; ok && waits && i < invocation->operand_count; i++)
        ok = await_copies(&setter, invocation->operands[i]);

    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put_count(object, "replication", setter.replication);
        json_put_count(object, "files", setter.files);
        json_put(object, "complete", json_boolean(ok));
        json_print(object);
    } else if (ok) {
        printf("%s set to %s\n", units_count(setter.files, "file", "files").text,
               units_copies(setter.replication).text);
    }
    return ok;
}

static const char *check_setrep(const struct invocation *invocation)
{
    return parse_replication(invocation) != 0 ? NULL : "start with a count of copies, such as 3";
}

const struct command command_setrep = {
    .name = "setrep",
    .operands = "N PATH...",
    .summary = "Change how many copies files have",
    .details = "A directory stands for all the files that are below it now. For files yet to be\n"
               "written there, use 'torpor policy set'.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_WAIT) | OPTION_BIT(OPTION_JSON),
    .check = check_setrep,
    .run = run_setrep,
};
