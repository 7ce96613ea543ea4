/* The formats `p hs`, from the PACE challenge, and `p kcover`, which adds a K to each edge. */
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "namenode/offline/input/cover_input.h"

enum {
    /* Solving costs by the node, so more than this many must be borne out by the edges. */
    UNPROVEN_NODES_MAX = 1000000,
    NODES_PER_MEMBER_MAX = 100,
};

struct reader {
    struct cover_input *input;
    uint32_t k;
    bool edges_have_k;
    uint64_t edges_promised;
    bool has_weights;
    int64_t *blocks; /* By vertex: one more than a comment gives, or 0. */
    vertex_list vertices;
};

/* Whether `word` is a whole number up to `most`. */
static bool parse_whole(const char *word, uint64_t most, uint64_t *number)
{
    if (word == NULL)
        return false;
    for (*number = 0; *word >= '0' && *word <= '9' && *number <= most; word++)
        *number = *number * 10 + (uint64_t)(*word - '0');
    return *word == '\0' && *number <= most;
}

static int read_problem_line(struct reader *reader, char *line, struct error *err)
{
    (void)lines_take_word(&line);
    const char *format = lines_take_word(&line);
    reader->edges_have_k = format != NULL && strcasecmp(format, "kcover") == 0;
    uint64_t node_count;
    if (format == NULL || (!reader->edges_have_k && strcasecmp(format, "hs") != 0) ||
        !parse_whole(lines_take_word(&line), UINT32_MAX, &node_count) ||
        !parse_whole(lines_take_word(&line), UINT32_MAX, &reader->edges_promised) ||
        lines_take_word(&line) != NULL) {
        return error_set(
            err, ERR_INVALID,
            "expected `p hs N M` or `p kcover N M`, with the counts of nodes and edges");
    }
    if (node_count > NODES_MAX)
        return error_set(err, ERR_INVALID, "there may be at most %d nodes", NODES_MAX);

    struct cover_input *input = reader->input;
    cover_problem_init(&input->problem, (uint32_t)node_count);
    input->names = must_calloc(node_count, sizeof *input->names);
    reader->blocks = must_calloc(node_count, sizeof *reader->blocks);
    return 0;
}

static int parse_weight(const char *word, double *total, int64_t *weight, struct error *err)
{
    char *end;
    double scaled = round(strtod(word, &end) * WEIGHT_SCALE);
    if (*end != '\0' || !(scaled >= 0) || strpbrk(word, "xX") != NULL) {
        return error_set(err, ERR_INVALID,
                         "'%.40s' is not a weight; write one like 1 or 168.2, and not below 0",
                         word);
    }
    *total += scaled;
    if (*total >= (double)COVER_TOTAL_MAX)
        return error_set(err, ERR_INVALID, "the weights add up to over 4e12; use a larger unit");
    *weight = (int64_t)scaled;
    if (*weight == 0 && strtod(word, NULL) > 0)
        return error_set(err, ERR_INVALID, "the weight %.40s is below 0.000001; use a smaller unit",
                         word);
    return 0;
}

/* A line `w` or `r`, without that word. */
static int read_node_values(struct reader *reader, bool are_weights, char *line, struct error *err)
{
    struct cover_problem *problem = &reader->input->problem;
    const char *what = are_weights ? "weights" : "racks";
    if (are_weights ? reader->has_weights : reader->input->racks.names.count > 0)
        return error_set(err, ERR_INVALID, "the %s are given twice", what);
    reader->has_weights |= are_weights;

    uint64_t count = 0;
    double total = 0;
    int rv = 0;
    for (const char *word; rv == 0 && (word = lines_take_word(&line)) != NULL; count++) {
        if (count < problem->vertex_count && are_weights)
            rv = parse_weight(word, &total, &problem->vertices[count].weight, err);
        else if (count < problem->vertex_count)
            problem->vertices[count].rack = name_table_number(&reader->input->racks, word);
    }
    if (rv == 0 && count != problem->vertex_count)
        rv = error_set(err, ERR_INVALID, "it gives %" PRIu64 " %s, and there are %u nodes", count,
                       what, problem->vertex_count);
    return rv;
}

/* `c node NUMBER NAME BLOCKS`, as `torpor hypergraph` writes. Any other comment is just that. */
static void read_comment(struct reader *reader, char *line)
{
    const char *subject = lines_take_word(&line);
    uint64_t number;
    if (subject == NULL || strcmp(subject, "node") != 0 ||
        !parse_whole(lines_take_word(&line), reader->input->problem.vertex_count, &number) ||
        number == 0)
        return;
    const char *name = lines_take_word(&line);
    uint64_t blocks;
    if (name == NULL || !parse_whole(lines_take_word(&line), UINT32_MAX, &blocks) ||
        lines_take_word(&line) != NULL)
        return;
    free(reader->input->names[number - 1]);
    reader->input->names[number - 1] = must_strdup(name);
    reader->blocks[number - 1] = (int64_t)blocks + 1;
}

static int read_edge(struct reader *reader, const char *word, char *line, struct error *err)
{
    if (reader->input->edge_count == reader->edges_promised)
        return error_set(err, ERR_INVALID,
                         "it is one edge more than the %" PRIu64 " that the `p` line gives",
                         reader->edges_promised);
    uint64_t k = 1;
    if (reader->edges_have_k && !parse_whole(word, UINT32_MAX - 1, &k))
        return error_set(err, ERR_INVALID, "'%.40s' is not a K; an edge starts with a whole number",
                         word);
    if (reader->edges_have_k)
        word = lines_take_word(&line);

    uint32_t node_count = reader->input->problem.vertex_count;
    reader->vertices.count = 0;
    for (; word != NULL; word = lines_take_word(&line)) {
        uint64_t number;
        if (!parse_whole(word, node_count, &number) || number == 0)
            return error_set(err, ERR_INVALID, "'%.40s' is not a node; they run from 1 to %u", word,
                             node_count);
        ARRAY_PUSH(&reader->vertices, (uint32_t)number - 1);
    }
    return cover_input_add_edge(reader->input, &reader->vertices,
                                reader->k != K_FROM_FILE ? reader->k : (uint32_t)k, err);
}

static int read_line(struct reader *reader, char *line, struct error *err)
{
    const char *word = lines_take_word(&line);
    if (word == NULL)
        return 0;
    if (word[0] == 'c') {
        read_comment(reader, line);
        return 0;
    }
    int letter = word[1] == '\0' ? tolower((unsigned char)word[0]) : 0;
    if (letter == 'p')
        return error_set(err, ERR_INVALID, "it is a second `p` line");
    if (letter == 'w' || letter == 'r')
        return read_node_values(reader, letter == 'w', line, err);
    return read_edge(reader, word, line, err);
}

static int finish_nodes(struct reader *reader, struct error *err)
{
    struct cover_problem *problem = &reader->input->problem;
    if (problem->vertex_count > UNPROVEN_NODES_MAX &&
        problem->vertex_count / NODES_PER_MEMBER_MAX > problem->members.count) {
        return error_set(err, ERR_INVALID,
                         "the `p` line gives %u nodes, and the edges name only %zu; correct it",
                         problem->vertex_count, problem->members.count);
    }
    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        if (!reader->has_weights)
            problem->vertices[id].weight = WEIGHT_SCALE;
        if (reader->blocks[id] > 0)
            problem->vertices[id].tie = reader->blocks[id] - 1;
    }
    return 0;
}

int cover_input_read_pace(struct cover_input *input, struct lines *lines, char *line, uint32_t k,
                          struct error *err)
{
    struct reader reader = {.input = input, .k = k};
    int rv = read_problem_line(&reader, line, err) == 0 ? 0 : lines_blame(lines, err);
    while (rv == 0 && (rv = lines_next(lines, &line, err)) == 0 && line != NULL)
        rv = read_line(&reader, line, err) == 0 ? 0 : lines_blame(lines, err);
    if (rv == 0 && input->edge_count < reader.edges_promised) {
        rv = lines_fail(lines, err,
                        "the file ends after %" PRIu64 " of the %" PRIu64
                        " edges that its `p` line gives",
                        input->edge_count, reader.edges_promised);
    }
    if (rv == 0 && finish_nodes(&reader, err) != 0)
        rv = lines_blame(lines, err);
    free(reader.blocks);
    ARRAY_FREE(&reader.vertices);
    return rv;
}
