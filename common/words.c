#include "common/words.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/array.h"

static bool is_letter(char character)
{
    return isalpha((unsigned char)character) || (unsigned char)character >= 0x80;
}

bool words_include(const char *words, const char *word, size_t size)
{
    while (*words != '\0') {
        size_t listed_size = strcspn(words, " ");
        if (listed_size == size && strncasecmp(words, word, size) == 0)
            return true;
        words += listed_size + (words[listed_size] == ' ');
    }
    return false;
}

bool name_has_word(const char *name, const char *words)
{
    while (*name != '\0') {
        size_t size = 0;
        bool is_over = false;
        for (; !is_over && is_letter(name[size]); size++)
            is_over = islower((unsigned char)name[size]) && isupper((unsigned char)name[size + 1]);
        if (size > 0 && words_include(words, name, size))
            return true;
        name += MAX(size, 1);
    }
    return false;
}
