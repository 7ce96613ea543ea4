/* torpor-plan simulate-array */
#include <math.h>

#include "common/units.h"
#include "namenode/classify_settings.h"
#include "namenode/offline/command.h"
#include "namenode/offline/input/daily_read.h"
#include "namenode/offline/simulate_disks.h"
#include "namenode/offline/simulator/disk_array.h"
#include "namenode/offline/simulator/limits.h"

struct options {
    uint32_t disk_count;
    uint32_t fast_disk_count;
    uint64_t file_bytes;
    uint64_t largest_file_bytes;
    uint64_t warm_up_ms;
    uint64_t period_ms;
    struct two_speed_options two_speed;
    struct classify_settings classify;
    struct daily_options daily;
    bool json;
};

#define AT(field) offsetof(struct options, field)

/* clang-format off */
static const struct setting option_table[] = {
    {"disks", SETTING_COUNT, AT(disk_count), "1000", .min = 1,
     .help = "How many disks the array has."},
    {"fast-disks", SETTING_COUNT, AT(fast_disk_count), "0",
     .help = "So many are always fast, and files move. 0: disks change speed with their files."},
    {"file-size", SETTING_SIZE, AT(file_bytes), "1MB", .min = 1, .max = 1024 * TIB,
     .help = "Of every file. A read is of a whole file."},
    {"largest-file", SETTING_SIZE, AT(largest_file_bytes), NULL, .min = 1, .max = 1024 * TIB,
     .help = "Sizes rise evenly to this, from the most read file to the least read."},
    {"warm-up", SETTING_DURATION, AT(warm_up_ms), "0", .max = SPAN_MAX_MS,
     .help = "Learn from this much of FILE's start, and do not count it."},
    {"period", SETTING_DURATION, AT(period_ms), "1d", .min = DAY_MS, .max = SPAN_MAX_MS,
     .help = "How often the files are classified, in whole days."},
    TWO_SPEED_OPTIONS(AT(two_speed), "k-ear"),
    CLASSIFY_SETTINGS("", AT(classify)),
    DATES_OPTION(AT(daily.dates)),
    DECIMAL_OPTION(AT(daily.decimal)),
    JSON_OPTION(AT(json)),
    {0},
};
/* clang-format on */

static int check(const void *values, struct error *err)
{
    const struct options *options = values;
    if (!two_speed_is_chosen(&options->two_speed))
        return error_set(err, ERR_INVALID, "the array needs a disk; try --two-speed k-ear");
    if (options->fast_disk_count >= options->disk_count)
        return error_set(err, ERR_INVALID, "--fast-disks must be fewer than --disks");
    if (options->largest_file_bytes > 0 && options->largest_file_bytes < options->file_bytes)
        return error_set(err, ERR_INVALID, "--largest-file is less than --file-size");
    return 0;
}

static void print_account(const struct options *options, const struct disk_account *account,
                          int32_t day_count)
{
    const char *method = classify_method_names[options->classify.method];
    if (options->json) {
        command_print_json(json_pack("{s:s, s:s, s:i, s:o, s:f}", "source", "simulated", "method",
                                     method, "days", day_count, "disks", disk_account_json(account),
                                     "k_ear_equation_joules",
                                     account->idle_joules + account->one_disk_active_joules));
        return;
    }
    printf("Simulated: an array of %s, for %s.\n\n",
           units_count(options->disk_count, "two-speed disk", "two-speed disks").text,
           units_count((uint64_t)day_count, "day", "days").text);
    disk_account_print_titles("Method");
    disk_account_print_row(method, account);
}

static int simulate(const struct options *options, const struct daily *daily,
                    const struct classifier_options *classify, struct error *err)
{
    struct disk_array array = {
        .daily = daily,
        .classify = classify,
        .disk = two_speed_from_options(&options->two_speed),
        .disk_count = options->disk_count,
        .fast_disk_count = options->fast_disk_count,
        .smallest_file_bytes = options->file_bytes,
        .largest_file_bytes = MAX(options->largest_file_bytes, options->file_bytes),
        .first_counted_day = daily->first_day + (int32_t)(options->warm_up_ms / DAY_MS),
        .period_days = (int32_t)(options->period_ms / DAY_MS),
    };
    if (array.first_counted_day > daily->last_day)
        return error_set(err, ERR_INVALID, "the warm-up of %s leaves no day to count; shorten it",
                         units_duration(options->warm_up_ms).text);
    if ((uint64_t)(daily->last_day - daily->first_day) * DAY_MS > SPAN_MAX_MS)
        return error_set(err, ERR_INVALID, "the reads span over ten years; check their dates");
    struct disk_account account = disk_array_run(&array);
    if (!isfinite(disk_account_joules(&account) + account.response_seconds +
                  account.processing_cost))
        return error_set(err, ERR_INVALID, "the counts of reads are too large");
    print_account(options, &account, daily->last_day - array.first_counted_day + 1);
    return 0;
}

static int run(void *values, const char *file, struct error *err)
{
    struct options *options = values;
    struct classifier_options classify;
    int rv = classify_options_open(&classify, &options->classify, err);
    if (rv != 0)
        return rv;
    options->daily.calendar = &classify.calendar;
    struct daily daily;
    rv = daily_read(file, &options->daily, &daily, err);
    if (rv == 0)
        rv = simulate(options, &daily, &classify, err);
    daily_free(&daily);
    classify_options_close(&classify);
    return rv;
}

const struct command simulate_array_command = {
    .name = "simulate-array",
    .usage = "FILE [--method METHOD] [--two-speed DISK] [--warm-up TIME] [--json]",
    .summary = "run the classifier on the papers' array of two-speed disks",
    .description =
        "Classifies the files day by day, and serves each day's reads from fast or slow disks by\n"
        "the papers' rules, with no NameNode, servers or copies. FILE is as for classify. With\n"
        "--method off every disk is fast. Every figure is simulated.",
    .options = option_table,
    .options_size = sizeof(struct options),
    .defaults = &(struct options){.two_speed = TWO_SPEED_DEFAULTS},
    .takes_file = true,
    .check = check,
    .run = run,
};
