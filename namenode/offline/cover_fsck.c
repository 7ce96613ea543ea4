/* The output of `hdfs fsck PATH -files -blocks` with `-locations` or `-racks`. A block's line is
 *
 *   0. BP-...:blk_1073741825_1001 len=922 Live_repl=2  [LOCATION, LOCATION]
 *
 * where a location is `HOST:PORT`, `/RACK/HOST:PORT` or `DatanodeInfoWithStorage[HOST:PORT,...]`.
 * It may end in a state such as `(LIVE)`, and for erasure coding it starts with `blk_-9223...:`. */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "namenode/offline/command.h"
#include "namenode/offline/cover_input.h"

#define STORAGE_PREFIX "DatanodeInfoWithStorage["
#define NODE_TOTAL     "Number of data-nodes:"

struct reader {
    struct cover_input *input;
    uint32_t k;
    struct name_table nodes;
    vertex_list vertices;
    bool is_striped; /* The block in hand. */

    bool has_start;
    bool has_end;
    uint64_t striped_count;
    uint64_t node_total;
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
    /* Each part of a striped block is needed for it to read without being rebuilt. */
    reader->striped_count += reader->is_striped;
    bool needs_all = reader->is_striped && reader->k > 0;
    return cover_input_add_edge(reader->input, &reader->vertices,
                                needs_all ? (uint32_t)reader->vertices.count : reader->k, err);
}

/* A file's line starts with a slash, so no name can pass for a block. */
static bool is_block_line(const char *line)
{
    size_t digits = strspn(line, "0123456789");
    return digits > 0 && line[digits] == '.' && isspace((unsigned char)line[digits + 1]) &&
           strstr(line, "blk_") != NULL;
}

static int read_line(struct reader *reader, char *line, struct error *err)
{
    line += strspn(line, " \t");
    reader->has_start |= starts_with(line, "FSCK started");
    reader->has_end |= starts_with(line, "FSCK ended") || starts_with(line, "Status:");
    if (starts_with(line, NODE_TOTAL))
        reader->node_total = strtoull(line + strlen(NODE_TOTAL), NULL, 10);
    return is_block_line(line) ? read_block(reader, line, err) : 0;
}

static void warn_of_gaps(const struct reader *reader)
{
    if (reader->has_start && !reader->has_end)
        command_warn("warning: the report has no end, so blocks may be missing from it");
    if (reader->node_total > reader->nodes.names.count) {
        command_warn("note: %" PRIu64
                     " more DataNodes hold none of these blocks, and are not named",
                     reader->node_total - reader->nodes.names.count);
    }
    if (reader->striped_count > 0)
        command_warn("note: %" PRIu64 " erasure-coded blocks keep all their nodes awake",
                     reader->striped_count);
}

int cover_input_read_fsck(struct cover_input *input, struct lines *lines, char *line, uint32_t k,
                          struct error *err)
{
    struct reader reader = {.input = input, .k = k};
    input->edges_are = "blocks";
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
