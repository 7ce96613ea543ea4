/* One file of word vectors, as word2vec, GloVe and fastText write them, and how near each of its
 * words is to each season.
 *
 * The anchors are a lexicon too: each is 1 for its own season, or all zeros if it is neutral. */
#pragma once

#include "namenode/energy/classify/lexicon.h"
#include "namenode/offline/input/name_table.h"

enum {
    CORPUS_MAX_DIMENSIONS = 2048
};

struct corpus {
    size_t dimensions;
    struct name_table words; /* Folded, in the file's order. */
    struct buffer vectors;   /* By word. Only directions matter, so an int8_t a dimension does. */
};

typedef double season_similarities[LEXICON_SEASONS];

/* Keeps the first `max_words` words that a name can hold, and the anchors wherever they are. Of
 * words that fold alike it keeps the first. Call corpus_free() after a failure too. */
int corpus_read(const char *path, size_t max_words, const struct lexicon *anchors,
                struct corpus *corpus, struct error *err);
void corpus_free(struct corpus *corpus);

/* By word, from 0 for chance to 1 for the season's nearest word. The caller frees the result. */
season_similarities *corpus_similarities(const struct corpus *corpus,
                                         const struct lexicon *anchors);
