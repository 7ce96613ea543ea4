/* A network of one hidden layer beside a linear path, trained online for least absolute error.
 *
 *     inputs --+--> hidden units --+--> output
 *              +------ linear -----+
 *
 * The linear path learns from a few dozen examples; the hidden units add what it cannot express. */
#pragma once

#include <stdint.h>

enum {
    NETWORK_INPUTS = 20,
    NETWORK_HIDDEN = 12,
    NETWORK_WEIGHTS = NETWORK_INPUTS + NETWORK_HIDDEN * (NETWORK_INPUTS + 1),
    NETWORK_EXAMPLES = 192,
};

struct network_example {
    float inputs[NETWORK_INPUTS];
    float target;
    float importance;
};

struct network {
    float weights[NETWORK_WEIGHTS];
    float averaged[NETWORK_WEIGHTS]; /* These answer: they lack the jitter of single steps. */
    float gradient_squares[NETWORK_WEIGHTS];
    struct network_example examples[NETWORK_EXAMPLES]; /* A ring, for replay. */
};

/* It starts as the linear function with these weights. */
void network_init(struct network *network, const float linear[NETWORK_INPUTS]);

float network_output(const struct network *network, const float inputs[NETWORK_INPUTS]);

/* Trains on the example, which has `earlier_count` before it, and on a few of those again. */
void network_learn(struct network *network, const struct network_example *example,
                   uint64_t earlier_count);
