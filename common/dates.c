/* The text is cut into numbers, words, a clock and a zone. What the numbers mean is settled last.
 */
#include "common/dates.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/words.h"

#define DIGITS "0123456789"

enum {
    FIELDS_MAX = 3,
    CENTURY_PIVOT = 70, /* 69 is 2069, and 70 is 1970. */
};

const char *const date_order_names[] = {"auto", "day-first", "month-first", NULL};

struct scan {
    const char *next;
    struct date date;
    struct {
        int value;
        size_t digits;
    } fields[FIELDS_MAX];
    int field_count;
    char separator; /* After the first field. */
};

static int take_digits(struct scan *scan, size_t count)
{
    int value = 0;
    for (size_t i = 0; i < count; i++)
        value = value * 10 + (*scan->next++ - '0');
    return value;
}

static bool take(struct scan *scan, const char *text)
{
    bool is_there = strncasecmp(scan->next, text, strlen(text)) == 0;
    scan->next += is_there ? strlen(text) : 0;
    return is_there;
}

static size_t digits_ahead(const struct scan *scan)
{
    return strspn(scan->next, DIGITS);
}

/* HH:MM:SS.fff, from which the colons, or any part from the right, may be missing. */
static bool take_clock(struct scan *scan)
{
    int hours = take_digits(scan, MIN(digits_ahead(scan), 2));
    int sixtieths[2] = {0, 0};
    for (size_t i = 0; i < COUNT_OF(sixtieths); i++) {
        if (!take(scan, ":") && digits_ahead(scan) == 0)
            break;
        if (digits_ahead(scan) < 2)
            return false;
        sixtieths[i] = take_digits(scan, 2);
    }
    int64_t ms = ((hours * 60 + sixtieths[0]) * 60 + sixtieths[1]) * (int64_t)SECOND_MS;
    if ((*scan->next == '.' || *scan->next == ',') && isdigit((unsigned char)scan->next[1])) {
        scan->next++;
        for (int64_t worth_ms = 100; digits_ahead(scan) > 0; worth_ms /= 10)
            ms += worth_ms * take_digits(scan, 1);
    }
    bool is_first = !scan->date.has_clock;
    scan->date.has_clock = true;
    scan->date.clock_ms = ms;
    return is_first && sixtieths[0] < 60 && sixtieths[1] <= 60 && ms <= (int64_t)DAY_MS &&
           digits_ahead(scan) == 0;
}

/* +2, +02, +0200 or +02:00. */
static bool take_offset(struct scan *scan)
{
    int sign = *scan->next++ == '-' ? -1 : 1;
    size_t digits = digits_ahead(scan);
    if (digits == 0 || digits > 4)
        return false;
    int hours = take_digits(scan, digits > 2 ? digits - 2 : digits);
    (void)take(scan, ":");
    int minutes = digits_ahead(scan) == 2 ? take_digits(scan, 2) : 0;
    scan->date.offset_ms = (int64_t)MINUTE_MS * sign * (hours * 60 + minutes);
    scan->date.has_zone = true;
    return hours <= 14 && minutes < 60;
}

static bool add_field(struct scan *scan, size_t digits)
{
    if (scan->field_count == FIELDS_MAX || digits == 3 || digits > 4)
        return false;
    scan->fields[scan->field_count].digits = digits;
    scan->fields[scan->field_count].value = take_digits(scan, digits);
    if (scan->field_count++ == 0)
        scan->separator = *scan->next;
    return true;
}

static bool take_number(struct scan *scan)
{
    size_t digits = digits_ahead(scan);
    if (scan->field_count == 0 && digits >= 8)
        return add_field(scan, 4) && add_field(scan, 2) && add_field(scan, 2);
    bool has_whole_day = scan->field_count + (scan->date.month != 0) == FIELDS_MAX;
    if (has_whole_day || (digits <= 2 && scan->next[digits] == ':'))
        return take_clock(scan);
    return add_field(scan, digits);
}

/* The index of the name that begins with the word, which has three letters or more, or -1. */
static int find_name(const char *const *names, size_t count, const char *word, size_t size)
{
    for (size_t i = 0; i < count && size >= 3; i++) {
        if (strncasecmp(names[i], word, size) == 0)
            return (int)i;
    }
    return -1;
}

static bool take_half_day(struct scan *scan, bool is_afternoon)
{
    const int64_t half_day_ms = 12 * HOUR_MS;
    struct date *date = &scan->date;
    bool fits = date->has_clock && date->clock_ms < half_day_ms + (int64_t)HOUR_MS;
    date->clock_ms = date->clock_ms % half_day_ms + (is_afternoon ? half_day_ms : 0);
    return fits;
}

static bool take_word(struct scan *scan)
{
    static const char *const months[] = {
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december",
    };
    static const char *const weekdays[] = {
        "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
    };
    /* Only those that mean one thing: CST, IST and BST do not. */
    static const struct {
        const char *name;
        int hours;
    } zones[] = {
        {"z", 0},   {"utc", 0},  {"gmt", 0},  {"cet", 1},  {"cest", 2}, {"eet", 2},  {"eest", 3},
        {"jst", 9}, {"est", -5}, {"edt", -4}, {"mst", -7}, {"mdt", -6}, {"pst", -8}, {"pdt", -7},
    };

    if (take(scan, "am") || take(scan, "a.m."))
        return take_half_day(scan, false);
    if (take(scan, "pm") || take(scan, "p.m."))
        return take_half_day(scan, true);

    const char *word = scan->next;
    while (isalpha((unsigned char)*scan->next))
        scan->next++;
    size_t size = (size_t)(scan->next - word);
    int month = find_name(months, COUNT_OF(months), word, size);
    if (month >= 0 && scan->date.month == 0) {
        scan->date.month = month + 1;
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(zones); i++) {
        if (words_include(zones[i].name, word, size)) {
            scan->date.offset_ms = zones[i].hours * (int64_t)HOUR_MS;
            scan->date.has_zone = true;
            return true;
        }
    }
    return words_include("t at of st nd rd th", word, size) ||
           find_name(weekdays, COUNT_OF(weekdays), word, size) >= 0;
}

static bool take_token(struct scan *scan)
{
    unsigned char first = (unsigned char)*scan->next;
    if (isdigit(first))
        return take_number(scan);
    if (isalpha(first))
        return take_word(scan);
    if (scan->date.has_clock && (first == '+' || first == '-'))
        return take_offset(scan);
    if (take(scan, "\u00a0") || take(scan, "\u202f"))
        return true;
    scan->next++;
    return strchr(" ,./-:_'[]", first) != NULL;
}

static void set_year(struct scan *scan, int field)
{
    int year = scan->fields[field].value;
    if (scan->fields[field].digits == 2)
        year += year < CENTURY_PIVOT ? 2000 : 1900;
    scan->date.year = year;
}

static bool settle_fields(struct scan *scan)
{
    struct date *date = &scan->date;
    int count = scan->field_count;
    if (count == 0)
        return date->has_clock && date->month == 0;

    bool leads_with_year = scan->fields[0].digits == 4;
    int year_field = leads_with_year ? 0 : count - 1;
    int other = leads_with_year ? 1 : 0;
    int part_count = count + (date->month != 0);
    set_year(scan, year_field);
    date->has_day = true;
    if (part_count == 2 && scan->fields[year_field].digits == 4 && scan->separator != '.' &&
        scan->separator != ',') { /* 2024-03, or March 2024. */
        date->month = count == 2 ? scan->fields[other].value : date->month;
        date->day = 1;
    } else if (part_count != FIELDS_MAX || scan->fields[year_field].digits < 2) {
        return false;
    } else if (date->month != 0) {
        date->day = scan->fields[other].value;
    } else if (!leads_with_year && scan->separator == '.') { /* No country puts the month first. */
        date->day = scan->fields[0].value;
        date->month = scan->fields[1].value;
    } else {
        date->month = scan->fields[other].value;
        date->day = scan->fields[other + 1].value;
        date->needs_order = !leads_with_year;
        date->may_lead_with_year = scan->fields[year_field].digits == 2 && scan->separator == '-';
    }
    return true;
}

static bool scan_all(const char *text, struct date *date)
{
    struct scan scan = {.next = text};
    while (*scan.next != '\0') {
        if (!take_token(&scan))
            return false;
    }
    bool is_date = settle_fields(&scan);
    *date = scan.date;
    return is_date;
}

bool date_parse(const char *text, struct date *date)
{
    const char *rest = text + strspn(text, DIGITS);
    if (*rest == '.' || *rest == ',')
        rest += 1 + strspn(rest + 1, DIGITS);
    return *rest != '\0' && scan_all(text, date);
}

bool date_parse_digits(const char *text, struct date *date)
{
    size_t digits = strspn(text, DIGITS);
    uint64_t time_ms;
    return text[digits] == '\0' && digits >= 8 && scan_all(text, date) && date->year < 2100 &&
           date_to_ms(date, DATES_AUTO, &time_ms);
}

bool date_to_ms(const struct date *date, enum date_order order, uint64_t *time_ms)
{
    int64_t ms = date->clock_ms - date->offset_ms;
    if (date->has_day) {
        bool is_swapped = date->needs_order && order == DATES_DAY_FIRST;
        int month = is_swapped ? date->day : date->month;
        int day = is_swapped ? date->month : date->day;
        struct tm parts = {.tm_year = date->year - 1900, .tm_mon = month - 1, .tm_mday = day};
        ms += timegm(&parts) * (int64_t)SECOND_MS;
        if (parts.tm_mon != month - 1 || parts.tm_mday != day) /* It carried over. */
            return false;
    }
    *time_ms = (uint64_t)ms;
    return ms >= 0;
}
