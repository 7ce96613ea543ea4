/* torpor-plan forecast */
#include <math.h>

#include "common/json.h"
#include "common/units.h"
#include "namenode/energy/forecast.h"
#include "namenode/offline/command.h"
#include "namenode/offline/input/workload.h"

struct options {
    struct curve_options curve;
    bool json;
};

#define AT(field) offsetof(struct options, field)

/* clang-format off */
static const struct setting option_table[] = {
    {"column", SETTING_TEXT, AT(curve.column), NULL,
     .help = "The counts' column, by name or by number from 1. By default the one after the time."},
    {"time-column", SETTING_TEXT, AT(curve.time_column), NULL,
     .help = "The times' column. By default the first."},
    DATES_OPTION(AT(curve.dates)),
    DECIMAL_OPTION(AT(curve.decimal)),
    JSON_OPTION(AT(json)),
    {0},
};
/* clang-format on */

/* The errors are mean absolute ones, over every row but the first. */
struct replay {
    double *predictions;
    double error;
    double last_value_error;
    const char *method;
};

static struct replay replay_curve(const load_curve *curve)
{
    struct replay replay = {.predictions = must_calloc(curve->count, sizeof(double))};
    struct forecast *forecast = forecast_new();
    for (size_t i = 0; i < curve->count; i++) {
        const struct curve_row *row = &curve->items[i];
        replay.predictions[i] = forecast_predict(forecast, row->time_ms);
        forecast_observe(forecast, row->time_ms, row->reads);
        if (i > 0) {
            double scored_count = (double)(curve->count - 1);
            replay.error += fabs(replay.predictions[i] - row->reads) / scored_count;
            replay.last_value_error += fabs(row[-1].reads - row->reads) / scored_count;
        }
    }
    replay.method = forecast_method(forecast);
    free(forecast);
    return replay;
}

static void print_json(const load_curve *curve, const struct replay *replay)
{
    json_t *predictions = must_have(json_array());
    for (size_t i = 0; i < curve->count; i++)
        json_append(predictions, json_real(replay->predictions[i]));
    command_print_json(json_pack("{s:o, s:o?, s:o?, s:s}", "predictions", predictions, "error",
                                 json_real(replay->error), "last_value_error",
                                 json_real(replay->last_value_error), "method", replay->method));
}

static void print_text(const load_curve *curve, const struct replay *replay)
{
    printf("%-23s  %16s  %16s\n", "Time", "Load", "Predicted");
    for (size_t i = 0; i < curve->count; i++) {
        const struct curve_row *row = &curve->items[i];
        printf("%-23s  %16.10g  %16.6g\n", units_time(row->time_ms).text, row->reads,
               replay->predictions[i]);
    }
    printf("\nMean absolute error: %.6g, against %.6g for repeating the last value", replay->error,
           replay->last_value_error);
    if (replay->last_value_error > 0)
        printf(" (ratio %.3f)", replay->error / replay->last_value_error);
    printf(".\nMethod in use at the end: %s.\n", replay->method);
}

static int run(void *values, const char *file, struct error *err)
{
    const struct options *options = values;
    load_curve curve;
    int rv = curve_read(file, &options->curve, &curve, err);
    if (rv == 0) {
        struct replay replay = replay_curve(&curve);
        if (options->json)
            print_json(&curve, &replay);
        else
            print_text(&curve, &replay);
        free(replay.predictions);
    }
    ARRAY_FREE(&curve);
    return rv;
}

const struct command forecast_command = {
    .name = "forecast",
    .usage = "FILE [--column NAME] [--json]",
    .summary = "predict each row of a load curve from the rows before it",
    .description = "Runs the NameNode's forecaster over a CSV file with a time and a count on each "
                   "row, oldest\n"
                   "first. Each prediction is made from earlier rows alone, and the first is 0.",
    .options = option_table,
    .options_size = sizeof(struct options),
    .defaults = &(struct options){.json = false},
    .takes_file = true,
    .run = run,
};
