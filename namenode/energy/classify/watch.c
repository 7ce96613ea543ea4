#include "namenode/energy/classify/watch.h"

#include "common/array.h"

void watch_open(struct watch *watch, const struct usage *usage, int32_t first_day, int32_t today)
{
    if (!usage_is_empty(usage)) {
        first_day = MIN(first_day, usage->first_day);
        today = MAX(today, usage->latest_day); /* A clock that went back must hide no reads. */
    }
    int32_t this_month = calendar_month(today);
    first_day = MAX(first_day, calendar_month_start(this_month - USAGE_MONTHS + 1));
    watch->usage = usage;
    watch->first_day = MIN(first_day, today);
    watch->today = today;
    watch->reads = 0;
    watch->share = 1;
    watch->first_month = calendar_month(watch->first_day);
    watch->month_count = this_month - watch->first_month + 1;

    int32_t start = watch->first_day;
    for (int i = 0; i < watch->month_count; i++) {
        int32_t next_start = calendar_month_start(watch->first_month + i + 1);
        watch->months[i].reads = usage_month_reads(usage, watch->first_month + i);
        watch->months[i].days = MIN(next_start, today + 1) - start;
        watch->reads += watch->months[i].reads;
        start = next_start;
    }
}

double watch_recent_reads(const struct watch *watch, int32_t days)
{
    return usage_reads(watch->usage, watch->today - days + 1, watch->today);
}

double watch_recent_rate(const struct watch *watch, int32_t days)
{
    return watch_recent_reads(watch, days) * watch->share / MIN(days, watch_days(watch));
}
