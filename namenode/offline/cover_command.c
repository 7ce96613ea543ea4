/* torpor-plan cover */
#include <inttypes.h>
#include <string.h>

#include "common/clock.h"
#include "common/json.h"
#include "common/text.h"
#include "common/units.h"
#include "namenode/offline/command.h"
#include "namenode/offline/input/cover_input.h"
#include "namenode/offline/warn.h"

enum {
    SHOWN_NAME_SIZE = 512,
    LINE_WIDTH = 100,
};

/* The share of the time that is kept for checking and printing the answer. */
#define TIME_RESERVE 0.03

/* Without --seconds the search gets this long, or as long as the reading took. */
#define DEFAULT_SEARCH_MS 2000.0
#define SECONDS_UNSET     (-1.0)

struct options {
    double seconds;
    double million_steps;
    uint32_t seed;
    uint32_t k;
    bool json;
};

#define AT(field) offsetof(struct options, field)

/* clang-format off */
static const struct setting option_table[] = {
    {"seconds", SETTING_NUMBER, AT(seconds), NULL,
     .help = "Stop after this long, reading included. By default 2, and more for a large file."},
    {"steps", SETTING_NUMBER, AT(million_steps), NULL,
     .help = "Stop after this many million steps instead, so that a seed repeats its answer."},
    {"seed", SETTING_COUNT, AT(seed), "1",
     .help = "Seeds the search."},
    {"k", SETTING_COUNT, AT(k), NULL, .max = COVER_EDGE_SIZE_MAX,
     .help = "Awake copies for every block. By default each edge's own K, or else 1."},
    JSON_OPTION(AT(json)),
    {0},
};
/* clang-format on */

struct stopwatch {
    uint64_t started_ms;
    double allowed_ms;
};

static double time_used(void *context)
{
    const struct stopwatch *watch = context;
    return watch->allowed_ms > 0
               ? (double)(clock_steady_ms() - watch->started_ms) / watch->allowed_ms
               : 1;
}

/* A node's name, or else its number, safe for a terminal. */
struct shown_name {
    char text[SHOWN_NAME_SIZE];
};

static struct shown_name name_of(const struct cover_input *input, uint32_t id)
{
    struct shown_name name;
    if (input->names[id] != NULL)
        text_escape(name.text, sizeof name.text, input->names[id], strlen(input->names[id]));
    else
        snprintf(name.text, sizeof name.text, "%u", id + 1);
    return name;
}

/* JSON */

static json_t *json_of_cost(int64_t cost)
{
    return cost % WEIGHT_SCALE == 0 ? json_integer(cost / WEIGHT_SCALE)
                                    : json_real((double)cost / WEIGHT_SCALE);
}

static json_t *json_of_nodes(const struct cover_input *input, const bool *chosen, bool awake,
                             bool by_name)
{
    json_t *nodes = must_have(json_array());
    for (uint32_t id = 0; id < input->problem.vertex_count; id++) {
        if (chosen[id] == awake)
            json_append(nodes,
                        by_name ? json_string(name_of(input, id).text) : json_integer(id + 1));
    }
    return nodes;
}

static void print_json(const struct cover_input *input, const struct cover_answer *answer)
{
    bool has_names = input->problem.vertex_count > 0 && input->names[0] != NULL;
    command_print_json(json_pack(
        "{s:o, s:o, s:o*, s:o*, s:o, s:o, s:b, s:I, s:I, s:I}", "awake",
        json_of_nodes(input, answer->chosen, true, false), "asleep",
        json_of_nodes(input, answer->chosen, false, false), "awake_names",
        has_names ? json_of_nodes(input, answer->chosen, true, true) : NULL, "asleep_names",
        has_names ? json_of_nodes(input, answer->chosen, false, true) : NULL, "cost",
        json_of_cost(answer->score.cost), "lower_bound", json_of_cost(answer->lower_bound),
        "optimal", answer->lower_bound >= answer->score.cost, "awake_copies",
        (json_int_t)answer->score.tie, "awake_racks", (json_int_t)answer->score.racks, "unmet",
        (json_int_t)input->unmet_count));
}

/* For people */

static void print_nodes(const struct cover_input *input, const bool *chosen, bool awake)
{
    uint32_t count = 0;
    for (uint32_t id = 0; id < input->problem.vertex_count; id++)
        count += chosen[id] == awake;
    printf("\n%s: %u of %u nodes\n", awake ? "Must stay awake" : "Can be switched off", count,
           input->problem.vertex_count);

    int column = 0;
    for (uint32_t id = 0; id < input->problem.vertex_count; id++) {
        if (chosen[id] != awake)
            continue;
        struct shown_name name = name_of(input, id);
        if (column > 0 && column + (int)strlen(name.text) >= LINE_WIDTH) {
            putchar('\n');
            column = 0;
        }
        column += printf("%s%s", column == 0 ? "  " : " ", name.text);
    }
    if (count > 0)
        putchar('\n');
}

static struct units_text count_edges(const struct cover_input *input, uint64_t count)
{
    return input->is_of_blocks ? units_blocks(count) : units_count(count, "edge", "edges");
}

static void print_text(const struct cover_input *input, const struct cover_answer *answer)
{
    printf("%s, covered at a cost of %.15g", count_edges(input, input->edge_count).text,
           (double)answer->score.cost / WEIGHT_SCALE);
    if (answer->lower_bound >= answer->score.cost)
        printf(", which is proved least.\n");
    else
        printf(". No cover costs less than %.15g.\n", (double)answer->lower_bound / WEIGHT_SCALE);
    if (input->racks.names.count > 1)
        printf("The awake nodes are on %u of %zu racks.\n", answer->score.racks,
               input->racks.names.count);
    print_nodes(input, answer->chosen, true);
    print_nodes(input, answer->chosen, false);
}

static int solve_and_print(const struct cover_input *input, const struct options *options,
                           struct stopwatch *watch, struct error *err)
{
    bool by_steps = options->million_steps > 0;
    struct cover_options limits = {
        .seed = options->seed,
        .steps = by_steps ? (uint64_t)(MIN(options->million_steps, 1e12) * 1e6) : UINT64_MAX,
        .time_used = by_steps ? NULL : time_used,
        .context = watch,
    };
    struct cover_answer answer = cover_solve(&input->problem, &limits);
    if (input->racks.names.count == 0) /* Racks that were guessed are not reported. */
        answer.score.racks = MIN(answer.score.racks, 1);
    int rv = 0;
    if (!cover_is_valid(&input->problem, answer.chosen))
        rv = error_set(err, ERR_CORRUPT, "the answer failed its check, which is a bug in Torpor");
    else if (options->json)
        print_json(input, &answer);
    else
        print_text(input, &answer);
    free(answer.chosen);

    if (rv == 0 && input->unmet_count > 0) {
        warn_user("warning: K cannot be met for %s; every node that holds one stays awake",
                  count_edges(input, input->unmet_count).text);
    }
    return rv;
}

static void allow_time(struct stopwatch *watch, const struct options *options)
{
    double reading_ms = (double)(clock_steady_ms() - watch->started_ms);
    double allowed_ms = options->seconds * SECOND_MS * (1 - TIME_RESERVE);
    if (options->seconds == SECONDS_UNSET)
        allowed_ms = reading_ms + MAX(DEFAULT_SEARCH_MS, reading_ms);
    else if (reading_ms > allowed_ms / 2 && options->million_steps == 0)
        warn_user(
            "warning: reading took most of the time, so the answer may be poor; raise --seconds");
    watch->started_ms += (uint64_t)reading_ms;
    watch->allowed_ms = MAX(allowed_ms - reading_ms, 0);
}

static int run(void *values, const char *file, struct error *err)
{
    const struct options *options = values;
    struct stopwatch watch = {.started_ms = clock_steady_ms()};
    struct cover_input input;
    int rv = cover_input_read(&input, file, options->k, err);
    if (rv == 0) {
        if (input.racks.names.count == 0)
            cover_guess_racks(&input.problem);
        allow_time(&watch, options);
        rv = solve_and_print(&input, options, &watch, err);
    }
    cover_input_free(&input);
    return rv;
}

const struct command cover_command = {
    .name = "cover",
    .usage = "FILE [--seconds S] [--k K] [--json]",
    .summary = "find the fewest nodes that keep every block readable",
    .description =
        "Finds the nodes of least weight that give every block its K awake copies. Ties go to the\n"
        "fewest stored blocks, then the fewest racks. FILE is one of:\n\n"
        "  p hs N M      then M lines, each listing an edge's nodes, from 1\n"
        "  p kcover N M  the same, but each line starts with that edge's K; `torpor hypergraph` "
        "writes it\n"
        "  the output of `hdfs fsck / -files -blocks -racks -openforwrite`, or with -locations\n\n"
        "After a `p` line, a line `w` may give N weights, and a line `r` N racks.",
    .options = option_table,
    .options_size = sizeof(struct options),
    .defaults = &(struct options){.seconds = SECONDS_UNSET, .k = K_FROM_FILE},
    .takes_file = true,
    .run = run,
};
