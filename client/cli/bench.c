/* torpor bench */
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <time.h>

#include "client/cli/batch.h"
#include "client/cli/interrupt.h"
#include "client/cli/json.h"
#include "client/cli/latencies.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/cli/workloads.h"
#include "common/bulk.h"
#include "common/clock.h"
#include "common/random.h"
#include "common/units.h"

#define DEFAULT_STREAM_BYTES GIB
#define DEFAULT_DURATION_MS  (5 * SECOND_MS)
#define MILLISECOND_NS       UINT64_C(1000000)

enum {
    DEFAULT_JOBS = 16
};

struct runner {
    struct bench *bench;
    struct bench_job job;
    struct latencies latencies;
    pthread_t thread;
};

struct bench {
    struct runner *runners;
    size_t runner_count;
    uint64_t duration_ms;

    /* Of the workload in hand. */
    const struct workload *workload;
    uint64_t deadline_ns;
    atomic_bool has_failed;
};

struct result {
    const struct workload *workload;
    size_t job_count;
    uint64_t bytes_each;
    double seconds;
    struct latencies latencies;
};

/* Measuring */

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND_MS * MILLISECOND_NS + (uint64_t)now.tv_nsec;
}

/* Only the first failure is reported, as the other jobs will meet the same. */
static bool goes_on(struct bench *bench, int code)
{
    if (code != 0)
        interrupt_checkpoint(); /* The clean-up after a signal makes every job fail. */
    if (code != 0 && !atomic_exchange(&bench->has_failed, true))
        report_remote(code);
    return !atomic_load(&bench->has_failed);
}

static void *prepare(void *argument)
{
    struct runner *runner = argument;
    const struct workload *workload = runner->bench->workload;
    (void)goes_on(runner->bench, workload->prepare != NULL ? workload->prepare(&runner->job) : 0);
    return NULL;
}

static void *repeat(void *argument)
{
    struct runner *runner = argument;
    struct bench *bench = runner->bench;
    runner->latencies = (struct latencies){0};
    uint64_t start_ns = now_ns();
    while (goes_on(bench, bench->workload->run(&runner->job, runner->latencies.count))) {
        uint64_t end_ns = now_ns();
        latencies_add(&runner->latencies, end_ns - start_ns);
        start_ns = end_ns;
        if (bench->workload->kind == WORKLOAD_STREAM || end_ns >= bench->deadline_ns)
            break;
    }
    return NULL;
}

static bool run_jobs(struct bench *bench, size_t count, void *(*work)(void *runner))
{
    size_t started = 0;
    int errnum = 0;
    while (started < count && errnum == 0) {
        struct runner *runner = &bench->runners[started];
        errnum = pthread_create(&runner->thread, NULL, work, runner);
        started += errnum == 0;
    }
    if (errnum != 0 && !atomic_exchange(&bench->has_failed, true))
        report("cannot start a thread: %s; lower --jobs", strerror(errnum));
    for (size_t i = 0; i < started; i++)
        pthread_join(bench->runners[i].thread, NULL);
    return !atomic_load(&bench->has_failed);
}

static bool measure(struct bench *bench, const struct workload *workload, struct result *result)
{
    const uint64_t sizes[] = {
        [WORKLOAD_STREAM] = bench->runners[0].job.stream_bytes,
        [WORKLOAD_SMALL_FILES] = WORKLOAD_SMALL_BYTES,
        [WORKLOAD_METADATA] = 0,
    };
    *result = (struct result){
        .workload = workload,
        .job_count = workload->kind == WORKLOAD_STREAM ? 1 : bench->runner_count,
        .bytes_each = sizes[workload->kind],
    };
    bench->workload = workload;
    if (!run_jobs(bench, result->job_count, prepare))
        return false;
    uint64_t start_ns = now_ns();
    bench->deadline_ns = start_ns + bench->duration_ms * MILLISECOND_NS;
    bool ok = run_jobs(bench, result->job_count, repeat);
    result->seconds = (double)(now_ns() - start_ns) / (double)(SECOND_MS * MILLISECOND_NS);
    for (size_t i = 0; i < result->job_count; i++)
        latencies_merge(&result->latencies, &bench->runners[i].latencies);
    return ok;
}

/* Reporting */

static const struct {
    const char *key;
    double fraction;
} percentiles[] = {{"p50_ms", 0.5}, {"p90_ms", 0.9}, {"p99_ms", 0.99}, {"max_ms", 1}};

static double percentile_ms(const struct result *result, size_t index)
{
    uint64_t ns = latencies_percentile_ns(&result->latencies, percentiles[index].fraction);
    return (double)ns / (double)MILLISECOND_NS;
}

static double rate_of(const struct result *result)
{
    return (double)result->latencies.count / result->seconds;
}

static json_t *result_as_json(const struct result *result)
{
    json_t *object = json_object();
    json_put_text(object, "name", result->workload->name);
    json_put_count(object, "jobs", result->job_count);
    json_put_count(object, "operations", result->latencies.count);
    json_put_count(object, "bytes", result->latencies.count * result->bytes_each);
    json_put(object, "seconds", json_real(result->seconds));
    json_put(object, "per_second", json_real(rate_of(result)));
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        json_put(object, percentiles[i].key, json_real(percentile_ms(result, i)));
    return object;
}

static void add_row(struct table *table, const struct result *result)
{
    table_add(table, "%s", result->workload->name);
    table_add(table, "%zu", result->job_count);
    table_add(table, "%" PRIu64, result->latencies.count);
    table_add(table, result->workload->kind == WORKLOAD_STREAM ? "-" : "%.0f", rate_of(result));
    uint64_t byte_rate = (uint64_t)(rate_of(result) * (double)result->bytes_each);
    table_add(table, result->bytes_each > 0 ? "%s/s" : "-", units_size(byte_rate).text);
    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        table_add(table, "%.2f", percentile_ms(result, i));
    table_flush(table);
    (void)fflush(table->out); /* A failure to print is reported at the end. */
}

/* The command */

static bool is_chosen(const struct invocation *invocation, const char *name)
{
    for (size_t i = 1; i < invocation->operand_count; i++) {
        if (strcmp(invocation->operands[i], name) == 0)
            return true;
    }
    return invocation->operand_count == 1;
}

static const char *check_bench(const struct invocation *invocation)
{
    size_t known_count = 0;
    for (size_t i = 0; i < WORKLOAD_COUNT; i++)
        known_count += is_chosen(invocation, workloads[i].name);
    if (known_count < invocation->operand_count - 1)
        return "name each WORKLOAD once, from put, get, create, read, stat and mkdir";
    return NULL;
}

static bool measure_all(const struct invocation *invocation, struct bench *bench)
{
    bool as_json = invocation_has(invocation, OPTION_JSON);
    struct json_stream stream = {.key = "workloads"};
    /* Each row is printed as soon as it is known, so the columns start wide. */
    struct table table = {
        .out = stdout, .alignment = "lrrrrrrrr", .widths = {8, 4, 8, 8, 12, 8, 8, 8, 8}};
    if (!as_json)
        table_add_titles(&table,
                         "WORKLOAD\tJOBS\tDONE\tA SECOND\tDATA\t50% MS\t90% MS\t99% MS\tMAX MS");
    struct result *result = must_calloc(1, sizeof *result);
    bool ok = true;
    for (size_t i = 0; ok && !ferror(stdout) && i < WORKLOAD_COUNT; i++) {
        if (!is_chosen(invocation, workloads[i].name))
            continue;
        ok = measure(bench, &workloads[i], result);
        if (ok && as_json)
            json_stream_add(&stream, result_as_json(result));
        else if (ok)
            add_row(&table, result);
    }
    if (as_json)
        json_stream_end(&stream, NULL, NULL);
    table_flush(&table);
    free(result);
    return ok;
}

static uint64_t number_or(const struct invocation *invocation, enum option_id id, uint64_t fallback)
{
    return invocation_has(invocation, id) ? invocation->arguments->number[id] : fallback;
}

static bool set_up_job(const struct invocation *invocation, const char *top, struct bench *bench,
                       size_t index)
{
    struct bench_job *job = &bench->runners[index].job;
    job->client = invocation->client;
    job->stream_bytes = number_or(invocation, OPTION_LENGTH, DEFAULT_STREAM_BYTES);
    job->buffer = must_have(bulk_alloc(WORKLOAD_BUFFER_BYTES));
    memset(job->buffer, 0, WORKLOAD_BUFFER_BYTES);
    struct random random = {index};
    for (size_t at = 0; at < WORKLOAD_BUFFER_BYTES; at += sizeof(uint64_t))
        wire_put_u64(job->buffer + at, random_next(&random));
    snprintf(job->directory.text, sizeof job->directory.text, "%s/%zu", top, index);
    return goes_on(bench, torpor_mkdir(job->client, job->directory.text, 0, 0));
}

static bool run_within(const struct invocation *invocation, const char *top)
{
    struct bench bench = {
        .runner_count = (size_t)number_or(invocation, OPTION_JOBS, DEFAULT_JOBS),
        .duration_ms = MIN(number_or(invocation, OPTION_FOR, DEFAULT_DURATION_MS), DAY_MS),
    };
    bench.runners = must_calloc(bench.runner_count, sizeof *bench.runners);
    bool ok = true;
    for (size_t i = 0; ok && i < bench.runner_count; i++) {
        bench.runners[i].bench = &bench;
        ok = set_up_job(invocation, top, &bench, i);
    }
    ok = ok && measure_all(invocation, &bench);
    for (size_t i = 0; i < bench.runner_count; i++)
        free(bench.runners[i].job.buffer);
    free(bench.runners);
    return ok;
}

/* If the reader of the output goes away, SIGPIPE ends the process only once it is let through. */
static void mask_sigpipe(int how)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    pthread_sigmask(how, &signals, NULL);
}

static bool run_bench(const struct invocation *invocation)
{
    struct path top;
    uint64_t tag;
    struct error err;
    if (!remote_parse_path(invocation->operands[0], &top))
        return false;
    if (random_from_system(&tag, sizeof tag, &err) != 0)
        return report("%s", err.message);
    size_t size = strcmp(top.text, "/") == 0 ? 0 : strlen(top.text);
    if (snprintf(top.text + size, sizeof top.text - size, "/torpor-bench-%016" PRIx64, tag) >=
        (int)(sizeof top.text - size))
        return report("the path is too long");

    struct leftover leftover;
    interrupt_watch();
    leftover_prepare();
    int code = torpor_mkdir(invocation->client, top.text, 0, 0);
    leftover_record(&leftover, invocation->client, code == 0 ? top.text : NULL);
    if (code != 0)
        return report_remote(code);
    mask_sigpipe(SIG_BLOCK);
    bool ok = run_within(invocation, top.text);
    code = torpor_remove(invocation->client, top.text, TORPOR_RECURSIVE);
    leftover_forget(&leftover);
    ok = (code == 0 || report_remote(code)) && ok;
    mask_sigpipe(SIG_UNBLOCK);
    return ok;
}

const struct command command_bench = {
    .name = "bench",
    .operands = "DIR [WORKLOAD]...",
    .summary = "Measure streaming, small files and metadata",
    .details = "It works in a new directory below DIR, and removes that afterwards. Without a\n"
               "WORKLOAD it runs them all:\n"
               "  put, get      one file of --length (default 1GiB)\n"
               "  create, read  files of 4KiB, by --jobs (default 16), --for a time (default 5s)\n"
               "  stat, mkdir   likewise\n",
    .min_operands = 1,
    .max_operands = 1 + WORKLOAD_COUNT,
    .options = OPTION_BIT(OPTION_LENGTH) | OPTION_BIT(OPTION_JOBS) | OPTION_BIT(OPTION_FOR) |
               OPTION_BIT(OPTION_JSON),
    .check = check_bench,
    .run = run_bench,
};
