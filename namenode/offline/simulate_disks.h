/* The two-speed disk on a command line: its options, and its account as JSON and for people. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "common/clock.h"
#include "common/settings.h"
#include "namenode/offline/simulator/two_speed.h"

#define PRICE_OF_PRESET (-1.0)
#define PRICE_MAX       1000000

struct two_speed_options {
    unsigned preset; /* Into two_speed_presets. */
    uint64_t shift_ms;
    double fast_price;
    double slow_price;
    double storage_price;
};

#define TWO_SPEED_DEFAULTS                                                                         \
    {                                                                                              \
        .fast_price = PRICE_OF_PRESET, .slow_price = PRICE_OF_PRESET                               \
    }

#define TWO_SPEED_AT(offset, field) ((offset) + offsetof(struct two_speed_options, field))

/* Rows for a table whose struct has a `struct two_speed_options` at `offset`. */
/* clang-format off */
#define TWO_SPEED_OPTIONS(offset, initial_preset)                                                  \
    {"two-speed", SETTING_CHOICE, TWO_SPEED_AT(offset, preset), initial_preset,                    \
     .choices = two_speed_preset_names,                                                            \
     .help = "A disk that serves at low speed: k-ear, agdc, huc109090css600, st6000vn0001 or "     \
             "mg04sca500e."},                                                                      \
    {"shift-time", SETTING_DURATION, TWO_SPEED_AT(offset, shift_ms), "12s", .max = HOUR_MS,        \
     .help = "How long that disk works to change its speed."},                                     \
    {"fast-price", SETTING_NUMBER, TWO_SPEED_AT(offset, fast_price), NULL, .max = PRICE_MAX,       \
     .help = "Of an MB that it serves at high speed. By default its paper's, or 0."},              \
    {"slow-price", SETTING_NUMBER, TWO_SPEED_AT(offset, slow_price), NULL, .max = PRICE_MAX,       \
     .help = "Likewise at low speed."},                                                            \
    {"storage-price", SETTING_NUMBER, TWO_SPEED_AT(offset, storage_price), "0", .max = PRICE_MAX,  \
     .help = "Of an MB that it holds for a day."}
/* clang-format on */

static inline bool two_speed_is_chosen(const struct two_speed_options *options)
{
    return options->preset != 0;
}

/* Refuses prices with no disk to apply them to. */
int two_speed_check(const struct two_speed_options *options, struct error *err);

struct two_speed_disk two_speed_from_options(const struct two_speed_options *options);

/* The caller owns the result. */
json_t *disk_account_json(const struct disk_account *account);

void disk_account_print_titles(const char *first_title);
void disk_account_print_row(const char *name, const struct disk_account *account);
