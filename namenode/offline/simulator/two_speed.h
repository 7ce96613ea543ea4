/* The papers' two-speed disk, which serves at low speed too, more slowly and for less energy. Real
 * drives do not, so only the simulator has it. docs/papers.md has the formulas. */
#pragma once

#include <stdint.h>

enum speed {
    SPEED_HIGH,
    SPEED_LOW,
    SPEED_COUNT,
};

struct speed_model {
    double mb_per_s;
    double active_watts;
    double idle_watts;
    double price_per_mb; /* Of what clients read or write. */
};

struct two_speed_disk {
    struct speed_model speeds[SPEED_COUNT];
    double position_ms;              /* A seek and half a turn, for each request. */
    uint64_t shift_ms;               /* To change speed, at the high speed's active watts. */
    double storage_price_per_mb_day; /* While the disk is idle. */
};

/* The names end with NULL. The first is "none", whose preset is zeroed. */
extern const char *const two_speed_preset_names[];
extern const struct two_speed_disk two_speed_presets[];

/* What some disks of one speed share evenly, for a time. */
struct disk_spell {
    enum speed speed;
    double disk_count; /* May be fractional. */
    double duration_s;
    double stored_bytes;
    double request_count;
    double request_bytes;
    double request_square_bytes; /* The sum of the squares of their sizes. */
    double background_bytes;     /* Moves and scrubs, which give way to requests. */
};

/* Sums over disks and time. A zeroed account is empty. */
struct disk_account {
    double idle_joules;   /* As if the disks had no work. */
    double active_joules; /* What their work adds. */
    double shift_joules;
    double always_fast_joules; /* Of the same disks and requests, at high speed throughout. */
    /* What K-ear's equations give for `active_joules`: they charge one disk for each speed. */
    double one_disk_active_joules;

    double disk_seconds[SPEED_COUNT];
    double request_counts[SPEED_COUNT];
    double response_seconds;
    double overloaded_request_count; /* Their wait is a floor. */
    double shift_count;

    double processing_cost;
    double storage_cost;
};

void two_speed_charge(const struct two_speed_disk *disk, const struct disk_spell *spell,
                      struct disk_account *account);
void two_speed_charge_shifts(const struct two_speed_disk *disk, double shift_count,
                             struct disk_account *account);

/* For a disk whose server is off. */
void two_speed_charge_off(const struct two_speed_disk *disk, double stored_bytes, double duration_s,
                          struct disk_account *account);

static inline double disk_account_joules(const struct disk_account *account)
{
    return account->idle_joules + account->active_joules + account->shift_joules;
}

struct disk_summary {
    double saving;
    double fast_disk_part; /* Of the time that disks were powered. */
    double slow_request_part;
    double overloaded_part;
    double mean_response_ms;
    double cost;
};

struct disk_summary disk_account_summarise(const struct disk_account *account);
