#include "namenode/offline/lexicon_draft.h"

#include <math.h>

#include "namenode/energy/classify/semantics.h"

void lexicon_draft_add(struct lexicon_draft *draft, const struct corpus *corpus,
                       const struct lexicon *anchors)
{
    season_similarities *similarities = corpus_similarities(corpus, anchors);
    for (size_t i = 0; i < corpus->words.names.count; i++) {
        uint32_t number = name_table_number(&draft->names, corpus->words.names.items[i]);
        if (number == draft->words.count)
            ARRAY_PUSH(&draft->words, (struct draft_word){0});
        struct draft_word *word = &draft->words.items[number];
        for (size_t season = 0; season < LEXICON_SEASONS; season++)
            word->sums[season] += similarities[i][season];
        word->corpus_count++;
    }
    free(similarities);
}

/* Here and below, adding a word that is there already does nothing, so anchors keep their values.
 */
static void add_seasonal_words(struct lexicon *lexicon, const struct lexicon_draft *draft)
{
    for (size_t i = 0; i < draft->words.count; i++) {
        const struct draft_word *word = &draft->words.items[i];
        int16_t means[LEXICON_SEASONS];
        bool is_seasonal = false;
        for (size_t season = 0; season < LEXICON_SEASONS; season++) {
            means[season] =
                (int16_t)lround(word->sums[season] / word->corpus_count * LEXICON_SCALE);
            is_seasonal |= means[season] >= lexicon->thresholds.low;
        }
        if (is_seasonal)
            (void)lexicon_add(lexicon, draft->names.names.items[i], means);
    }
}

/* Such as "eastern", which starts with "easter". */
static void add_lookalikes(struct lexicon *lexicon, const struct lexicon_draft *draft)
{
    ARRAY(const char *) lookalikes = {0};
    ARRAY_EACH (name, &draft->names.names) {
        if (semantics_judge(lexicon, *name, NULL).season != SEASON_NONE)
            ARRAY_PUSH(&lookalikes, *name);
    }
    const int16_t zeros[LEXICON_SEASONS] = {0};
    ARRAY_EACH (name, &lookalikes)
        (void)lexicon_add(lexicon, *name, zeros);
    ARRAY_FREE(&lookalikes);
}

struct lexicon *lexicon_draft_finish(const struct lexicon_draft *draft,
                                     const struct lexicon *anchors,
                                     struct lexicon_thresholds thresholds)
{
    /* Until the end there is no second layer, as a weak word can still be a runner-up. */
    struct lexicon *lexicon = lexicon_new((struct lexicon_thresholds){.low = thresholds.low});
    ID_MAP_EACH (struct lexicon_entry, anchor, &anchors->entries)
        (void)lexicon_add(lexicon, anchor->word, anchor->similarities);
    add_seasonal_words(lexicon, draft);
    add_lookalikes(lexicon, draft);
    lexicon->thresholds = thresholds;
    return lexicon;
}

void lexicon_draft_free(struct lexicon_draft *draft)
{
    name_table_free(&draft->names);
    ARRAY_FREE(&draft->words);
}
