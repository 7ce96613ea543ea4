#include "namenode/offline/simulator/two_speed.h"

#include <math.h>
#include <stddef.h>

#include "common/clock.h"
#include "namenode/offline/simulator/limits.h"

#define BYTES_PER_MB 1e6

const char *const two_speed_preset_names[] = {
    "none", "k-ear", "agdc", "huc109090css600", "st6000vn0001", "mg04sca500e", NULL,
};

const struct two_speed_disk two_speed_presets[] = {
    {.position_ms = 0},
    /* K-ear's Table 8. Its model has no seeks. */
    {.speeds = {{31, 30.26, 5.26}, {9.3, 21.33, 2.17}}},
    /* AGDC's Table 1, which gives joules for each MB. They are as printed, though no drive's. */
    {.speeds = {{31, 31 * 78.08, 5.26}, {9.3, 9.3 * 55.04, 2.17}}, .position_ms = 5.4},
    /* The semantics paper's Table 5. */
    {.speeds = {{198, 5.8, 3, 10}, {59, 4.1, 1.3, 3.3}}, .position_ms = 4 + 3},
    {.speeds = {{216, 11.27, 6.9, 12}, {64, 8, 3, 4}}, .position_ms = 8.5 + 4.16},
    {.speeds = {{215, 11.3, 6.2, 11}, {64, 8, 3, 3.8}}, .position_ms = 9 + 4.17},
};

static double transfer_s(const struct speed_model *speed, double bytes)
{
    return bytes / BYTES_PER_MB / speed->mb_per_s;
}

static double service_s(const struct two_speed_disk *disk, enum speed speed,
                        const struct disk_spell *spell)
{
    return spell->request_count * disk->position_ms / SECOND_MS +
           transfer_s(&disk->speeds[speed], spell->request_bytes);
}

static double work_watts(const struct speed_model *speed)
{
    return speed->active_watts - speed->idle_watts;
}

/* Each disk is an M/G/1 queue, and its mean wait is Pollaczek and Khinchine's. */
static void add_responses(const struct two_speed_disk *disk, const struct disk_spell *spell,
                          struct disk_account *account)
{
    double position_s = disk->position_ms / SECOND_MS;
    double byte_s = transfer_s(&disk->speeds[spell->speed], 1);
    double sum_s = service_s(disk, spell->speed, spell);
    double square_sum = spell->request_count * position_s * position_s +
                        2 * position_s * byte_s * spell->request_bytes +
                        byte_s * byte_s * spell->request_square_bytes;
    double asked = sum_s / (spell->disk_count * spell->duration_s);
    double utilisation = fmin(asked, UTILISATION_MAX);
    double wait_s = utilisation / (1 - utilisation) * square_sum / (2 * sum_s);

    account->request_counts[spell->speed] += spell->request_count;
    account->response_seconds += sum_s + spell->request_count * wait_s;
    account->overloaded_request_count += asked > UTILISATION_MAX ? spell->request_count : 0;
}

void two_speed_charge(const struct two_speed_disk *disk, const struct disk_spell *spell,
                      struct disk_account *account)
{
    double disk_s = spell->disk_count * spell->duration_s;
    if (disk_s <= 0)
        return;
    const struct speed_model *speed = &disk->speeds[spell->speed];
    const struct speed_model *high = &disk->speeds[SPEED_HIGH];
    /* Work that does not fit in the spell is done later, and costs as much then. */
    double busy_s =
        service_s(disk, spell->speed, spell) + transfer_s(speed, spell->background_bytes);
    account->disk_seconds[spell->speed] += disk_s;
    account->idle_joules += disk_s * speed->idle_watts;
    account->active_joules += busy_s * work_watts(speed);
    account->one_disk_active_joules += busy_s * work_watts(speed) / fmax(spell->disk_count, 1);
    account->always_fast_joules +=
        disk_s * high->idle_watts + service_s(disk, SPEED_HIGH, spell) * work_watts(high);
    if (spell->request_bytes > 0)
        add_responses(disk, spell, account);

    double idle_days = fmax(1 - busy_s / disk_s, 0) * spell->duration_s * SECOND_MS / DAY_MS;
    account->processing_cost += spell->request_bytes / BYTES_PER_MB * speed->price_per_mb;
    account->storage_cost +=
        spell->stored_bytes / BYTES_PER_MB * idle_days * disk->storage_price_per_mb_day;
}

void two_speed_charge_shifts(const struct two_speed_disk *disk, double shift_count,
                             struct disk_account *account)
{
    double shift_s = (double)disk->shift_ms / SECOND_MS;
    account->shift_count += shift_count;
    account->shift_joules += shift_count * shift_s * work_watts(&disk->speeds[SPEED_HIGH]);
}

void two_speed_charge_off(const struct two_speed_disk *disk, double stored_bytes, double duration_s,
                          struct disk_account *account)
{
    double days = duration_s * SECOND_MS / DAY_MS;
    account->always_fast_joules += duration_s * disk->speeds[SPEED_HIGH].idle_watts;
    account->storage_cost += stored_bytes / BYTES_PER_MB * days * disk->storage_price_per_mb_day;
}

static double part_of(double part, double whole)
{
    return whole > 0 ? part / whole : 0;
}

struct disk_summary disk_account_summarise(const struct disk_account *account)
{
    const double *seconds = account->disk_seconds;
    double request_count = account->request_counts[SPEED_HIGH] + account->request_counts[SPEED_LOW];
    double saved_joules = account->always_fast_joules - disk_account_joules(account);
    return (struct disk_summary){
        .saving = part_of(saved_joules, account->always_fast_joules),
        .fast_disk_part = part_of(seconds[SPEED_HIGH], seconds[SPEED_HIGH] + seconds[SPEED_LOW]),
        .slow_request_part = part_of(account->request_counts[SPEED_LOW], request_count),
        .overloaded_part = part_of(account->overloaded_request_count, request_count),
        .mean_response_ms = part_of(account->response_seconds * SECOND_MS, request_count),
        .cost = account->processing_cost + account->storage_cost,
    };
}
