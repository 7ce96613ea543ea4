#include "namenode/energy/forecast/network.h"

#include <math.h>
#include <string.h>

#include "common/array.h"
#include "common/random.h"

#define FIRST_WEIGHT_MAX 0.2F
#define FIRST_STEP       0.002F
#define LAST_STEP        0.0005F
#define STEP_HALVES_AT   100.0F /* Examples. */
#define SQUARES_RATE     0.01F
#define SQUARES_MIN      0.03F
#define AVERAGING_RATE   0.1F

enum {
    REPLAYS = 8
};

/* The linear path's weights come first. Each unit then has its input weights and one for output. */
static int unit_start(int unit)
{
    return NETWORK_INPUTS + unit * (NETWORK_INPUTS + 1);
}

static float dot(const float *weights, const float *inputs)
{
    float sum = 0;
    for (int i = 0; i < NETWORK_INPUTS; i++)
        sum += weights[i] * inputs[i];
    return sum;
}

static float forward(const float *weights, const float *inputs, float hidden[NETWORK_HIDDEN])
{
    float output = dot(weights, inputs);
    for (int unit = 0; unit < NETWORK_HIDDEN; unit++) {
        const float *own = weights + unit_start(unit);
        hidden[unit] = tanhf(dot(own, inputs));
        output += own[NETWORK_INPUTS] * hidden[unit];
    }
    return output;
}

void network_init(struct network *network, const float linear[NETWORK_INPUTS])
{
    memset(network, 0, sizeof *network);
    memcpy(network->weights, linear, NETWORK_INPUTS * sizeof *linear);
    struct random random = {0};
    for (int unit = 0; unit < NETWORK_HIDDEN; unit++) {
        float *own = network->weights + unit_start(unit);
        for (int i = 0; i < NETWORK_INPUTS; i++)
            own[i] = FIRST_WEIGHT_MAX * (float)(2 * random_fraction(&random) - 1);
    }
    memcpy(network->averaged, network->weights, sizeof network->weights);
    for (int i = 0; i < NETWORK_WEIGHTS; i++) /* From 0, the first steps would be the largest. */
        network->gradient_squares[i] = 1;
}

float network_output(const struct network *network, const float inputs[NETWORK_INPUTS])
{
    float hidden[NETWORK_HIDDEN];
    return forward(network->averaged, inputs, hidden);
}

/* RMSProp, so that calm curves and wild ones are learned at the same pace. */
static void descend(struct network *network, int index, float gradient, float step)
{
    float *square = &network->gradient_squares[index];
    *square += SQUARES_RATE * (gradient * gradient + SQUARES_MIN - *square);
    network->weights[index] -= step * gradient / sqrtf(*square);
}

static void train(struct network *network, const struct network_example *example, float step)
{
    float hidden[NETWORK_HIDDEN];
    float miss = forward(network->weights, example->inputs, hidden) - example->target;
    float slope = example->importance * (float)COMPARE(miss, 0);
    for (int i = 0; i < NETWORK_INPUTS; i++)
        descend(network, i, slope * example->inputs[i], step);
    for (int unit = 0; unit < NETWORK_HIDDEN; unit++) {
        int start = unit_start(unit);
        float output_weight = network->weights[start + NETWORK_INPUTS];
        float unit_slope = slope * output_weight * (1 - hidden[unit] * hidden[unit]);
        for (int i = 0; i < NETWORK_INPUTS; i++)
            descend(network, start + i, unit_slope * example->inputs[i], step);
        descend(network, start + NETWORK_INPUTS, slope * hidden[unit], step);
    }
}

void network_learn(struct network *network, const struct network_example *example,
                   uint64_t earlier_count)
{
    network->examples[earlier_count % NETWORK_EXAMPLES] = *example;
    uint32_t kept = (uint32_t)MIN(earlier_count, NETWORK_EXAMPLES - 1) + 1;
    float step = LAST_STEP + FIRST_STEP / (1 + (float)earlier_count / STEP_HALVES_AT);

    struct random random = {hash_u64(earlier_count)};
    for (uint32_t i = 0; i < MIN(REPLAYS, kept - 1); i++)
        train(network, &network->examples[random_below(&random, kept)], step);
    train(network, example, step);

    for (int i = 0; i < NETWORK_WEIGHTS; i++)
        network->averaged[i] += AVERAGING_RATE * (network->weights[i] - network->averaged[i]);
}
