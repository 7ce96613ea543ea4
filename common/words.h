/* Looking for known words in what people wrote. `words` are parted by spaces. Case is ignored. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool words_include(const char *words, const char *word, size_t size);

/* Whether a name such as "Time (ms)" or "fileName" has one of them as a word. */
bool name_has_word(const char *name, const char *words);
