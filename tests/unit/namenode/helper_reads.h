/* Generated histories of reads, and how well the classifier finds their classes. The benchmark uses
 * it too, so it needs no cmocka. */
#pragma once

#include "common/random.h"
#include "namenode/classify_settings.h"

struct range {
    double least;
    double most;
};

/* How a set of files is drawn. Values are uniform in their logarithm. */
struct population {
    int file_count;
    int32_t days;
    struct range rate;   /* Reads a day, on average over the history. */
    struct range ratio;  /* Of busy times to quiet ones, for the season and for the tide apart. */
    struct range growth; /* The factor from the first day to the last. */
    bool grows_linearly;
    bool has_smooth_seasons; /* A sine, whose peak is `ratio` times its trough. */
    bool has_no_patterns;
    bool has_one_class; /* Otherwise the 15 take turns. */
    double day_noise;   /* The deviation of each day's logarithm, on top of Poisson's noise. */
    double drift;       /* The same for a noise that lasts about a month. */
};

struct marks {
    int files;
    int right_seasons;
    int right_tides;
    int given_patterns; /* Files that got a season or a tide. */
};

/* A count from Poisson's distribution. */
double draw_reads(struct random *random, double mean);

/* Adds the history of a file of this season and tide, from `first_day`. */
void draw_history(struct usage *usage, const struct population *population, struct file_class class,
                  int32_t first_day, struct random *random);

/* Draws a set from a random start date, runs a pass with the default settings, and adds to the
 * marks. */
void mark_population(const struct population *population, uint64_t seed, struct marks *marks);
