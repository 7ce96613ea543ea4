/* Sections 6.2 and 6.3 of the variable K-coverage paper, on the NameNode's own placement and
 * planner: 6 racks of 9 nodes, and 640 blocks of 4 copies.
 *
 *   variable_k [LAYOUTS] */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "common/units.h"
#include "tests/bench/stage.h"

enum {
    RACKS = 6,
    RACK_SIZE = 9,
    NODES = RACKS * RACK_SIZE,
    BLOCKS = 640,
    COPIES = 4,
    OWN_K = 0,
    PAPERS_NODES_OFF = 10,
    PAPERS_ROUNDS = 5,
    ROUNDS = 12,
    DEFAULT_LAYOUTS = 20,
};

/* Its three applications have 128, 256 and 256 blocks. */
static uint8_t k_of(uint32_t block)
{
    return block < 128 ? 3 : block < 384 ? 2 : 1;
}

struct layout {
    struct stage *stage;
    const struct block *blocks[BLOCKS];
};

static struct layout lay_out(uint64_t seed, uint8_t fixed_k)
{
    struct layout layout = {.stage = stage_new(RACKS, RACK_SIZE, seed)};
    for (uint32_t i = 0; i < BLOCKS; i++) {
        struct demand demand = {.replication = COPIES,
                                .awake = fixed_k != OWN_K ? fixed_k : k_of(i)};
        layout.blocks[i] = stage_write_block(layout.stage, demand);
    }
    return layout;
}

/* The percentage of blocks that have as many awake copies as their application asks for. */
static double available(const struct layout *layout, const bool *off)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < BLOCKS; i++) {
        uint32_t awake = 0;
        for (uint32_t copy = 0; copy < COPIES; copy++)
            awake += !off[layout->blocks[i]->edge->disks[copy]];
        count += awake >= k_of(i);
    }
    return 100.0 * count / BLOCKS;
}

struct tally {
    double sum;
    double least;
    double most;
    uint32_t count;
};

static void tally_add(struct tally *tally, double value)
{
    tally->least = tally->count == 0 ? value : fmin(tally->least, value);
    tally->most = fmax(tally->most, value);
    tally->sum += value;
    tally->count++;
}

static double mean(struct tally tally)
{
    return tally.sum / tally.count;
}

/* Section 6.2 */

struct availability {
    struct tally nodes_off;
    struct tally percent;
};

static void try_cover(uint64_t seed, uint8_t fixed_k, struct availability *result)
{
    struct layout layout = lay_out(seed, fixed_k);
    stage_settle(layout.stage);
    bool off[NODES];
    for (uint32_t node = 0; node < NODES; node++)
        off[node] = cluster_node(layout.stage->cluster, node)->state == NODE_ASLEEP;
    tally_add(&result->nodes_off, stage_count_asleep(layout.stage));
    tally_add(&result->percent, available(&layout, off));
    stage_free(layout.stage);
}

/* Switches nodes off at random: while that is safe, and then on to the paper's number. */
static void try_random(uint64_t seed, struct availability *safely, struct availability *regardless)
{
    struct layout layout = lay_out(seed, OWN_K);
    bool off[NODES] = {0};
    uint32_t safe_count = 0;
    for (uint32_t count = 0; count < PAPERS_NODES_OFF;) {
        uint32_t node = random_below(&layout.stage->random, NODES);
        count += !off[node];
        off[node] = true;
        safe_count = available(&layout, off) == 100 ? count : safe_count;
    }
    tally_add(&safely->nodes_off, safe_count);
    tally_add(&safely->percent, 100);
    tally_add(&regardless->nodes_off, PAPERS_NODES_OFF);
    tally_add(&regardless->percent, available(&layout, off));
    stage_free(layout.stage);
}

static void compare_strategies(uint64_t layout_count)
{
    static const char *const names[] = {"variable K", "fixed K = 3", "fixed K = 2",
                                        "random, while safe", "random, 10 off"};
    struct availability results[COUNT_OF(names)] = {0};
    for (uint64_t seed = 1; seed <= layout_count; seed++) {
        try_cover(seed, OWN_K, &results[0]);
        try_cover(seed, 3, &results[1]);
        try_cover(seed, 2, &results[2]);
        try_random(seed, &results[3], &results[4]);
    }
    printf("strategy            nodes off  least  most  blocks with their own K\n");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct tally off = results[i].nodes_off;
        printf("%-19s %9.1f %6.0f %5.0f %23.1f%%\n", names[i], mean(off), off.least, off.most,
               mean(results[i].percent));
    }
}

/* Section 6.3 */

struct balance {
    struct tally spread;
    struct tally nodes_off;
    struct tally cycles_asleep;
};

/* The standard deviation of the blocks on each node. */
static double spread_of(const struct cluster *cluster)
{
    double sum = 0;
    double squares = 0;
    ARRAY_EACH (disk, &cluster->topology.disks) {
        sum += (double)disk->replica_count;
        squares += (double)(disk->replica_count * disk->replica_count);
    }
    return sqrt(squares / NODES - (sum / NODES) * (sum / NODES));
}

static void try_arrivals(uint64_t seed, uint32_t arrivals, bool rotates, struct balance *result)
{
    struct stage *stage = lay_out(seed, OWN_K).stage;
    stage->cluster->settings.energy.rotation_ms = rotates ? STAGE_ROTATION_MS : 0;
    uint32_t cycles_asleep[NODES] = {0};
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        stage_settle(stage);
        tally_add(&result->nodes_off, stage_count_asleep(stage));
        for (uint32_t node = 0; node < NODES; node++) {
            bool asleep = cluster_node(stage->cluster, node)->state == NODE_ASLEEP;
            cycles_asleep[node] = asleep ? cycles_asleep[node] + 1 : 0;
            tally_add(&result->cycles_asleep, cycles_asleep[node]);
        }
        for (uint32_t i = 0; i < arrivals; i++)
            stage_write_block(stage, (struct demand){.replication = COPIES, .awake = 1});
        if (round == PAPERS_ROUNDS)
            tally_add(&result->spread, spread_of(stage->cluster));
        stage_pass(stage, STAGE_ROTATION_MS);
    }
    stage_free(stage);
}

static void compare_rotation(uint64_t layout_count)
{
    printf("\nEach pair is without rotation, then with. The spread is the standard deviation of\n"
           "blocks on a node after %d cycles; the others are over %d.\n\n"
           "new blocks a cycle       spread  difference   nodes off  longest sleep, cycles\n",
           PAPERS_ROUNDS, ROUNDS);
    for (uint32_t arrivals = 32; arrivals <= 256; arrivals *= 2) {
        struct balance still = {0};
        struct balance rotated = {0};
        for (uint64_t seed = 1; seed <= layout_count; seed++) {
            try_arrivals(seed, arrivals, false, &still);
            try_arrivals(seed, arrivals, true, &rotated);
        }
        printf("%18u %6.1f %5.1f %11.1f %6.1f %4.1f %18.0f %3.0f\n", arrivals, mean(still.spread),
               mean(rotated.spread), mean(still.spread) - mean(rotated.spread),
               mean(still.nodes_off), mean(rotated.nodes_off), still.cycles_asleep.most,
               rotated.cycles_asleep.most);
    }
}

int main(int argc, char **argv)
{
    uint64_t layout_count = DEFAULT_LAYOUTS;
    struct error err;
    if (argc > 2 || (argc == 2 &&
                     (units_parse_count(argv[1], &layout_count, &err) != 0 || layout_count == 0))) {
        fprintf(stderr, "Usage: variable_k [LAYOUTS]\n");
        return 2;
    }
    printf("Simulated, over %" PRIu64 " layouts.\n\n", layout_count);
    compare_strategies(layout_count);
    compare_rotation(layout_count);
    return 0;
}
