#include "namenode/classify_settings.h"

#include <assert.h>

#include "namenode/energy/classify/lexicon.h"
#include "namenode/lexicon_file.h"
#include "namenode/time_zone.h"

static int32_t whole_days(uint64_t ms)
{
    return (int32_t)((ms + DAY_MS - 1) / DAY_MS);
}

int classify_options_open(struct classifier_options *options,
                          const struct classify_settings *settings, struct error *err)
{
    *options = (struct classifier_options){
        .method = settings->method,
        .calendar.hemisphere = settings->hemisphere,
        .hot_rate = settings->hot_rate,
        .cold_rate = settings->cold_rate,
        .promoting_reads = settings->promoting_reads,
        .cooling_days = whole_days(settings->cooling_ms),
        .new_days = whole_days(settings->new_ms),
        .lead_days = whole_days(settings->lead_ms),
    };
    if (settings->cold_rate >= settings->hot_rate) {
        return error_set(err, ERR_INVALID, "cold (%g reads a day) must be less than hot (%g)",
                         settings->cold_rate, settings->hot_rate);
    }
    if (calendar_parse_weekend(settings->weekend, &options->calendar.weekend, err) != 0)
        return error_wrap(err, "weekend");
    if (time_zone_load(settings->time_zone, &options->calendar.zone, err) != 0)
        return error_wrap(err, "timezone");

    struct lexicon *lexicon = NULL;
    if (settings->lexicon != NULL && lexicon_load(settings->lexicon, &lexicon, err) != 0)
        return error_wrap(err, "lexicon");
    options->lexicon = lexicon;
    return 0;
}

void classify_options_close(struct classifier_options *options)
{
    lexicon_free((struct lexicon *)options->lexicon);
    options->lexicon = NULL;
}

struct classifier_options classify_default_options(void)
{
    static const struct setting table[] = {CLASSIFY_SETTINGS("", 0), {0}};
    struct classify_settings settings = {0};
    settings_init(table, &settings);
    struct classifier_options options;
    struct error err;
    int rv = classify_options_open(&options, &settings, &err);
    assert(rv == 0);
    settings_free(table, &settings);
    return options;
}
