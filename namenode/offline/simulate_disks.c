#include "namenode/offline/simulate_disks.h"

#include "common/json.h"

#define JOULES_PER_MJ 1e6

int two_speed_check(const struct two_speed_options *options, struct error *err)
{
    bool has_price = options->fast_price != PRICE_OF_PRESET ||
                     options->slow_price != PRICE_OF_PRESET || options->storage_price > 0;
    if (has_price && !two_speed_is_chosen(options))
        return error_set(err, ERR_INVALID, "the prices of an MB need a disk; add --two-speed");
    return 0;
}

struct two_speed_disk two_speed_from_options(const struct two_speed_options *options)
{
    struct two_speed_disk disk = two_speed_presets[options->preset];
    disk.shift_ms = options->shift_ms;
    disk.storage_price_per_mb_day = options->storage_price;
    if (options->fast_price != PRICE_OF_PRESET)
        disk.speeds[SPEED_HIGH].price_per_mb = options->fast_price;
    if (options->slow_price != PRICE_OF_PRESET)
        disk.speeds[SPEED_LOW].price_per_mb = options->slow_price;
    return disk;
}

json_t *disk_account_json(const struct disk_account *account)
{
    struct disk_summary summary = disk_account_summarise(account);
    const struct {
        const char *key;
        double value;
    } figures[] = {
        {"saving", summary.saving},
        {"joules", disk_account_joules(account)},
        {"idle_joules", account->idle_joules},
        {"active_joules", account->active_joules},
        {"shift_joules", account->shift_joules},
        {"always_fast_joules", account->always_fast_joules},
        {"fast_disks", summary.fast_disk_part},
        {"slow_requests", summary.slow_request_part},
        {"overloaded", summary.overloaded_part},
        {"mean_response_ms", summary.mean_response_ms},
        {"shifts", account->shift_count},
        {"cost", summary.cost},
        {"processing_cost", account->processing_cost},
        {"storage_cost", account->storage_cost},
    };
    json_t *object = must_have(json_object());
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        json_put(object, figures[i].key, json_real(figures[i].value));
    return object;
}

void disk_account_print_titles(const char *first_title)
{
    printf("%-11s %7s %11s %10s %10s %12s %10s %11s\n", first_title, "Saving", "MJ", "Fast disks",
           "Slow reads", "Response, ms", "Overloaded", "Cost");
}

void disk_account_print_row(const char *name, const struct disk_account *account)
{
    struct disk_summary summary = disk_account_summarise(account);
    printf("%-11s %6.1f%% %11.6g %9.1f%% %9.1f%% %12.1f %9.2f%% %11.5g\n", name,
           100 * summary.saving, disk_account_joules(account) / JOULES_PER_MJ,
           100 * summary.fast_disk_part, 100 * summary.slow_request_part, summary.mean_response_ms,
           100 * summary.overloaded_part, summary.cost);
}
