/* The two layers of Yuan and others. The first drops each word that is near no season. The second
 * takes the name's best season, if it is near enough and clearly ahead of the runner-up. */
#include "namenode/energy/classify/semantics.h"

#include <string.h>

#include "common/array.h"
#include "namenode/energy/classify/name_words.h"

enum {
    /* Shorter stems and heads match by accident, as in "fallback" and "lambda". */
    STEM_MIN_BYTES = 3,
    COMPOUND_HEAD_MIN_BYTES = 6,
};

/* For each season, the name's nearest word so far. */
struct evidence {
    int similarities[LEXICON_SEASONS];
    const char *words[LEXICON_SEASONS]; /* The lexicon owns them. */
};

static void weigh(const struct lexicon *lexicon, const struct lexicon_entry *entry,
                  struct evidence *evidence)
{
    int nearest = 0;
    for (size_t i = 0; i < LEXICON_SEASONS; i++)
        nearest = MAX(nearest, entry->similarities[i]);
    if (nearest < lexicon->thresholds.low)
        return;
    for (size_t i = 0; i < LEXICON_SEASONS; i++) {
        if (entry->similarities[i] > evidence->similarities[i]) {
            evidence->similarities[i] = entry->similarities[i];
            evidence->words[i] = entry->word;
        }
    }
}

/* The singular of a plural, or the reverse. */
static const struct lexicon_entry *find_other_number(const struct lexicon *lexicon,
                                                     const struct name_word *word)
{
    static const struct {
        char from[4];
        uint8_t from_size;
        char to[2];
    } endings[] = {{"s", 1, ""}, {"es", 2, ""}, {"ies", 3, "y"}, {"ves", 3, "f"}, {"", 0, "s"}};

    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        if (word->size < (size_t)STEM_MIN_BYTES + endings[i].from_size)
            continue;
        size_t stem_size = word->size - endings[i].from_size;
        if (stem_size >= LEXICON_WORD_SIZE ||
            memcmp(word->text + stem_size, endings[i].from, endings[i].from_size) != 0)
            continue;
        char other[LEXICON_WORD_SIZE];
        memcpy(other, word->text, stem_size);
        other[stem_size] = endings[i].to[0];
        size_t size = stem_size + (endings[i].to[0] != '\0');
        const struct lexicon_entry *entry = lexicon_find(lexicon, other, size);
        if (entry != NULL)
            return entry;
    }
    return NULL;
}

/* The longest entry that `text` starts with. One that ends inside a character is never found. */
static const struct lexicon_entry *find_longest(const struct lexicon *lexicon, const char *text,
                                                size_t min_size, size_t max_size)
{
    for (size_t size = MIN(max_size, lexicon->longest_word_size); size >= min_size; size--) {
        bool is_inside_character = ((uint8_t)text[size] & 0xc0) == 0x80;
        const struct lexicon_entry *entry =
            is_inside_character ? NULL : lexicon_find(lexicon, text, size);
        if (entry != NULL)
            return entry;
    }
    return NULL;
}

static void weigh_spaced(const struct lexicon *lexicon, const struct name_word *word,
                         struct evidence *evidence)
{
    const struct lexicon_entry *entry = lexicon_find(lexicon, word->text, word->size);
    if (entry == NULL)
        entry = find_other_number(lexicon, word);
    if (entry == NULL && word->size > COMPOUND_HEAD_MIN_BYTES)
        entry = find_longest(lexicon, word->text, COMPOUND_HEAD_MIN_BYTES, word->size - 1);
    if (entry != NULL)
        weigh(lexicon, entry, evidence);
}

static void weigh_unspaced(const struct lexicon *lexicon, const struct name_word *run,
                           struct evidence *evidence)
{
    for (size_t at = 0; at < run->size;) {
        bool is_inside_character = ((uint8_t)run->text[at] & 0xc0) == 0x80;
        const struct lexicon_entry *entry =
            is_inside_character ? NULL : find_longest(lexicon, run->text + at, 1, run->size - at);
        if (entry != NULL)
            weigh(lexicon, entry, evidence);
        at += entry != NULL ? entry->size : 1;
    }
}

static void weigh_text(const struct lexicon *lexicon, const char *text, struct evidence *evidence)
{
    const char *end = text + strlen(text);
    struct name_word word;
    while (name_words_next(&text, end, &word)) {
        if (word.is_unspaced)
            weigh_unspaced(lexicon, &word, evidence);
        else
            weigh_spaced(lexicon, &word, evidence);
    }
}

static struct season_hint decide(const struct lexicon_thresholds *thresholds,
                                 const struct evidence *evidence)
{
    size_t best = 0;
    int runner_up = 0;
    for (size_t i = 1; i < LEXICON_SEASONS; i++) {
        int similarity = evidence->similarities[i];
        runner_up = MAX(runner_up, MIN(similarity, evidence->similarities[best]));
        if (similarity > evidence->similarities[best])
            best = i;
    }
    struct season_hint hint = {.season = SEASON_NONE};
    int similarity = evidence->similarities[best];
    if (similarity < thresholds->high || similarity - runner_up < MAX(thresholds->margin, 1))
        return hint;
    hint.season = (enum season)(SEASON_SPRING + best);
    hint.similarity = (double)similarity / LEXICON_SCALE;
    memcpy(hint.word, evidence->words[best], strlen(evidence->words[best]) + 1);
    return hint;
}

struct season_hint semantics_judge(const struct lexicon *lexicon, const char *path,
                                   const char *keywords)
{
    struct evidence evidence = {0};
    weigh_text(lexicon, path, &evidence);
    if (keywords != NULL)
        weigh_text(lexicon, keywords, &evidence);
    return decide(&lexicon->thresholds, &evidence);
}
