/* Predicts the next period's load from the periods before it. Pure, and seeded by a constant. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/buffer.h"

struct forecast;

/* The caller frees each of these with free(). */
struct forecast *forecast_new(void);
struct forecast *forecast_copy(const struct forecast *forecast);

/* Learns the load, which is not negative, of the period that began at `time_ms`. Periods come in
 * order, and some may be missing. A time that repeats or goes back does no lasting harm. */
void forecast_observe(struct forecast *forecast, uint64_t time_ms, double load);

/* For the period that begins at `time_ms`. 0 before anything has been observed. */
double forecast_predict(const struct forecast *forecast, uint64_t time_ms);

/* What it relies on most at present, for people: "network", say. */
const char *forecast_method(const struct forecast *forecast);

/* Appends all that it has learned, in a form that is the same on every machine. */
void forecast_save(const struct forecast *forecast, struct buffer *out);

/* Returns false, and leaves it as new, if the bytes are not of a version that it knows. */
bool forecast_load(struct forecast *forecast, struct slice bytes);
