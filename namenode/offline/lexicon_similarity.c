/* The cosine of each word with each season's direction.
 *
 * The mean of a season's anchors is a poor direction: much of it is what all words share, or what
 * colours and dates do. So it is divided by the scatter of common and neutral words, as in Fisher's
 * discriminant. What is left is high for the anchors and low for those words. */
#include <math.h>
#include <string.h>

#include "namenode/offline/lexicon_corpus.h"

/* In the scatter, where the common words weigh 1 together. */
#define NEUTRAL_WEIGHT 0.25
#define RIDGE_WEIGHT   2.0

enum {
    SCATTER_MAX_WORDS = 30000
};

struct space {
    const struct corpus *corpus;
    size_t dimensions;
    size_t word_count;
    double mean[CORPUS_MAX_DIMENSIONS];
    double directions[LEXICON_SEASONS][CORPUS_MAX_DIMENSIONS];
    double scatter[]; /* Square, by rows. Only the lower triangle is used. */
};

static double dot(const double *left, const double *right, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += left[i] * right[i];
    return sum;
}

static void add_scaled(double *sum, const double *vector, double factor, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += factor * vector[i];
}

static void make_unit(double *vector, size_t count)
{
    double length = sqrt(dot(vector, vector, count));
    for (size_t i = 0; i < count && length > 0; i++)
        vector[i] /= length;
}

static void get_unit(const struct space *space, size_t word, double *vector)
{
    const int8_t *stored = (const int8_t *)space->corpus->vectors.data + word * space->dimensions;
    for (size_t i = 0; i < space->dimensions; i++)
        vector[i] = stored[i];
    make_unit(vector, space->dimensions);
}

static void get_centred(const struct space *space, size_t word, double *vector)
{
    get_unit(space, word, vector);
    add_scaled(vector, space->mean, -1, space->dimensions);
    make_unit(vector, space->dimensions);
}

static void add_to_scatter(struct space *space, size_t word, double weight)
{
    double vector[CORPUS_MAX_DIMENSIONS];
    get_centred(space, word, vector);
    for (size_t row = 0; row < space->dimensions; row++)
        add_scaled(space->scatter + row * space->dimensions, vector, weight * vector[row], row + 1);
}

static void add_common_words(struct space *space)
{
    size_t count = MIN(space->word_count, SCATTER_MAX_WORDS);
    double vector[CORPUS_MAX_DIMENSIONS];
    for (size_t word = 0; word < count; word++) {
        get_unit(space, word, vector);
        add_scaled(space->mean, vector, 1 / (double)count, space->dimensions);
    }
    for (size_t word = 0; word < count; word++)
        add_to_scatter(space, word, 1 / (double)count);
    for (size_t i = 0; i < space->dimensions; i++)
        space->scatter[i * space->dimensions + i] += RIDGE_WEIGHT / (double)space->dimensions;
}

static void add_anchors(struct space *space, const struct lexicon *anchors)
{
    ARRAY(size_t) neutral_words = {0};
    double vector[CORPUS_MAX_DIMENSIONS];
    for (size_t word = 0; word < space->word_count; word++) {
        const char *text = space->corpus->words.names.items[word];
        const struct lexicon_entry *anchor = lexicon_find(anchors, text, strlen(text));
        if (anchor == NULL)
            continue;
        enum season season = lexicon_entry_season(anchor);
        if (season == SEASON_NONE) {
            ARRAY_PUSH(&neutral_words, word);
        } else {
            get_centred(space, word, vector);
            add_scaled(space->directions[season - SEASON_SPRING], vector, 1, space->dimensions);
        }
    }
    ARRAY_EACH (word, &neutral_words)
        add_to_scatter(space, *word, NEUTRAL_WEIGHT / (double)neutral_words.count);
    ARRAY_FREE(&neutral_words);
}

/* Cholesky's, in place. The ridge keeps every pivot above 0. */
static void factor_scatter(struct space *space)
{
    for (size_t i = 0; i < space->dimensions; i++) {
        double *row = space->scatter + i * space->dimensions;
        for (size_t j = 0; j < i; j++) {
            const double *earlier = space->scatter + j * space->dimensions;
            row[j] = (row[j] - dot(row, earlier, j)) / earlier[j];
        }
        row[i] = sqrt(row[i] - dot(row, row, i));
    }
}

static void divide_by_scatter(const struct space *space, double *vector)
{
    for (size_t i = 0; i < space->dimensions; i++) {
        const double *row = space->scatter + i * space->dimensions;
        vector[i] = (vector[i] - dot(row, vector, i)) / row[i];
    }
    for (size_t i = space->dimensions; i-- > 0;) {
        const double *row = space->scatter + i * space->dimensions;
        vector[i] /= row[i];
        add_scaled(vector, row, -vector[i], i);
    }
}

/* Makes corpora comparable. Chance is the root mean square, which grows as dimensions get fewer. */
static void normalise(season_similarities *similarities, size_t word_count, size_t season)
{
    double squares = 0;
    double nearest = 0;
    for (size_t word = 0; word < word_count; word++) {
        squares += similarities[word][season] * similarities[word][season];
        nearest = fmax(nearest, similarities[word][season]);
    }
    double chance = sqrt(squares / (double)word_count);
    for (size_t word = 0; word < word_count; word++) {
        double *similarity = &similarities[word][season];
        *similarity = *similarity > chance ? (*similarity - chance) / (nearest - chance) : 0;
    }
}

season_similarities *corpus_similarities(const struct corpus *corpus, const struct lexicon *anchors)
{
    size_t dimensions = corpus->dimensions;
    struct space *space = must_calloc(1, sizeof *space + dimensions * dimensions * sizeof(double));
    space->corpus = corpus;
    space->dimensions = dimensions;
    space->word_count = corpus->words.names.count;
    add_common_words(space);
    add_anchors(space, anchors);
    factor_scatter(space);
    for (size_t season = 0; season < LEXICON_SEASONS; season++) {
        divide_by_scatter(space, space->directions[season]);
        make_unit(space->directions[season], dimensions);
    }

    season_similarities *similarities = must_calloc(space->word_count, sizeof *similarities);
    double vector[CORPUS_MAX_DIMENSIONS];
    for (size_t word = 0; word < space->word_count; word++) {
        get_centred(space, word, vector);
        for (size_t season = 0; season < LEXICON_SEASONS; season++)
            similarities[word][season] = dot(vector, space->directions[season], dimensions);
    }
    for (size_t season = 0; season < LEXICON_SEASONS; season++)
        normalise(similarities, space->word_count, season);
    free(space);
    return similarities;
}
