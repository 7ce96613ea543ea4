/* Words, each with its similarity to the four seasons. docs/semantics.md gives the text format.
 * No I/O. Once it is filled, a lexicon is safe to share between threads. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"
#include "common/id_map.h"
#include "namenode/energy/classify/class.h"

#define LEXICON_MAGIC "torpor-lexicon"

enum {
    LEXICON_VERSION = 1,
    LEXICON_WORD_SIZE = 48,
    LEXICON_SEASONS = SEASON_COUNT - SEASON_SPRING,
    /* Similarities and thresholds are whole thousandths. */
    LEXICON_SCALE = 1000,
};

struct lexicon_thresholds {
    int16_t low;    /* The first layer: a word nearer to no season than this is left out. */
    int16_t high;   /* The second: what the best season needs, */
    int16_t margin; /* and its lead over the runner-up. */
};

/* One that is all zeros has no season, and keeps its parts from being looked up in its place. */
struct lexicon_entry {
    uint64_t hash;
    int16_t similarities[LEXICON_SEASONS]; /* From spring. */
    uint8_t size;
    char word[];
};

struct lexicon {
    struct lexicon_thresholds thresholds;
    struct id_map entries; /* Owned, by hash. */
    size_t longest_word_size;
};

/* An empty one. The caller frees it with lexicon_free(). */
struct lexicon *lexicon_new(struct lexicon_thresholds thresholds);

/* The one that is built in. It is never freed. */
const struct lexicon *lexicon_english(void);

/* NULL is fine. */
void lexicon_free(struct lexicon *lexicon);

/* Copies a word that is folded as name_words.h does it, and shorter than LEXICON_WORD_SIZE.
 * False if it is there already. */
bool lexicon_add(struct lexicon *lexicon, const char *word,
                 const int16_t similarities[LEXICON_SEASONS]);

/* NULL if it is not there. */
const struct lexicon_entry *lexicon_find(const struct lexicon *lexicon, const char *word,
                                         size_t size);

/* The nearest, whatever the thresholds. */
enum season lexicon_entry_season(const struct lexicon_entry *entry);

/* Keeps nothing of `text`. On success the caller frees `*lexicon`. A newer version is
 * ERR_UNSUPPORTED, and anything else ERR_INVALID; the message names the line. */
int lexicon_parse(struct slice text, struct lexicon **lexicon, struct error *err);

/* Appends what lexicon_parse() reads. `comments` are whole lines that start with '#'. */
void lexicon_format(const struct lexicon *lexicon, struct slice comments, struct buffer *text);
