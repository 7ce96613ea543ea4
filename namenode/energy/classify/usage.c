#include "namenode/energy/classify/usage.h"

#include <math.h>
#include <string.h>

#include "common/array.h"

#define READS_MAX 1e30 /* Sums of them must fit a float. */
#define READS_MIN 1e-9
#define FADING    0.875

enum {
    TALLY_MAX_WEEKS = 112
};

/* Weeks */

static int32_t monday_of(int32_t day)
{
    return day - calendar_weekday(day);
}

static void fade(struct week_tally *tally)
{
    tally->share_squares *= (float)FADING;
    for (int day = 0; day < WEEK_DAYS; day++) {
        tally->shares[day] = (uint16_t)lround(tally->shares[day] * FADING);
        tally->peaks[day] = (uint16_t)lround(tally->peaks[day] * FADING);
        tally->valleys[day] = (uint16_t)lround(tally->valleys[day] * FADING);
    }
}

static void vote(uint16_t votes[WEEK_DAYS], const float reads[WEEK_DAYS], float winning_reads)
{
    int tied = 0;
    for (int day = 0; day < WEEK_DAYS; day++)
        tied += reads[day] == winning_reads;
    for (int day = 0; day < WEEK_DAYS; day++) {
        if (reads[day] == winning_reads)
            votes[day] = (uint16_t)(votes[day] + USAGE_WEEK_VOTES / tied);
    }
}

/* Every week weighs the same, so that neither growth nor one wild day decides the tide. */
static void tally_week(struct week_tally *tally, const float reads[WEEK_DAYS])
{
    double total = 0;
    float most = reads[0];
    float least = reads[0];
    int earlier_votes = 0;
    for (int day = 0; day < WEEK_DAYS; day++) {
        total += reads[day];
        most = MAX(most, reads[day]);
        least = MIN(least, reads[day]);
        earlier_votes += tally->peaks[day];
    }
    if (total == 0)
        return;
    if (earlier_votes >= TALLY_MAX_WEEKS * USAGE_WEEK_VOTES)
        fade(tally);
    for (int day = 0; day < WEEK_DAYS; day++) {
        double votes = rint(reads[day] / total * USAGE_WEEK_VOTES);
        tally->shares[day] = (uint16_t)(tally->shares[day] + (int)votes);
        tally->share_squares += (float)(votes * votes / (USAGE_WEEK_VOTES * USAGE_WEEK_VOTES));
    }
    vote(tally->peaks, reads, most);
    vote(tally->valleys, reads, least);
}

/* Recording may have begun in the middle of the first week, which would look like a tide. */
static bool is_cut_short(const struct usage *usage, int32_t monday)
{
    return monday < usage->first_day;
}

static void tally_latest_week(const struct usage *usage, struct week_tally *tally)
{
    if (is_cut_short(usage, monday_of(usage->latest_day)))
        return;
    int weekday = calendar_weekday(usage->latest_day);
    float reads[WEEK_DAYS] = {0};
    memcpy(reads, usage->days, (size_t)weekday * sizeof *reads);
    reads[weekday] = (float)usage->latest_reads;
    tally_week(tally, reads);
}

static void tally_late_week(const struct usage *usage, struct week_tally *tally)
{
    if (!is_cut_short(usage, usage->late_monday))
        tally_week(tally, usage->late_days);
}

struct week_tally usage_weeks(const struct usage *usage, int32_t today)
{
    if (usage_is_empty(usage))
        return (struct week_tally){0};
    struct week_tally tally = usage->weeks;
    tally_late_week(usage, &tally);
    if (monday_of(today) > usage->latest_day)
        tally_latest_week(usage, &tally);
    return tally;
}

/* Adding */

static void add_to(float *sum, double reads)
{
    *sum = (float)MIN(*sum + reads, READS_MAX);
}

static void advance(struct usage *usage, int32_t day)
{
    if (monday_of(day) > usage->latest_day)
        tally_latest_week(usage, &usage->weeks);

    int32_t old_month = calendar_month(usage->latest_day);
    int32_t last_cleared = MIN(calendar_month(day), old_month + USAGE_MONTHS);
    add_to(&usage->months[old_month % USAGE_MONTHS], usage->latest_reads);
    for (int32_t month = old_month + 1; month <= last_cleared; month++)
        usage->months[month % USAGE_MONTHS] = 0;

    usage->days[calendar_weekday(usage->latest_day)] = (float)usage->latest_reads;
    for (int32_t cleared = day; cleared > MAX(usage->latest_day, day - WEEK_DAYS); cleared--)
        usage->days[calendar_weekday(cleared)] = 0;

    usage->latest_day = day;
    usage->latest_reads = 0;
}

static bool keeps_month(const struct usage *usage, int32_t month)
{
    int32_t age = calendar_month(usage->latest_day) - month;
    return month >= 0 && age >= 0 && age < USAGE_MONTHS;
}

static void add_earlier(struct usage *usage, int32_t day, double reads)
{
    usage->first_day = MIN(usage->first_day, day);
    int32_t month = calendar_month(day);
    if (!keeps_month(usage, month))
        return;
    add_to(&usage->months[month % USAGE_MONTHS], reads);
    if (day > usage->latest_day - WEEK_DAYS)
        add_to(&usage->days[calendar_weekday(day)], reads);
    if (day >= monday_of(usage->latest_day))
        return;

    if (monday_of(day) != usage->late_monday) {
        tally_late_week(usage, &usage->weeks);
        memset(usage->late_days, 0, sizeof usage->late_days);
        usage->late_monday = monday_of(day);
    }
    add_to(&usage->late_days[calendar_weekday(day)], reads);
}

void usage_add(struct usage *usage, int32_t day, double reads)
{
    if (!(reads >= READS_MIN) || day < 0 || day > CALENDAR_LAST_DAY)
        return;
    if (usage_is_empty(usage))
        *usage = (struct usage){.first_day = day, .latest_day = day};
    if (day > usage->latest_day)
        advance(usage, day);
    if (day == usage->latest_day)
        usage->latest_reads = MIN(usage->latest_reads + reads, READS_MAX);
    else
        add_earlier(usage, day, reads);
}

/* Reading */

double usage_month_reads(const struct usage *usage, int32_t month)
{
    if (usage_is_empty(usage) || !keeps_month(usage, month))
        return 0;
    bool is_latest = month == calendar_month(usage->latest_day);
    return usage->months[month % USAGE_MONTHS] + (is_latest ? usage->latest_reads : 0);
}

/* Of the days in that range that are kept one by one. */
static double last_week_reads(const struct usage *usage, int32_t first_day, int32_t last_day)
{
    double reads = 0;
    first_day = MAX(first_day, usage->latest_day - WEEK_DAYS + 1);
    for (int32_t day = first_day; day <= MIN(last_day, usage->latest_day); day++) {
        bool is_latest = day == usage->latest_day;
        reads += is_latest ? usage->latest_reads : usage->days[calendar_weekday(day)];
    }
    return reads;
}

double usage_reads(const struct usage *usage, int32_t first_day, int32_t last_day)
{
    if (usage_is_empty(usage))
        return 0;
    double reads = last_week_reads(usage, first_day, last_day);
    int32_t last_spread_day = usage->latest_day - WEEK_DAYS;
    first_day = MAX(first_day, usage->first_day);
    last_day = MIN(last_day, last_spread_day);
    if (first_day > last_day)
        return reads;

    int32_t latest_month = calendar_month(usage->latest_day);
    int32_t month = MAX(calendar_month(first_day), latest_month - USAGE_MONTHS + 1);
    for (int32_t start = calendar_month_start(month); start <= last_day; month++) {
        int32_t end = calendar_month_start(month + 1) - 1;
        double spread = usage->months[month % USAGE_MONTHS];
        if (end > last_spread_day)
            spread = MAX(usage_month_reads(usage, month) - last_week_reads(usage, start, end), 0);
        int32_t spread_days = MIN(end, last_spread_day) - MAX(start, usage->first_day) + 1;
        int32_t wanted_days = MIN(end, last_day) - MAX(start, first_day) + 1;
        reads += spread * wanted_days / spread_days;
        start = end + 1;
    }
    return reads;
}
