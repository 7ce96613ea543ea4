/* torpor history import. The NameNode remembers the times that each import has covered, and lines
 * within them are passed over, so a log may be given again: whole, grown, or after a failure. */
#include <inttypes.h>

#include "client/cli/import_batch.h"
#include "client/cli/json.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "common/audit_log.h"
#include "common/clock.h"
#include "common/lines.h"
#include "common/random.h"
#include "common/units.h"

enum {
    /* A longer gap between the log and the cluster's own record earns a warning. */
    GAP_DAYS_MAX = 7
};

/* Times that earlier imports have all covered, or all not. */
struct stretch {
    uint64_t first_ms;
    uint64_t end_ms;
    bool is_covered;
};

struct importing {
    struct path from;
    struct path to;
    bool counts_again;
    const Op__Imports *earlier;
    struct stretch stretch; /* Around the last line. */
    Op__Span span;
    struct import_batch batch;

    uint64_t records;
    uint64_t damaged_records;
    struct error first_damage;
    uint64_t repeated_reads;
    uint64_t future_reads;
    uint64_t outside_reads;
};

/* Lines */

static struct stretch stretch_around(const Op__Imports *earlier, uint64_t time_ms)
{
    struct stretch gap = {0, UINT64_MAX, false};
    for (size_t i = 0; i < earlier->n_spans; i++) {
        const Op__Span *span = earlier->spans[i];
        if (span->last_ms < time_ms)
            gap.first_ms = MAX(gap.first_ms, span->last_ms + 1);
        else if (span->first_ms > time_ms)
            gap.end_ms = MIN(gap.end_ms, span->first_ms);
        else
            return (struct stretch){span->first_ms, span->last_ms + 1, true};
    }
    return gap;
}

static bool was_imported(struct importing *importing, uint64_t time_ms)
{
    if (time_ms < importing->stretch.first_ms || time_ms >= importing->stretch.end_ms)
        importing->stretch = stretch_around(importing->earlier, time_ms);
    return importing->stretch.is_covered && !importing->counts_again;
}

/* False if the path is not below --from, or becomes too long for any file's. */
static bool map_path(const struct importing *importing, const char *logged, struct path *mapped)
{
    size_t from_size = path_is_root(&importing->from) ? 0 : strlen(importing->from.text);
    if (strncmp(logged, importing->from.text, from_size) != 0 || logged[from_size] != '/')
        return false;
    const char *to = path_is_root(&importing->to) ? "" : importing->to.text;
    int size = snprintf(mapped->text, sizeof mapped->text, "%s%s", to, logged + from_size);
    return size >= 0 && (size_t)size < sizeof mapped->text;
}

static void note_damage(struct importing *importing, const struct lines *lines, struct error *err)
{
    if (importing->damaged_records++ > 0)
        return;
    (void)lines_blame(lines, err);
    importing->first_damage = *err;
}

/* Returns false if the NameNode refused a batch. */
static bool take_record(struct importing *importing, const struct lines *lines, char *line)
{
    struct audit_record record = audit_split(line);
    bool is_read = record.is_allowed && strcmp(record.command, "open") == 0;
    const char *logged = NULL;
    uint64_t time_ms;
    struct error err;
    importing->records++;
    if ((is_read && audit_take_path(&record, &logged, &err) != 0) ||
        audit_take_time(&record, DATES_AUTO, &time_ms, &err) != 0) {
        note_damage(importing, lines, &err);
        return true;
    }
    uint64_t day = time_ms / DAY_MS;
    if (day > (uint64_t)importing->earlier->today) {
        importing->future_reads += is_read;
        return true;
    }
    if (was_imported(importing, time_ms)) {
        importing->repeated_reads += is_read;
        return true;
    }

    /* Any record shows that reads were being logged then. */
    importing->span.first_ms = MIN(importing->span.first_ms, time_ms);
    importing->span.last_ms = MAX(importing->span.last_ms, time_ms);
    if (!is_read)
        return true;
    struct path mapped;
    if (map_path(importing, logged, &mapped))
        return import_batch_add(&importing->batch, mapped.text, (int32_t)day);
    importing->outside_reads++;
    return true;
}

static bool take_log(struct importing *importing, const char *name)
{
    struct lines lines;
    struct error err;
    if (lines_open(&lines, name, &err) != 0)
        return report("%s", err.message);
    bool ok = true;
    while (ok) {
        char *line;
        if (lines_next(&lines, &line, &err) != 0)
            ok = report("%s", err.message);
        else if (line == NULL)
            break;
        else if (audit_is_record(line))
            ok = take_record(importing, &lines, line);
    }
    lines_close(&lines);
    return ok;
}

/* The report */

/* From the end of all that has been imported to the start of the cluster's own record. */
static uint64_t gap_days(const struct importing *importing)
{
    uint64_t last_ms = importing->span.last_ms;
    for (size_t i = 0; i < importing->earlier->n_spans; i++)
        last_ms = MAX(last_ms, importing->earlier->spans[i]->last_ms);
    int64_t days = importing->earlier->recording_day - (int64_t)(last_ms / DAY_MS) - 1;
    return importing->batch.counted_reads > 0 && days > 0 ? (uint64_t)days : 0;
}

static void print_json(const struct importing *importing)
{
    json_t *summary = must_have(json_object());
    json_put_count(summary, "records", importing->records);
    json_put_count(summary, "reads", importing->batch.counted_reads);
    json_put_count(summary, "missing_paths", importing->batch.missing_paths.count);
    json_put_count(summary, "missing_reads", importing->batch.missing_reads);
    json_put_count(summary, "repeated_reads", importing->repeated_reads);
    json_put_count(summary, "outside_reads", importing->outside_reads);
    json_put_count(summary, "future_reads", importing->future_reads);
    json_put_count(summary, "damaged_records", importing->damaged_records);
    json_put_count(summary, "gap_days", gap_days(importing));
    json_print(summary);
}

static struct units_text reads_text(uint64_t count)
{
    return units_count(count, "read", "reads");
}

static void add_left_out(struct table *table, uint64_t reads, const char *reason)
{
    if (reads == 0)
        return;
    table_add(table, "Left out");
    table_add(table, "%s %s", reads_text(reads).text, reason);
}

static void print_text(const struct importing *importing)
{
    const struct import_batch *batch = &importing->batch;
    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "Imported");
    if (batch->counted_reads > 0) {
        table_add(&table, "%s, from %.10s to %.10s", reads_text(batch->counted_reads).text,
                  units_time(importing->span.first_ms).text,
                  units_time(importing->span.last_ms).text);
    } else {
        table_add(&table, "nothing");
    }
    if (batch->first_missing_path != NULL) {
        table_add(&table, "Not found");
        table_add(&table, "%s%s with %s, such as %.500s",
                  batch->missing_paths.count >= IMPORT_MISSING_MAX ? "at least " : "",
                  units_count(batch->missing_paths.count, "path", "paths").text,
                  reads_text(batch->missing_reads).text, batch->first_missing_path);
    }
    add_left_out(&table, importing->repeated_reads,
                 "from times that were imported before; --force counts them again");
    add_left_out(&table, importing->outside_reads, "of paths that are not below --from");
    add_left_out(&table, importing->future_reads, "dated after today");
    if (importing->damaged_records > 0) {
        table_add(&table, "Damaged");
        table_add(&table, "%s, such as %.800s",
                  units_count(importing->damaged_records, "record", "records").text,
                  importing->first_damage.message);
    }
    if (gap_days(importing) > GAP_DAYS_MAX) {
        table_add(&table, "Warning");
        table_add(&table,
                  "the %" PRIu64 " days between the log and this cluster's own record count as "
                  "days without reads; import their log too",
                  gap_days(importing));
    }
    table_flush(&table);
}

/* Running */

static bool import_logs(const struct invocation *invocation, struct importing *importing)
{
    Op__ImportBatch *request = &importing->batch.request;
    op__import_batch__init(request);
    request->directory = wire_bytes(importing->to.text);
    request->index = importing->earlier->count;
    request->files_existed = invocation_has(invocation, OPTION_EXISTED);
    request->span = &importing->span;
    struct error err;
    if (random_from_system(&request->id, sizeof request->id, &err) != 0)
        return report("%s", err.message);

    for (size_t i = 0; i < invocation->operand_count; i++) {
        if (!take_log(importing, invocation->operands[i]))
            return false;
    }
    if (importing->records == 0)
        return report("no line is a record of an HDFS audit log, with allowed=, ugi= and cmd=");
    if (importing->records == importing->damaged_records)
        return report("%s", importing->first_damage.message);
    /* With no new line it is still finished, as an earlier run may have failed just short of that.
     */
    importing->span.first_ms = MIN(importing->span.first_ms, importing->span.last_ms);
    if (!import_batch_finish(&importing->batch))
        return false;

    if (invocation_has(invocation, OPTION_JSON))
        print_json(importing);
    else
        print_text(importing);
    bool found_none = importing->batch.counted_reads == 0 && importing->repeated_reads == 0 &&
                      importing->batch.missing_reads + importing->outside_reads > 0;
    return !found_none || report("no path in the log is a file here; see --from and --to");
}

static bool run_import(const struct invocation *invocation)
{
    const char *from = invocation->arguments->text[OPTION_FROM];
    const char *to = invocation->arguments->text[OPTION_TO];
    from = from != NULL ? from : "/";
    struct importing importing = {
        .counts_again = invocation_has(invocation, OPTION_FORCE),
        .span = OP__SPAN__INIT,
        .batch.client = invocation->client,
    };
    importing.span.first_ms = UINT64_MAX;
    if (!remote_parse_path(from, &importing.from) ||
        !remote_parse_path(to != NULL ? to : from, &importing.to))
        return false;

    Op__PolicyRequest request = OP__POLICY_REQUEST__INIT;
    request.path = wire_bytes(importing.to.text);
    struct arena arena = RPC_ARENA;
    importing.earlier = remote_call(invocation->client, &method_list_imports, &request.base,
                                    importing.to.text, &arena);
    bool ok = importing.earlier != NULL && import_logs(invocation, &importing);
    import_batch_free(&importing.batch);
    arena_free(&arena);
    return ok;
}

const struct command command_history_import = {
    .name = "history import",
    .operands = "LOG...",
    .summary = "Learn when files are read from HDFS audit logs",
    .details =
        "Each allowed open counts as one read. LOG may be gzipped, or - for standard input;\n"
        "give the oldest first. Times that an earlier import covered are left out, unless\n"
        "--force counts them again.\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_FROM) | OPTION_BIT(OPTION_TO) | OPTION_BIT(OPTION_EXISTED) |
               OPTION_BIT(OPTION_FORCE) | OPTION_BIT(OPTION_JSON),
    .run = run_import,
};
