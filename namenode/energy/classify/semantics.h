/* The season that a name suggests. Pure, and safe to share between threads. */
#pragma once

#include "namenode/energy/classify/lexicon.h"

struct season_hint {
    enum season season; /* SEASON_NONE unless both layers agree. */
    double similarity;  /* Of the deciding word to that season. */
    char word[LEXICON_WORD_SIZE];
};

/* `keywords` may be NULL. Both are UTF-8, and other bytes only part words. */
struct season_hint semantics_judge(const struct lexicon *lexicon, const char *path,
                                   const char *keywords);
