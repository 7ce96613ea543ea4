#include "namenode/energy/classify/prediction.h"

#include <math.h>

#include "common/array.h"

#define FLOOR_RATE 0.02 /* Added to each rate, for the logarithm. */
#define LEVEL_UNIT 5.0  /* Brings the level to the size of the other inputs. */

/* The first inputs are the months before, latest first, as logarithms less their mean: the level.
 * One that was not watched is taken to be at the level. */
enum {
    INPUT_YEAR_AGO = YEAR_MONTHS - 1,
    LAGS = YEAR_MONTHS + 1,
    INPUT_HAS_YEAR = LAGS,
    INPUT_LEVEL,
    INPUT_BIAS,
    EXAMPLE_MIN_MONTHS = 3,
};

_Static_assert((int)INPUT_BIAS < (int)NETWORK_INPUTS, "the inputs must fit the network");

static bool was_watched(const struct watch *watch, int month)
{
    return month >= 0 && month < watch->month_count && watch->months[month].days >= MONTH_MIN_DAYS;
}

static double log_rate(const struct watch *watch, int month)
{
    return log(watch->months[month].reads * watch->share / watch->months[month].days + FLOOR_RATE);
}

/* Fills zeroed inputs for the watch's month at index `target`, and gives the level. */
static double take_inputs(const struct watch *watch, int target, float inputs[NETWORK_INPUTS])
{
    double sum = 0;
    int count = 0;
    for (int lag = 0; lag < LAGS; lag++) {
        if (was_watched(watch, target - 1 - lag)) {
            inputs[lag] = (float)log_rate(watch, target - 1 - lag);
            sum += inputs[lag];
            count++;
        }
    }
    double level = count > 0 ? sum / count : log(watch_rate(watch) + FLOOR_RATE);
    for (int lag = 0; lag < LAGS; lag++) {
        if (was_watched(watch, target - 1 - lag))
            inputs[lag] -= (float)level;
    }
    inputs[INPUT_HAS_YEAR] = was_watched(watch, target - YEAR_MONTHS);
    inputs[INPUT_LEVEL] = (float)(level / LEVEL_UNIT);
    inputs[INPUT_BIAS] = 1;
    return level;
}

void predictor_init(struct predictor *predictor)
{
    const float linear[NETWORK_INPUTS] = {[INPUT_YEAR_AGO] = 1};
    network_init(&predictor->network, linear);
    predictor->example_count = 0;
}

bool prediction_example(const struct watch *watch, struct random *random,
                        struct network_example *example)
{
    int last = watch->month_count - 2;
    int choices = MIN(last - EXAMPLE_MIN_MONTHS + 1, YEAR_MONTHS);
    if (choices < 1)
        return false;
    int target = last - (int)random_below(random, (uint32_t)choices);
    *example = (struct network_example){.importance = 1};
    double level = take_inputs(watch, target, example->inputs);
    example->target = (float)(log_rate(watch, target) - level);
    return true;
}

void predictor_learn(struct predictor *predictor, const struct network_example *example)
{
    network_learn(&predictor->network, example, predictor->example_count++);
}

double predictor_rate(const struct predictor *predictor, const struct watch *watch,
                      int32_t lead_days)
{
    int last = calendar_month(watch->today + lead_days) - watch->first_month;
    double rate = 0;
    for (int target = watch->month_count - 1; target <= last; target++) {
        float inputs[NETWORK_INPUTS] = {0};
        double level = take_inputs(watch, target, inputs);
        rate = fmax(rate, exp(level + network_output(&predictor->network, inputs)) - FLOOR_RATE);
    }
    return rate;
}
