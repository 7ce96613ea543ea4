/* A cover problem as it was read from a file, in any of the formats of docs/cover.md. Each vertex's
 * tie is the number of blocks that it stores. */
#pragma once

#include "common/lines.h"
#include "namenode/energy/cover.h"
#include "namenode/offline/input/name_table.h"

enum {
    /* A weight of 1 in the file is this in the problem. */
    WEIGHT_SCALE = 1000000,
    NODES_MAX = 20000000,
};

#define K_FROM_FILE UINT32_MAX

struct cover_input {
    struct cover_problem problem;
    char **names;            /* By vertex. Each may be NULL. */
    struct name_table racks; /* Empty if the file names none. */
    uint64_t edge_count;     /* As listed. */
    uint64_t unmet_count;    /* Those with fewer nodes than their K. */
    bool is_of_blocks;       /* Each edge is one block. */
};

/* `k` replaces every K in the file, unless it is K_FROM_FILE. Free the input whatever the result.
 */
int cover_input_read(struct cover_input *input, const char *path, uint32_t k, struct error *err);
void cover_input_free(struct cover_input *input);

/* For the readers of each format. They start with the file's first line that is no comment. */

int cover_input_read_pace(struct cover_input *input, struct lines *lines, char *line, uint32_t k,
                          struct error *err);
int cover_input_read_fsck(struct cover_input *input, struct lines *lines, char *line, uint32_t k,
                          struct error *err);

typedef ARRAY(uint32_t) vertex_list;

/* A vertex that is listed twice counts once. */
int cover_input_add_edge(struct cover_input *input, vertex_list *vertices, uint32_t k,
                         struct error *err);
