/* The access history of one file or directory: reads by month for two years, by day for a week,
 * and the shape of its weeks. Days are calendar.h's. Nothing here depends on the hemisphere or the
 * weekend, so those settings can change.
 *
 * It is plain data that may be copied, and a zeroed one is empty. A file that was never read needs
 * none: the classifier takes NULL.
 *
 * One read is one pass over the file: count the bytes served over the file's size, so that a file
 * of 30 blocks that is read once counts 1. A directory's usage gets the reads of the files directly
 * in it. */
#pragma once

#include "common/buffer.h"
#include "namenode/energy/classify/calendar.h"

enum {
    USAGE_MONTHS = 25,      /* Two whole years, and the month in progress. */
    USAGE_WEEK_VOTES = 420, /* Any number of tied days can share it evenly. */
    USAGE_SAVED_SIZE = 223,
};

/* What finished weeks looked like, by weekday. Each week with a read adds USAGE_WEEK_VOTES to each
 * array, and past two years' worth the older ones fade. */
struct week_tally {
    float share_squares;         /* The sum of the squares of all the shares, as fractions. */
    uint16_t shares[WEEK_DAYS];  /* Of the week's reads. */
    uint16_t peaks[WEEK_DAYS];   /* TCEA: the week's busiest day, */
    uint16_t valleys[WEEK_DAYS]; /* and its quietest. */
};

struct usage {
    double latest_reads;        /* On `latest_day`, and in no array yet. 0 only when it is empty. */
    int32_t first_day;          /* Of the first read. */
    int32_t latest_day;         /* Of the last. */
    float months[USAGE_MONTHS]; /* A ring that ends with the month of `latest_day`. */
    float days[WEEK_DAYS];      /* By weekday: the six before `latest_day`. */
    int32_t late_monday;        /* An earlier week that is being imported. */
    float late_days[WEEK_DAYS];
    struct week_tally weeks;
};

_Static_assert(sizeof(struct usage) <= 232, "the NameNode's own fields must fit in 256 bytes");

static inline bool usage_is_empty(const struct usage *usage)
{
    return usage == NULL || usage->latest_reads == 0;
}

/* Adds reads, which may be fractional. Any that are not above 0, or on a negative day, are ignored.
 *
 * The latest day may be added to any number of times. Earlier days may come later, as from an
 * import: give each day's sum, and a week's days one after another, or they show no tide. */
void usage_add(struct usage *usage, int32_t day, double reads);

/* These three take NULL for an empty usage. */

/* Of one month. 0 if that is no longer kept. */
double usage_month_reads(const struct usage *usage, int32_t month);

/* From `first_day` to `last_day`, both included. It is exact for whole months and for the week up
 * to the last read; elsewhere a month's reads are taken to be spread evenly. */
double usage_reads(const struct usage *usage, int32_t first_day, int32_t last_day);

/* The weeks that ended before `today`. */
struct week_tally usage_weeks(const struct usage *usage, int32_t today);

/* The same bytes on every machine, starting with a version. */
void usage_save(const struct usage *usage, uint8_t bytes[USAGE_SAVED_SIZE]);

/* ERR_UNSUPPORTED for another version, or ERR_CORRUPT. Failure leaves `usage` unchanged. */
int usage_load(struct usage *usage, struct slice bytes, struct error *err);
