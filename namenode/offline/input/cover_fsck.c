/* The output of `hdfs fsck PATH -files -blocks` with `-locations` or `-racks`. A block's line is
 *
 *   0. BP-...:blk_1073741825_1001 len=922 Live_repl=2  [LOCATION, LOCATION]
 *
 * where a location is `HOST:PORT`, `/RACK/HOST:PORT` or `DatanodeInfoWithStorage[HOST:PORT,...]`.
 * It may end in a state such as `(LIVE)`, and for erasure coding it starts with `blk_-9223...:`. */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "common/units.h"
#include "namenode/offline/input/cover_input.h"
#include "namenode/offline/warn.h"

#define STORAGE_PREFIX "DatanodeInfoWithStorage["
#define BLOCK_TOTAL    "Total blocks (validated):"
#define NODE_TOTAL     "Number of data-nodes:"
#define OPEN_TOTAL     "Total open file blocks (not validated):"
#define LIVE_COPIES    "Live_repl="

struct reader {
    struct cover_input *input;
    uint32_t k;
    struct name_table nodes;
    vertex_list vertices;
    bool is_striped; /* The block in hand. */

    bool has_start;
    bool has_end;
    uint64_t blocks_due; /* That the last file's line promised, and are not yet listed. */
    uint64_t striped_count;
    uint64_t doubtful_count; /* Blocks that list copies which are not live, and do not say which. */
    uint64_t open_count;     /* Blocks that are left out because their files are open. */
    uint64_t node_total;
    bool is_of_subtree;
};

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* The problem grows as nodes are met. */
static uint32_t vertex_of(struct reader *reader, const char *name, const char *rack)
{
    struct cover_problem *problem = &reader->input->problem;
    uint32_t id = name_table_number(&reader->nodes, name);
    if (id == problem->vertex_count) {
        problem->vertices =
            must_realloc(problem->vertices, ++problem->vertex_count, sizeof *problem->vertices);
        problem->vertices[id] = (struct cover_vertex){.weight = WEIGHT_SCALE};
        if (rack != NULL)
            problem->vertices[id].rack = name_table_number(&reader->input->racks, rack);
    }
    return id;
}

static int read_location(struct reader *reader, char *text, struct error *err)
{
    /* Only `-replicaDetails` gives states, and only these two can be counted on. */
    const char *state = strrchr(text, '(');
    if (state != NULL && isupper((unsigned char)state[1]) && !starts_with(state, "(LIVE)") &&
        !starts_with(state, "(STALE_"))
        return 0;
    if (starts_with(text, "blk_") && strchr(text, ':') != NULL) {
        reader->is_striped = true;
        text = strchr(text, ':') + 1;
    }
    if (starts_with(text, STORAGE_PREFIX))
        text += strlen(STORAGE_PREFIX);
    text[strcspn(text, ",(")] = '\0';

    char *last_slash = text[0] == '/' ? strrchr(text, '/') : NULL;
    const char *name = last_slash != NULL ? last_slash + 1 : text;
    const char *port = strrchr(name, ':');
    if (port == NULL || port == name || port[1] == '\0' ||
        port[1 + strspn(port + 1, "0123456789")] != '\0')
        return error_set(err, ERR_INVALID, "'%.80s' is not a DataNode's address and port", text);
    if (last_slash != NULL)
        *last_slash = '\0';
    ARRAY_PUSH(&reader->vertices, vertex_of(reader, name, last_slash != NULL ? text : NULL));
    return 0;
}

/* `list` starts after its opening bracket. */
static int read_locations(struct reader *reader, char *list, struct error *err)
{
    int rv = 0;
    int depth = 1;
    for (char *at = list; rv == 0 && depth > 0; at++) {
        if (*at == '\0')
            return error_set(err, ERR_INVALID, "the list of locations is cut short");
        depth += (*at == '[') - (*at == ']');
        if (depth > 1 || (depth == 1 && *at != ','))
            continue;
        *at = '\0';
        list += strspn(list, " \t");
        rv = *list != '\0' ? read_location(reader, list, err) : 0;
        list = at + 1;
    }
    return rv;
}

/* Corrupt and decommissioned copies are listed like the others. */
static uint32_t count_doubtful(const struct reader *reader, const char *details)
{
    const char *field = strstr(details, LIVE_COPIES);
    if (field == NULL)
        return 0;
    uint64_t live = strtoull(field + strlen(LIVE_COPIES), NULL, 10);
    return (uint32_t)(reader->vertices.count - MIN(live, reader->vertices.count));
}

/* For the block in hand. */
static uint32_t demand_of(struct reader *reader, const char *details)
{
    if (reader->k == 0)
        return 0;
    /* Each part of a striped block is needed for it to read without being rebuilt. */
    if (reader->is_striped) {
        reader->striped_count++;
        return (uint32_t)reader->vertices.count;
    }
    uint32_t doubtful = count_doubtful(reader, details);
    reader->doubtful_count += doubtful > 0;
    return reader->k + doubtful;
}

static int read_block(struct reader *reader, char *line, struct error *err)
{
    char *details = strstr(line, "len=");
    if (details == NULL)
        return error_set(err, ERR_INVALID, "the block's line is cut short");
    char *list = strchr(details, '[');
    if (list == NULL && strstr(details, "MISSING") == NULL && strstr(details, "repl=0") == NULL)
        return error_set(err, ERR_INVALID,
                         "the block has no locations; run fsck with -racks or -locations");

    reader->vertices.count = 0;
    reader->is_striped = false;
    int rv = list != NULL ? read_locations(reader, list + 1, err) : 0;
    if (rv != 0)
        return rv;
    return cover_input_add_edge(reader->input, &reader->vertices, demand_of(reader, details), err);
}

/* A file's line starts with a slash, so no name can pass for a block. */
static bool is_block_line(const char *line)
{
    size_t digits = strspn(line, "0123456789");
    return digits > 0 && line[digits] == '.' && isspace((unsigned char)line[digits + 1]) &&
           strstr(line, "blk_") != NULL;
}

/* A report that lacks a block would have its only holders switched off, so its counts are checked.
 */

static int check_file_is_whole(const struct reader *reader, struct error *err)
{
    if (reader->blocks_due == 0)
        return 0;
    return error_set(
        err, ERR_INVALID,
        "the file before this line lacks %s; the report is damaged, or was made without -blocks",
        units_blocks(reader->blocks_due).text);
}

/* Such as `/path 922 bytes, 1 block(s):  OK`. Its name may hold anything, so it is read from the
 * end. */
static int read_file_line(struct reader *reader, const char *line, struct error *err)
{
    const char *count = NULL;
    for (const char *at = line; (at = strstr(at, " block(s)")) != NULL; at++)
        count = at;
    if (count == NULL)
        return 0;
    while (isdigit((unsigned char)count[-1]))
        count--;
    int rv = check_file_is_whole(reader, err);
    reader->blocks_due = strtoull(count, NULL, 10);
    return rv;
}

static int read_line(struct reader *reader, char *line, struct error *err)
{
    line += strspn(line, " \t");
    if (starts_with(line, "FSCK started")) {
        reader->has_start = true;
        reader->is_of_subtree =
            strstr(line, " for path /") != NULL && strstr(line, " for path / at ") == NULL;
    }
    if (line[0] == '/')
        return read_file_line(reader, line, err);
    if (is_block_line(line)) {
        reader->blocks_due -= reader->blocks_due > 0;
        return read_block(reader, line, err);
    }
    if (starts_with(line, "Status:")) {
        reader->has_end = true;
        return check_file_is_whole(reader, err);
    }
    if (starts_with(line, "Fsck on path") && strstr(line, "FAILED") != NULL)
        return error_set(err, ERR_INVALID, "fsck failed, so blocks are missing from its report");
    if (starts_with(line, BLOCK_TOTAL) && reader->input->edge_count > 0 &&
        strtoull(line + strlen(BLOCK_TOTAL), NULL, 10) > reader->input->edge_count)
        return error_set(err, ERR_INVALID,
                         "the report lists only %s, which is fewer than this total",
                         units_blocks(reader->input->edge_count).text);
    if (starts_with(line, NODE_TOTAL))
        reader->node_total = strtoull(line + strlen(NODE_TOTAL), NULL, 10);
    const char *open_total = strstr(line, OPEN_TOTAL);
    if (open_total != NULL)
        reader->open_count += strtoull(open_total + strlen(OPEN_TOTAL), NULL, 10);
    return 0;
}

static void warn_of_gaps(const struct reader *reader)
{
    if (reader->is_of_subtree)
        warn_user("warning: the report is not of /, and other files may need more nodes");
    if (reader->open_count > 0) {
        warn_user("warning: the report leaves out %s of open files, which may need more nodes; "
                  "run fsck with -openforwrite",
                  units_blocks(reader->open_count).text);
    }
    if (reader->doubtful_count > 0) {
        warn_user("note: K is raised for %s with copies that are not live; run fsck with "
                  "-replicaDetails to tell which",
                  units_blocks(reader->doubtful_count).text);
    }
    if (reader->node_total > reader->nodes.names.count) {
        warn_user("note: these blocks lie on %zu of %" PRIu64 " DataNodes; the rest are not named",
                  reader->nodes.names.count, reader->node_total);
    }
    if (reader->striped_count > 0)
        warn_user("note: erasure coding keeps every node of %s awake",
                  units_blocks(reader->striped_count).text);
}

int cover_input_read_fsck(struct cover_input *input, struct lines *lines, char *line, uint32_t k,
                          struct error *err)
{
    struct reader reader = {.input = input, .k = k};
    input->is_of_blocks = true;
    uint64_t first_number = lines->number;
    int rv = 0;
    while (rv == 0 && line != NULL)
        rv = read_line(&reader, line, err) == 0 ? lines_next(lines, &line, err)
                                                : lines_blame(lines, err);

    if (rv == 0 && input->edge_count == 0 && reader.has_start) {
        rv = lines_fail(lines, err,
                        "the report lists no block; run fsck with -files -blocks -racks");
    } else if (rv == 0 && input->edge_count == 0) {
        lines->number = first_number;
        rv = lines_fail(lines, err,
                        "expected `p hs N M`, `p kcover N M` or the output of hdfs fsck");
    } else if (rv == 0 && (reader.blocks_due > 0 || (reader.has_start && !reader.has_end))) {
        rv = lines_fail(lines, err, "the report is cut short, so blocks may be missing from it");
    } else if (rv == 0) {
        warn_of_gaps(&reader);
    }
    input->names = must_calloc(input->problem.vertex_count, sizeof *input->names);
    for (uint32_t id = 0; id < reader.nodes.names.count; id++)
        input->names[id] = must_strdup(reader.nodes.names.items[id]);
    name_table_free(&reader.nodes);
    ARRAY_FREE(&reader.vertices);
    return rv;
}
