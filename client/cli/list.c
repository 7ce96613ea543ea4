/* torpor ls and torpor stat */
#include <inttypes.h>
#include <time.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/cli/xattr.h"
#include "common/clock.h"
#include "common/units.h"

static const char *type_name(const struct torpor_status *status)
{
    if (status->type == TORPOR_FILE)
        return "file";
    return status->type == TORPOR_DIRECTORY ? "directory" : "other";
}

static const char *storage_policy_name(const struct torpor_status *status)
{
    static const char *const names[] = {
        [0] = "",         [1] = "PROVIDED", [2] = "COLD",        [5] = "WARM",          [7] = "HOT",
        [10] = "ONE_SSD", [12] = "ALL_SSD", [14] = "ALL_NVDIMM", [15] = "LAZY_PERSIST",
    };
    uint32_t id = status->storage_policy;
    return id < COUNT_OF(names) && names[id] != NULL ? names[id] : "unknown";
}

static json_t *status_json(const struct torpor_status *status)
{
    char mode[16];
    snprintf(mode, sizeof mode, "%04o", status->mode);
    json_t *object = json_object();
    json_put_text(object, "path", status->path);
    json_put_text(object, "name", status->name);
    json_put_text(object, "type", type_name(status));
    json_put_count(object, "length", status->length);
    json_put_count(object, "replication", status->replication);
    json_put_count(object, "block_size", status->block_size);
    json_put_text(object, "owner", status->owner);
    json_put_text(object, "group", status->group);
    json_put_text(object, "mode", mode);
    json_put_count(object, "modified_ms", status->modified_ms);
    json_put_count(object, "accessed_ms", status->accessed_ms);
    json_put_count(object, "id", status->id);
    json_put_count(object, "children", status->children);
    json_put_text(object, "storage_policy", storage_policy_name(status));
    return object;
}

static void add_mode(struct table *table, const struct torpor_status *status)
{
    char text[] = "-rwxrwxrwx";
    if (status->type != TORPOR_FILE)
        text[0] = status->type == TORPOR_DIRECTORY ? 'd' : '?';
    for (int bit = 0; bit < 9; bit++) {
        if ((status->mode & (1U << bit)) == 0)
            text[9 - bit] = '-';
    }
    if ((status->mode & 01000) != 0)
        text[9] = text[9] == 'x' ? 't' : 'T';
    table_add(table, "%s", text);
}

static void add_time(struct table *table, uint64_t ms, bool in_full)
{
    time_t seconds = (time_t)(ms / SECOND_MS);
    struct tm local;
    char text[64] = "-";
    if (ms != 0 && localtime_r(&seconds, &local) != NULL)
        strftime(text, sizeof text, in_full ? "%F %T %z" : "%F %R", &local);
    table_add(table, "%s", text);
}

struct lister {
    const struct invocation *invocation;
    struct table table;
    struct json_stream stream;
    bool failed;
};

static void add_row(struct table *table, const struct torpor_status *entry)
{
    bool is_file = entry->type == TORPOR_FILE;
    add_mode(table, entry);
    if (is_file)
        table_add(table, "%" PRIu32, entry->replication);
    else
        table_add(table, "-");
    table_add(table, "%s", entry->owner);
    table_add(table, "%s", entry->group);
    table_add(table, "%s", is_file ? units_size(entry->length).text : "-");
    add_time(table, entry->modified_ms, false);
    table_add(table, "%s", entry->path);
}

static enum walk_step list_entry(void *context, const struct torpor_status *entry)
{
    struct lister *lister = context;
    if (invocation_has(lister->invocation, OPTION_JSON))
        json_stream_add(&lister->stream, status_json(entry));
    else
        add_row(&lister->table, entry);
    if (ferror(stdout))
        return WALK_STOP;
    return invocation_has(lister->invocation, OPTION_RECURSIVE) ? WALK_ENTER : WALK_PASS;
}

static bool fail_listing(void *context, int code)
{
    struct lister *lister = context;
    lister->failed = true;
    report_remote(code);
    return code != TORPOR_ERR_UNREACHABLE && code != TORPOR_ERR_TIMEOUT;
}

static bool run_ls(const struct invocation *invocation)
{
    struct lister lister = {
        .invocation = invocation,
        .table = {.out = stdout, .alignment = "lrllrll"},
        .stream = {.key = "entries"},
    };
    struct walk walk = {invocation->client, list_entry, fail_listing, &lister};
    bool going = remote_walk(&walk, invocation_path_or_root(invocation));
    for (size_t i = 1; going && i < invocation->operand_count; i++)
        going = remote_walk(&walk, invocation->operands[i]);

    table_flush(&lister.table);
    /* An empty list would say that there is nothing there. */
    if (invocation_has(invocation, OPTION_JSON) && (lister.stream.has_items || !lister.failed))
        json_stream_end(&lister.stream, NULL, NULL);
    return !lister.failed;
}

const struct command command_ls = {
    .name = "ls",
    .operands = "[PATH]...",
    .summary = "List directories",
    .details = "The columns are mode, copies, owner, group, size, time of change and path.\n"
               "PATH defaults to /.\n",
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_RECURSIVE) | OPTION_BIT(OPTION_LONG) | OPTION_BIT(OPTION_JSON),
    .run = run_ls,
};

/* What only those who may read the path get to know. */
struct details {
    bool is_open;
    struct torpor_xattrs *xattrs; /* Or NULL. */
};

static struct details find_details(struct torpor_client *client, const struct torpor_status *status)
{
    struct details details = {0};
    int closed;
    details.is_open = status->type == TORPOR_FILE &&
                      torpor_is_closed(client, status->path, &closed) == 0 && !closed;
    (void)torpor_get_xattrs(client, status->path, NULL, &details.xattrs);
    return details;
}

static void print_status_json(const struct torpor_status *status, struct details details)
{
    json_t *object = status_json(status);
    json_put(object, "being_written", json_boolean(details.is_open));
    if (details.xattrs != NULL)
        json_put(object, "xattrs", xattr_json(details.xattrs));
    json_print(object);
}

static void print_status(const struct torpor_status *status, struct details details)
{
    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "Path");
    table_add(&table, "%s", status->path);
    table_add(&table, "Type");
    table_add(&table, "%s%s", type_name(status), details.is_open ? ", being written" : "");
    if (status->type == TORPOR_FILE) {
        table_add(&table, "Size");
        table_add(&table, "%s (%s)", units_size(status->length).text,
                  units_bytes(status->length).text);
        table_add(&table, "Copies");
        table_add(&table, "%" PRIu32, status->replication);
        table_add(&table, "Block size");
        table_add(&table, "%s", units_size(status->block_size).text);
    } else {
        table_add(&table, "Entries");
        table_add(&table, "%" PRIu64, status->children);
    }
    if (status->storage_policy != 0) {
        table_add(&table, "Storage policy");
        table_add(&table, "%s", storage_policy_name(status));
    }
    table_add(&table, "Owner");
    table_add(&table, "%s:%s", status->owner, status->group);
    table_add(&table, "Mode");
    add_mode(&table, status);
    table_add(&table, "Modified");
    add_time(&table, status->modified_ms, true);
    table_add(&table, "Accessed");
    add_time(&table, status->accessed_ms, true);
    if (details.xattrs != NULL)
        xattr_add_rows(&table, details.xattrs);
    table_flush(&table);
}

static bool run_stat(const struct invocation *invocation)
{
    struct torpor_status *status;
    int code = torpor_stat(invocation->client, invocation->operands[0], &status);
    if (code != 0)
        return report_remote(code);
    struct details details = find_details(invocation->client, status);
    if (invocation_has(invocation, OPTION_JSON))
        print_status_json(status, details);
    else
        print_status(status, details);
    torpor_free(details.xattrs);
    torpor_free(status);
    return true;
}

const struct command command_stat = {
    .name = "stat",
    .operands = "PATH",
    .summary = "Describe a file or directory",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_stat,
};
