/* The words of a path or of keywords, in the one spelling that lexicons use: Unicode's NFKC with
 * case folded. No locale is consulted.
 *
 * A word ends at anything but a letter, at a capital in camelCase or HTTPServer, and where a script
 * without spaces starts or ends. Only a lexicon can part such a script, so it is given in runs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    NAME_WORD_MAX_CHARACTERS = 127
};

/* A longer word is given in pieces. */
struct name_word {
    char text[4 * NAME_WORD_MAX_CHARACTERS + 1]; /* Ends with NUL. */
    size_t size;
    bool is_unspaced;
};

/* Takes the next word off the text from `*rest` to `end`. False when there is none. */
bool name_words_next(const char **rest, const char *end, struct name_word *word);

/* False unless all of `text` is one word. */
bool name_words_only(const char *text, size_t size, struct name_word *word);
