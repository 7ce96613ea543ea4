/* A lexicon in the making: each word's similarities, averaged over the corpora that have it. */
#pragma once

#include "namenode/offline/lexicon_corpus.h"

struct draft_word {
    season_similarities sums;
    uint32_t corpus_count;
};

/* A zeroed draft is empty. */
struct lexicon_draft {
    struct name_table names;
    ARRAY(struct draft_word) words; /* By the name's number. */
};

/* Borrows nothing. */
void lexicon_draft_add(struct lexicon_draft *draft, const struct corpus *corpus,
                       const struct lexicon *anchors);

/* The anchors, the words that pass the first layer, and the words that would be mistaken for
 * those. The caller frees it with lexicon_free(). */
struct lexicon *lexicon_draft_finish(const struct lexicon_draft *draft,
                                     const struct lexicon *anchors,
                                     struct lexicon_thresholds thresholds);

void lexicon_draft_free(struct lexicon_draft *draft);
