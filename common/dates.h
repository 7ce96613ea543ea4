/* One date or time, in the spellings that people and programs use. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* How to read 01/02/2024, where the file itself does not show it. */
enum date_order {
    DATES_AUTO,
    DATES_DAY_FIRST,
    DATES_MONTH_FIRST,
};

/* By enum date_order, ending with NULL. */
extern const char *const date_order_names[];

struct date {
    int year;
    int month; /* From 1. If `needs_order`, the first of the two numbers, and `day` the second. */
    int day;
    int64_t clock_ms;  /* Since midnight. */
    int64_t offset_ms; /* Ahead of UTC. */
    bool has_day;
    bool has_clock;
    bool has_zone;
    bool needs_order;
    bool may_lead_with_year; /* As 24-01-02 may. */
};

/* Reads the spelling alone: 31 February passes here. A bare number is no date. */
bool date_parse(const char *text, struct date *date);

/* Reads YYYYMMDD, with HH, HHMM or HHMMSS after it or not. */
bool date_parse_digits(const char *text, struct date *date);

/* Gives the time since 1970, or returns false if there is no such day from 1970 on. A clock with no
 * day is on the first. `order` matters only to a date that needs it. */
bool date_to_ms(const struct date *date, enum date_order order, uint64_t *time_ms);
