/* The traces that are tables: SWIM's jobs, and requests in CSV. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/units.h"
#include "common/words.h"
#include "namenode/offline/input/times.h"
#include "namenode/offline/input/trace_formats.h"

#define AMOUNT_MAX 1e18

#define READ_WORDS  "get head read r open download retr"
#define WRITE_WORDS "put post patch write w create append upload stor"
#define OTHER_WORDS                                                                                \
    "delete options connect trace list stat rename mkdir mkdirs close propfind getfileinfo"

enum {
    MADE_NAME_SIZE = 64
};

/* Reads a count of bytes or seconds, in units of 1/`scale`. */
static int read_amount(struct numbers *numbers, const struct sheet_row *row, size_t column,
                       uint64_t scale, uint64_t *amount, struct error *err)
{
    double value;
    int rv = numbers_read(numbers, row, column, &value, err);
    if (rv != 0)
        return rv;
    if (value * (double)scale > AMOUNT_MAX)
        return sheet_fail(numbers->sheet, row, err, "'%s' is too large", sheet_cell(row, column));
    *amount = (uint64_t)round(value * (double)scale);
    return 0;
}

/* Where the row names no file, the request gets one of its own. */
static void add_request(struct trace *trace, const struct sheet_row *row, size_t file_column,
                        struct trace_request request)
{
    const char *file = sheet_cell(row, file_column);
    char made_name[MADE_NAME_SIZE];
    if (*file == '\0') {
        snprintf(made_name, sizeof made_name, "request %zu", trace->requests.count + 1);
        file = made_name;
    }
    trace_add(trace, request.time_ms, file, request.bytes, request.is_write);
}

/* SWIM */

enum swim_column {
    SWIM_JOB,
    SWIM_SUBMIT_SECONDS,
    SWIM_GAP_SECONDS,
    SWIM_INPUT_BYTES,
    SWIM_SHUFFLE_BYTES,
    SWIM_OUTPUT_BYTES,
    SWIM_INPUT_PATH,
    SWIM_OUTPUT_PATH,
};

static bool is_swim(const struct sheet *sheet, size_t job_column)
{
    const struct sheet_row *row = &sheet->rows.items[0];
    if (sheet->header.count > 0)
        return name_has_word(sheet_cell(&sheet->header, job_column + SWIM_SHUFFLE_BYTES),
                             "shuffle");
    /* One damaged number is allowed, so that reading it can name it. */
    size_t damaged_count = 0;
    for (size_t i = SWIM_SUBMIT_SECONDS; i <= SWIM_OUTPUT_BYTES; i++)
        damaged_count += !number_is_plausible(sheet_cell(row, job_column + i));
    return damaged_count <= 1 && !number_is_plausible(sheet_cell(row, job_column));
}

static int add_job(struct trace *trace, struct numbers *numbers, const struct sheet_row *row,
                   size_t job_column, struct error *err)
{
    struct trace_request input = {0};
    struct trace_request output = {.is_write = true};
    int rv =
        read_amount(numbers, row, job_column + SWIM_SUBMIT_SECONDS, SECOND_MS, &input.time_ms, err);
    if (rv == 0)
        rv = read_amount(numbers, row, job_column + SWIM_INPUT_BYTES, 1, &input.bytes, err);
    if (rv == 0)
        rv = read_amount(numbers, row, job_column + SWIM_OUTPUT_BYTES, 1, &output.bytes, err);
    if (rv != 0)
        return rv;
    output.time_ms = input.time_ms;
    if (input.bytes > 0)
        add_request(trace, row, job_column + SWIM_INPUT_PATH, input);
    if (output.bytes > 0)
        add_request(trace, row, job_column + SWIM_OUTPUT_PATH, output);
    return 0;
}

/* Requests in CSV */

struct request_columns {
    struct times times;
    size_t file;
    size_t bytes;
    uint64_t unit_bytes;
    size_t operation;
};

/* The first column whose name has one of the `best` words, or else one of the `others`. Names such
 * as "response_time" and "file_size" are kept out by the `wrong` words. */
static size_t find_column(const struct sheet *sheet, const char *best, const char *others,
                          const char *wrong)
{
    size_t found = NO_COLUMN;
    for (size_t i = 0; i < sheet->header.count; i++) {
        const char *name = sheet->header.cells[i];
        if (name_has_word(name, wrong))
            continue;
        if (name_has_word(name, best))
            return i;
        if (found == NO_COLUMN && name_has_word(name, others))
            found = i;
    }
    return found;
}

static uint64_t named_unit_bytes(const char *name)
{
    static const struct {
        const char *words;
        uint64_t bytes;
    } units[] = {
        {"kb", 1000},    {"mb", 1000000}, {"gb", 1000000000},
        {"kib ki", KIB}, {"mib mi", MIB}, {"gib gi", GIB}, /* "MiB" is two words. */
    };
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (name_has_word(name, units[i].words))
            return units[i].bytes;
    }
    return 1;
}

static int find_columns(const struct sheet *sheet, enum date_order order,
                        struct request_columns *columns, struct error *err)
{
    columns->file = find_column(sheet, "path url uri filename filepath pathname",
                                "file object key src name item resource",
                                "size bytes type time host user referrer referer ip");
    columns->bytes = find_column(sheet, "bytes", "size length len filesize", "");
    columns->unit_bytes = named_unit_bytes(sheet_cell(&sheet->header, columns->bytes));
    columns->operation = find_column(sheet, "method operation op verb cmd command",
                                     "action type rw", "content mime file time id");
    if (columns->file == NO_COLUMN && columns->bytes == NO_COLUMN &&
        columns->operation == NO_COLUMN) {
        return sheet_fail(
            sheet, &sheet->rows.items[0], err,
            "this is no SWIM trace or audit log, and no header names a request's columns; "
            "add one such as time,path,bytes,method");
    }
    size_t time = find_column(sheet, "date datetime timestamp", "time ts epoch seconds",
                              "response taken elapsed modified");
    if (time == NO_COLUMN)
        time = sheet_used_column(sheet, 0);
    return times_open(&columns->times, sheet, time, TIMES_OF_REQUESTS, order, err);
}

static int add_row(struct trace *trace, const struct request_columns *columns,
                   struct numbers *numbers, const struct sheet_row *row, uint64_t default_bytes,
                   struct error *err)
{
    struct trace_request request = {.bytes = default_bytes};
    if (columns->operation != NO_COLUMN) {
        const char *operation = sheet_cell(row, columns->operation);
        if (name_has_word(operation, OTHER_WORDS))
            return 0;
        request.is_write = name_has_word(operation, WRITE_WORDS);
        if (!request.is_write && !name_has_word(operation, READ_WORDS)) {
            return sheet_fail(numbers->sheet, row, err,
                              "'%s' in column %zu is no known operation; write read or write, or "
                              "delete the row",
                              operation, columns->operation + 1);
        }
    }
    int rv = times_read(&columns->times, row, &request.time_ms, err);
    const char *size = sheet_cell(row, columns->bytes);
    if (rv == 0 && *size != '\0' && strcmp(size, "-") != 0)
        rv = read_amount(numbers, row, columns->bytes, columns->unit_bytes, &request.bytes, err);
    if (rv == 0)
        add_request(trace, row, columns->file, request);
    return rv;
}

int trace_add_sheet(struct trace *trace, const struct sheet *sheet,
                    const struct trace_options *options, struct error *err)
{
    struct numbers numbers = {.sheet = sheet, .mark = options->decimal};
    size_t first_column = sheet_used_column(sheet, 0);
    int rv = 0;
    if (is_swim(sheet, first_column)) {
        for (size_t i = 0; rv == 0 && i < sheet->rows.count; i++)
            rv = add_job(trace, &numbers, &sheet->rows.items[i], first_column, err);
    } else {
        struct request_columns columns;
        rv = find_columns(sheet, options->dates, &columns, err);
        for (size_t i = 0; rv == 0 && i < sheet->rows.count; i++)
            rv = add_row(trace, &columns, &numbers, &sheet->rows.items[i], options->request_bytes,
                         err);
    }
    return rv != 0 ? rv : numbers_finish(&numbers, err);
}
