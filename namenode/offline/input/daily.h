/* Files' reads by day. */
#pragma once

#include "namenode/energy/classify/calendar.h"
#include "namenode/offline/input/workload.h"

struct daily_options {
    const struct calendar *calendar; /* For the times of requests. A date is a day as it stands. */
    bool has_logarithms;             /* Counts are given as their natural logarithms. */
    enum date_order dates;
    enum decimal_mark decimal;
};

struct daily_count {
    int32_t day;
    uint32_t file;
    double reads;
};

/* A zeroed one is empty. */
struct daily {
    struct name_table files;
    /* By file: the day of the write or the cell that it first appears in. 0 if a read came first,
     * or if it was there from the start. */
    ARRAY(int32_t) created_days;
    ARRAY(struct daily_count) counts; /* In order of day. A file may have several on one day. */
    ARRAY(uint32_t) rows;             /* Of a list of names alone: the file on each line. */
    int32_t first_day;
    int32_t last_day;
};

/* Gives the file's number, and adds it if it is new. */
uint32_t daily_add_file(struct daily *daily, const char *name, int32_t created_day);

/* Widens the days that the input covers. */
void daily_cover(struct daily *daily, int32_t day);

void daily_free(struct daily *daily);
