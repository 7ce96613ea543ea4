#include "namenode/offline/simulator/disk_array.h"

#include "common/clock.h"

struct array_file {
    struct usage usage;
    struct verdict verdict;
    double bytes;
    bool is_judged;
    bool is_placed;
    enum speed speed;
};

struct array_run {
    const struct disk_array *array;
    struct classifier *classifier;
    size_t file_count;
    struct array_file *files;
    struct disk_account account;
};

/* Sizes */

struct popularity {
    double reads;
    size_t file;
};

static int compare_popularity(const void *left, const void *right)
{
    const struct popularity *a = left;
    const struct popularity *b = right;
    return a->reads != b->reads ? COMPARE(b->reads, a->reads) : COMPARE(a->file, b->file);
}

static void size_files(struct array_run *run)
{
    const struct disk_array *array = run->array;
    struct popularity *order = must_calloc(run->file_count, sizeof *order);
    for (size_t i = 0; i < run->file_count; i++)
        order[i].file = i;
    ARRAY_EACH (count, &array->daily->counts)
        order[count->file].reads += count->reads;
    qsort(order, run->file_count, sizeof *order, compare_popularity);

    double range_bytes = (double)(array->largest_file_bytes - array->smallest_file_bytes);
    for (size_t rank = 0; rank < run->file_count; rank++) {
        double part = (double)rank / (double)MAX(run->file_count - 1, 1);
        run->files[order[rank].file].bytes =
            (double)array->smallest_file_bytes + part * range_bytes;
    }
    free(order);
}

/* Classes */

static bool exists(const struct array_run *run, size_t number, int32_t day)
{
    return run->array->daily->created_days.items[number] <= day;
}

static struct file_facts facts_with_verdict(const struct array_run *run, size_t number)
{
    const struct daily *daily = run->array->daily;
    const struct array_file *file = &run->files[number];
    bool is_learned = file->verdict.temperature_source == SOURCE_HISTORY;
    return (struct file_facts){
        .path = daily->files.names.items[number],
        .usage = &file->usage,
        .history_day = daily->first_day,
        .created_day = daily->created_days.items[number],
        .previous = file->verdict.class,
        .previous_since_day = is_learned ? file->verdict.since_day : 0,
    };
}

static void train(struct array_run *run, int32_t day)
{
    classifier_begin(run->classifier, day);
    for (size_t i = 0; i < run->file_count; i++) {
        struct file_facts facts = facts_with_verdict(run, i);
        if (exists(run, i, day))
            classifier_study(run->classifier, &facts);
    }
    classifier_train(run->classifier);
}

/* Between passes, only a file that has just been created is judged. */
static void judge_files(struct array_run *run, int32_t day)
{
    bool is_pass = (day - run->array->first_counted_day) % run->array->period_days == 0;
    if (is_pass)
        train(run, day);
    for (size_t i = 0; i < run->file_count; i++) {
        struct array_file *file = &run->files[i];
        if (!exists(run, i, day) || (file->is_judged && !is_pass))
            continue;
        struct file_facts facts = facts_with_verdict(run, i);
        file->verdict = classifier_judge(run->classifier, &facts, day);
        file->is_judged = true;
    }
}

/* The papers' rules. Unlike the NameNode's pools, they slow a file that is still read. */
static bool is_fast(const struct classifier_options *options, const struct verdict *verdict,
                    int32_t day)
{
    const struct calendar *calendar = &options->calendar;
    struct file_class class = verdict->class;
    if (class.temperature == TEMPERATURE_COLD)
        return false;
    if (options->method == CLASSIFY_AGDC && class.temperature != TEMPERATURE_HOT)
        return verdict->expected_rate >= options->hot_rate;
    enum tide tide = calendar_is_weekend(calendar, day) ? TIDE_WEEKEND : TIDE_WORKDAY;
    return (class.season == SEASON_NONE || class.season == calendar_season(calendar, day)) &&
           (class.tide == TIDE_NONE || class.tide == tide);
}

/* A day */

/* Sets each file's speed, and returns the bytes whose speed has changed. */
static double place_files(struct array_run *run, int32_t day, struct disk_spell zones[SPEED_COUNT])
{
    double changed_bytes = 0;
    for (size_t i = 0; i < run->file_count; i++) {
        struct array_file *file = &run->files[i];
        if (!file->is_judged)
            continue;
        enum speed speed =
            is_fast(run->array->classify, &file->verdict, day) ? SPEED_HIGH : SPEED_LOW;
        changed_bytes += file->is_placed && speed != file->speed ? file->bytes : 0;
        file->is_placed = true;
        file->speed = speed;
        zones[speed].stored_bytes += file->bytes;
    }
    return changed_bytes;
}

static void deal_disks(struct array_run *run, double changed_bytes,
                       struct disk_spell zones[SPEED_COUNT])
{
    const struct disk_array *array = run->array;
    double all_bytes = zones[SPEED_HIGH].stored_bytes + zones[SPEED_LOW].stored_bytes;
    if (array->fast_disk_count > 0) {
        zones[SPEED_LOW].disk_count = array->disk_count - array->fast_disk_count;
        /* A move reads at one speed and writes at the other. */
        zones[SPEED_HIGH].background_bytes = changed_bytes;
        zones[SPEED_LOW].background_bytes = changed_bytes;
    } else if (all_bytes > 0) {
        zones[SPEED_LOW].disk_count = zones[SPEED_LOW].stored_bytes / all_bytes * array->disk_count;
        two_speed_charge_shifts(&array->disk, changed_bytes / all_bytes * array->disk_count,
                                &run->account);
    }
    zones[SPEED_HIGH].disk_count = array->disk_count - zones[SPEED_LOW].disk_count;
}

static void serve_day(struct array_run *run, int32_t day, const struct daily_count *counts,
                      size_t count_total)
{
    struct disk_spell zones[SPEED_COUNT] = {
        {.speed = SPEED_HIGH, .duration_s = (double)DAY_MS / SECOND_MS},
        {.speed = SPEED_LOW, .duration_s = (double)DAY_MS / SECOND_MS},
    };
    judge_files(run, day);
    deal_disks(run, place_files(run, day, zones), zones);
    for (size_t i = 0; i < count_total; i++) {
        const struct daily_count *count = &counts[i];
        const struct array_file *file = &run->files[count->file];
        struct disk_spell *zone = &zones[file->speed];
        zone->request_count += count->reads;
        zone->request_bytes += count->reads * file->bytes;
        zone->request_square_bytes += count->reads * file->bytes * file->bytes;
    }
    for (enum speed speed = SPEED_HIGH; speed < SPEED_COUNT; speed++)
        two_speed_charge(&run->array->disk, &zones[speed], &run->account);
}

struct disk_account disk_array_run(const struct disk_array *array)
{
    const struct daily *daily = array->daily;
    struct array_run run = {
        .array = array,
        .classifier = classifier_new(array->classify, 0),
        .file_count = daily->files.names.count,
        .files = must_calloc(daily->files.names.count, sizeof *run.files),
    };
    size_files(&run);

    const struct daily_count *next = daily->counts.items;
    size_t left = daily->counts.count;
    for (int32_t day = daily->first_day; day <= daily->last_day; day++) {
        size_t count = 0;
        while (count < left && next[count].day == day)
            count++;
        if (day >= array->first_counted_day)
            serve_day(&run, day, next, count);
        for (; count > 0; count--, left--, next++)
            usage_add(&run.files[next->file].usage, day, next->reads);
    }
    free(run.files);
    classifier_free(run.classifier);
    return run.account;
}
