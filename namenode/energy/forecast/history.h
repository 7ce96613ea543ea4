/* The latest loads, found by age or by time. A zeroed history is empty. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    HISTORY_SIZE = 2048, /* A week of 5-minute periods. */
    HISTORY_MEDIAN_MAX = 15,
};

struct history {
    uint64_t count; /* Of all that were ever added. */
    uint64_t times_ms[HISTORY_SIZE];
    float loads[HISTORY_SIZE];
};

void history_add(struct history *history, uint64_t time_ms, float load);

/* The rest need a history that is not empty. The newest period has age 1, and an age that is too
 * great means the oldest. */

uint32_t history_kept(const struct history *history);
float history_load(const struct history *history, uint32_t age);
uint64_t history_time_ms(const struct history *history, uint32_t age);

/* Of the newest `count` loads. */
float history_peak(const struct history *history, uint32_t count);
float history_median(const struct history *history, uint32_t count);

/* The age of the period that began about `ago_ms` before `time_ms`, or 0 if there is none. */
uint32_t history_find(const struct history *history, uint64_t time_ms, uint64_t ago_ms);

/* Sorts `values`. */
float median_of(float *values, uint32_t count);
