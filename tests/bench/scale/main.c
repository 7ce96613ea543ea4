/* The real NameNode with a million files and a thousand DataNodes: its memory, its restart, the
 * cost of each operation, and how long a stat waits while other work goes on. */
#include <inttypes.h>
#include <limits.h>
#include <signal.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/file.h"
#include "common/resources.h"
#include "common/units.h"
#include "common/wire.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "tests/bench/scale/bench.h"
#include "tests/bench/scale/probe.h"
#include "tests/bench/scale/site.h"

#define MEMORY_TARGET_MB    400
#define RESTART_TARGET_S    5
#define GROWTH_TARGET       1.5
#define STAT_P99_TARGET_MS  10
#define IDLE_TARGET_PERCENT 10

#define DEAD_AFTER_SETTING "nodes.dead_after=20s"
#define DEAD_AFTER_MS      (20 * SECOND_MS)

enum {
    BULK_WIDTH = 512,
    COST_ROUNDS = 5,
    PLAN_COUNT = 10,
    IDLE_MS = 65 * 1000, /* It takes in a plan. */
    HEARTBEAT_MS = 3 * 1000,
};

struct operation {
    const char *name; /* NULL for one that only tidies up. */
    errand_function *errand;
    uint64_t count;
};

static const struct operation operations[] = {
    {"stat", errand_stat, 20000},     {"open", errand_open, 10000},
    {"list 1,000", errand_list, 100}, {"create, write, close", errand_create, 2000},
    {"rename", errand_rename, 2000},  {"delete", errand_delete, 2000},
    {"mkdir", errand_mkdir, 2000},    {NULL, errand_rmdir, 2000},
};

static uv_loop_t loop;
static struct site site = {.namenode.address = {"127.0.0.1", 18020}, .node_count = 1000};
static uint64_t file_count = 1000000;

/* Reporting */

static const char *verdict(double figure, double target)
{
    return figure <= target ? "met" : "MISSED";
}

static void report(const char *what, double figure, double target, const char *unit)
{
    printf("  %-34s %8.1f %-2s  target %g: %s\n", what, figure, unit, target,
           verdict(figure, target));
}

static void report_memory(void)
{
    report("most memory", (double)process_take_peak_bytes(&site.namenode) / 1e6, MEMORY_TARGET_MB,
           "MB");
}

/* With `has_target` false, `work` is peers at full speed, which a stat must queue behind. */
static void watch(const char *what, void (*work)(void), bool has_target)
{
    static struct latencies latencies;
    latencies = (struct latencies){0};
    uint64_t started_ns = now_ns();
    struct probe *probe = probe_start(&site.namenode.address, FILES_ROOT);
    work();
    probe_finish(probe, &latencies);
    double p99_ms = (double)latencies_percentile_ns(&latencies, 0.99) / 1e6;
    printf("%s: %.1f s\n", what, seconds_since(started_ns));
    if (has_target)
        report("stat, 99th percentile", p99_ms, STAT_P99_TARGET_MS, "ms");
    printf("  %-34s %8.1f ms\n", "stat, longest", (double)latencies.max_ns / 1e6);
    report_memory();
}

/* Filling, and the cost of operations */

static void settle(void)
{
    site_settle(&site);
}

static void write_up_to(struct site *filled, uint64_t count)
{
    struct files *files = &filled->files;
    crowd_run(filled->crowd, errand_write, files, files->count, count, BULK_WIDTH);
    files->count = MAX(files->count, count);
    site_settle(filled);
}

static void write_all(void)
{
    write_up_to(&site, file_count);
}

/* A second cluster, with a tenth of the files, on the next two ports. The caller closes it. */
static struct site *open_tenth(void)
{
    static char directory[PATH_MAX];
    static struct site tenth;
    if (tenth.node_count > 0) {
        site_reopen(&tenth);
        return &tenth;
    }
    struct error err;
    check(file_join(directory, site.namenode.directory, "tenth", &err), &err);
    tenth = (struct site){.namenode = site.namenode, .node_count = site.node_count};
    tenth.namenode.directory = directory;
    tenth.namenode.address.port += 2;
    site_open(&tenth, &loop);
    write_up_to(&tenth, site.files.count / 10);
    return &tenth;
}

/* Its cost includes what the NameNode does after it has answered, such as erasing a file. */
static double cpu_us_for_each(struct site *measured, const struct operation *operation)
{
    uint64_t before_ns = process_cpu_ns(&measured->namenode);
    crowd_run(measured->crowd, operation->errand, &measured->files, 0, operation->count,
              CROWD_CONNECTIONS);
    site_pass_time(measured, 20);
    uint64_t spent_ns = process_cpu_ns(&measured->namenode) - before_ns;
    return (double)spent_ns / 1e3 / (double)operation->count;
}

static int compare_doubles(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

static double median(double values[COST_ROUNDS])
{
    qsort(values, COST_ROUNDS, sizeof *values, compare_doubles);
    return values[COST_ROUNDS / 2];
}

/* The two clusters take turns, so that whatever else the machine does hits both. */
static void measure_costs(void)
{
    if (site.files.count == 0)
        FAIL("there are no files; take the step 'write' first");
    struct site *sites[] = {open_tenth(), &site};
    double costs_us[COUNT_OF(operations)][COUNT_OF(sites)][COST_ROUNDS];
    for (size_t round = 0; round < COST_ROUNDS; round++) {
        for (size_t i = 0; i < COUNT_OF(operations); i++) {
            for (size_t turn = 0; turn < COUNT_OF(sites); turn++) {
                size_t which = (round + turn) % COUNT_OF(sites);
                costs_us[i][which][round] = cpu_us_for_each(sites[which], &operations[i]);
            }
        }
        for (size_t which = 0; which < COUNT_OF(sites); which++) {
            sites[which]->files.seed++;
            site_settle(sites[which]);
        }
    }
    site_close(sites[0]);

    printf("CPU time of an operation, with %" PRIu64 " files and with %" PRIu64 "%s\n",
           sites[0]->files.count, site.files.count, site.files.is_flat ? " in one directory" : "");
    for (size_t i = 0; operations[i].name != NULL; i++) {
        double small_us = median(costs_us[i][0]);
        double large_us = median(costs_us[i][1]);
        printf("  %-25s %8.1f %8.1f us  %.2f times, target %g: %s\n", operations[i].name, small_us,
               large_us, large_us / small_us, GROWTH_TARGET,
               verdict(large_us / small_us, GROWTH_TARGET));
    }
}

static void read_all(void)
{
    crowd_run(site.crowd, errand_read, &site.files, 0, site.files.count, BULK_WIDTH);
    site_pass_time(&site, HEARTBEAT_MS);
}

static void flatten(void)
{
    if (!site.files.is_flat)
        crowd_run(site.crowd, errand_flatten, &site.files, 0, site.files.count, BULK_WIDTH);
    site.files.is_flat = true;
    settle();
}

/* Work that grows with the files */

static void pause_energy(bool is_paused)
{
    Op__PauseRequest request = OP__PAUSE_REQUEST__INIT;
    request.paused = is_paused;
    (void)crowd_call(site.crowd, true, "pauseEnergy", &request.base, &op__outcome__descriptor);
}

/* After a pause every edge is judged again, and the plan searches for its cover afresh. */
static void plan(void)
{
    uint64_t end = site_status(&site)->cycles + PLAN_COUNT;
    while (site_status(&site)->cycles < end) {
        pause_energy(true);
        pause_energy(false);
        site_pass_time(&site, SECOND_MS);
    }
}

static void back_up(void)
{
    Op__Empty request = OP__EMPTY__INIT;
    (void)crowd_call(site.crowd, true, "backup", &request.base, &op__backup__descriptor);
}

static void summarize(void)
{
    for (int round = 0; round < 5; round++) {
        if (site_count_files(&site, FILES_ROOT) != site.files.count)
            FAIL("a summary has the wrong count of files");
    }
}

static void fsck_errand(struct errand *errand)
{
    const Op__FsckPage *page = errand->reply;
    Op__FsckRequest request = OP__FSCK_REQUEST__INIT;
    request.path = wire_bytes(FILES_ROOT);
    if (page != NULL) {
        *(uint64_t *)errand->context += page->n_files;
        request.has_resume_after = page->has_resume_after;
        request.resume_after = page->resume_after;
    }
    if (page == NULL || page->has_resume_after)
        errand_call(errand, "fsck", &request.base, &op__fsck_page__descriptor);
}

static void fsck(void)
{
    uint64_t count = 0;
    crowd_run(site.crowd, fsck_errand, &count, 0, 1, 1);
    if (count != site.files.count)
        FAIL("fsck has the wrong count of files");
}

/* No plan is made until the change has reached every block. */
static void set_awake(char *awake)
{
    Op__PolicyChange request = OP__POLICY_CHANGE__INIT;
    request.path = wire_bytes(FILES_ROOT);
    request.awake = awake;
    (void)crowd_call(site.crowd, true, "setPolicy", &request.base, &op__policy__descriptor);
    uint64_t cycles = site_status(&site)->cycles;
    while (site_status(&site)->cycles == cycles)
        settle();
}

static void change_policy(void)
{
    set_awake("2");
    set_awake("inherit");
}

static void scrub(void)
{
    uint64_t end = fleet_count(site.files.fleet).scrubbed + 3 * site.files.count;
    while (fleet_count(site.files.fleet).scrubbed < end) {
        fleet_wake_all(site.files.fleet);
        site_pass_time(&site, HEARTBEAT_MS);
    }
}

static void list_a_node(void)
{
    uint64_t listed = fleet_count(site.files.fleet).listed;
    fleet_upset_fullest(site.files.fleet);
    while (fleet_count(site.files.fleet).listed == listed)
        settle();
}

static void await_repairs(void)
{
    uint64_t copied = fleet_count(site.files.fleet).copied;
    while (fleet_count(site.files.fleet).copied == copied ||
           site_status(&site)->blocks->under_replicated > 0)
        site_pass_time(&site, SECOND_MS);
    fleet_set_away(site.files.fleet, false);
    settle();
}

/* Copies that moves have left behind are kept for readers for an hour, so it cannot await those. */
static void delete_all(void)
{
    Hdfs__DeleteRequest request = HDFS__DELETE_REQUEST__INIT;
    request.path = wire_bytes(FILES_ROOT);
    request.recursive = true;
    (void)crowd_call(site.crowd, false, "delete", &request.base, &hdfs__bool_reply__descriptor);
    site.files.count = 0;
    uint64_t before;
    uint64_t left = fleet_count(site.files.fleet).replicas;
    do {
        before = left;
        fleet_wake_all(site.files.fleet);
        site_pass_time(&site, SECOND_MS);
        left = fleet_count(site.files.fleet).replicas;
    } while (left > 0 && (left < before || site_status(&site)->blocks->total > 0));
    printf("Replicas left when the deletes ceased: %" PRIu64 "\n", left);
}

/* Steps */

static void await_nodes(void)
{
    do
        site_pass_time(&site, 100);
    while (fleet_count(site.files.fleet).joined < site.node_count);
}

/* The stats begin just before the node is given up, so that the wait does not thin them out. */
static void lose_a_node(void)
{
    fleet_kill_fullest(site.files.fleet);
    site_pass_time(&site, DEAD_AFTER_MS - HEARTBEAT_MS - SECOND_MS);
    watch("The fullest node's death and return", await_repairs, true);
}

static void restart_by(int signal, const char *what)
{
    printf("%s\n", what);
    report("until it answers", site_restart(&site, signal, NULL), RESTART_TARGET_S, "s");
    watch("The nodes' handshakes", await_nodes, false);
    watch("The rest of the pass that classifies every file", settle, true);
}

static void restart(void)
{
    restart_by(SIGKILL, "A restart after kill -9");
    restart_by(SIGTERM, "A restart after a clean stop");
}

static void idle(void)
{
    settle();
    uint64_t cycles = site_status(&site)->cycles;
    uint64_t before_ns = process_cpu_ns(&site.namenode);
    site_pass_time(&site, IDLE_MS);
    double cpu_ms = (double)(process_cpu_ns(&site.namenode) - before_ns) / 1e6;
    printf("Idle for %d s, with %" PRIu64 " plans, and %u nodes awake at the end\n", IDLE_MS / 1000,
           site_status(&site)->cycles - cycles, fleet_count(site.files.fleet).awake);
    report("part of a core", 100 * cpu_ms / IDLE_MS, IDLE_TARGET_PERCENT, "%");
}

struct step {
    const char *name;
    void (*work)(void);
    const char *title; /* NULL if `work` reports for itself. */
    bool has_target;
    const char *setting; /* The NameNode restarts with it first, and without it afterwards. */
};

static const struct step steps[] = {
    {"write", write_all, "Writing the files", false, NULL},
    {"idle", idle, NULL, false, NULL},
    {"read", read_all, "Reading every file", false, NULL},
    {"plan", plan, "Ten plans", true, NULL},
    {"backup", back_up, "A backup", true, NULL},
    {"du", summarize, "Five summaries of the whole tree", true, NULL},
    {"fsck", fsck, "fsck", true, NULL},
    {"policy", change_policy, "Two changes of the whole tree's policy", true, NULL},
    {"inventory", list_a_node, "The fullest node's inventory", true, NULL},
    {"restart", restart, NULL, false, NULL},
    {"costs", measure_costs, NULL, false, NULL},
    {"scrub", scrub, "A scrub of every disk", true, "scrub.interval=1s"},
    {"death", lose_a_node, NULL, false, DEAD_AFTER_SETTING},
    {"flatten", flatten, "Renaming every file into one directory", false, NULL},
    {"costs", measure_costs, NULL, false, NULL},
    {"delete", delete_all, "Deleting the tree and its replicas", true, NULL},
};

static void take_step(const struct step *step)
{
    static const char *setting;
    if (step->setting != setting) {
        setting = step->setting;
        (void)site_restart(&site, SIGTERM, setting);
        settle();
    }
    if (step->title != NULL)
        watch(step->title, step->work, step->has_target);
    else
        step->work();
}

static const struct step *find_step(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        if (strcmp(steps[i].name, name) == 0)
            return &steps[i];
    }
    FAIL("there is no step '%s'; see --help", name);
}

static _Noreturn void print_usage(int status)
{
    printf("Usage: tests/bench/run scale [--files N] [--nodes N] [--port N] DIR [STEP]...\n\n"
           "DIR keeps the cluster, so a later run can go on from it. The steps, by default:\n ");
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        printf(" %s", steps[i].name);
    printf("\n");
    exit(status);
}

static uint64_t parse_count(const char *option, const char *text, uint64_t least, uint64_t most)
{
    uint64_t count;
    struct error err;
    if (text == NULL || units_parse_count(text, &count, &err) != 0 || count < least || count > most)
        FAIL("%s takes a number from %" PRIu64 " to %" PRIu64, option, least, most);
    return count;
}

/* Returns the arguments that follow them. */
static char **take_options(char **words)
{
    for (; *words != NULL && words[0][0] == '-'; words += 2) {
        if (strcmp(*words, "--files") == 0)
            file_count = parse_count(*words, words[1], 20000, 9990000) / 10000 * 10000;
        else if (strcmp(*words, "--nodes") == 0)
            site.node_count = (uint32_t)parse_count(*words, words[1], 4, 10000);
        else if (strcmp(*words, "--port") == 0)
            site.namenode.address.port = (uint16_t)parse_count(*words, words[1], 1024, 65532);
        else
            print_usage(strcmp(*words, "--help") == 0 ? 0 : 2);
    }
    return words;
}

/* The first argument is the NameNode's program. */
int main(int argc, char **argv)
{
    char **words = take_options(argv + MIN(argc, 2));
    if (*words == NULL)
        print_usage(2);
    site.namenode.program = argv[1];
    site.namenode.directory = *words++;
    for (char **name = words; *name != NULL; name++)
        (void)find_step(*name);

    struct error err;
    check(resources_prepare(&err), &err);
    if (setvbuf(stdout, NULL, _IOLBF, 0) != 0 || signal(SIGPIPE, SIG_IGN) == SIG_ERR)
        FAIL("cannot set up the process");
    if (uv_loop_init(&loop) != 0)
        FAIL("cannot make a loop");
    site_open(&site, &loop);
    for (size_t i = 0; *words == NULL && i < COUNT_OF(steps); i++)
        take_step(&steps[i]);
    for (; *words != NULL; words++)
        take_step(find_step(*words));
    site_close(&site);
    return 0;
}
