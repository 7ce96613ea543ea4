#include "namenode/offline/input/cover_input.h"

#include <string.h>

int cover_input_add_edge(struct cover_input *input, vertex_list *vertices, uint32_t k,
                         struct error *err)
{
    cover_sort_vertices(vertices->items, vertices->count);
    size_t count = 0;
    ARRAY_EACH (vertex, vertices) {
        if (count == 0 || *vertex != vertices->items[count - 1]) {
            vertices->items[count++] = *vertex;
            input->problem.vertices[*vertex].tie++;
        }
    }
    if (count > COVER_EDGE_SIZE_MAX)
        return error_set(err, ERR_INVALID, "an edge may have at most %d nodes",
                         COVER_EDGE_SIZE_MAX);
    if (input->problem.members.count + count > UINT32_MAX)
        return error_set(err, ERR_INVALID, "all edges together may list at most %u nodes",
                         UINT32_MAX);
    input->edge_count++;
    input->unmet_count += k > count;
    cover_problem_add(&input->problem, vertices->items, (uint32_t)count, k);
    return 0;
}

/* The first character of a line that is not blank, or NUL. */
static char lead_of(const char *line)
{
    return line[strspn(line, " \t")];
}

static bool is_problem_line(const char *line)
{
    line += strspn(line, " \t");
    return (line[0] == 'p' || line[0] == 'P') && (line[1] == ' ' || line[1] == '\t');
}

int cover_input_read(struct cover_input *input, const char *path, uint32_t k, struct error *err)
{
    *input = (struct cover_input){0};
    struct lines lines;
    int rv = lines_open(&lines, path, err);
    if (rv != 0)
        return rv;
    char *line;
    do {
        rv = lines_next(&lines, &line, err);
    } while (rv == 0 && line != NULL && (lead_of(line) == '\0' || lead_of(line) == 'c'));

    if (rv == 0 && line == NULL)
        rv = lines_fail(&lines, err, "the file ends with no line `p hs N M` or `p kcover N M`");
    else if (rv == 0 && is_problem_line(line))
        rv = cover_input_read_pace(input, &lines, line, k, err);
    else if (rv == 0)
        rv = cover_input_read_fsck(input, &lines, line, k == K_FROM_FILE ? 1 : k, err);
    lines_close(&lines);
    return rv;
}

void cover_input_free(struct cover_input *input)
{
    for (uint32_t id = 0; input->names != NULL && id < input->problem.vertex_count; id++)
        free(input->names[id]);
    free(input->names);
    name_table_free(&input->racks);
    cover_problem_free(&input->problem);
}
