#include "client/cli/modes.h"

#include <stdlib.h>
#include <string.h>

enum {
    STICKY = 01000,
    ALL_BITS = 01777,
    EACH_CLASS = 0111, /* Times the three bits of one class. */
};

/* The bits that a letter before an operator covers, or 0. */
static uint32_t class_bits(char letter)
{
    switch (letter) {
    case 'u':
        return 0700;
    case 'g':
        return 0070;
    case 'o':
        return 0007 | STICKY;
    case 'a':
        return ALL_BITS;
    default:
        return 0;
    }
}

/* Moves `*text` past the letters after an operator, and returns their bits in every class. */
static uint32_t take_rights(const char **text, uint32_t mode, bool is_directory)
{
    static const char classes[] = "ogu";
    const char *model = **text != '\0' ? strchr(classes, **text) : NULL;
    if (model != NULL) {
        (*text)++;
        return (mode >> (3 * (model - classes)) & 07) * EACH_CLASS;
    }

    bool is_searchable = is_directory || (mode & EACH_CLASS) != 0;
    for (uint32_t rights = 0;; (*text)++) {
        if (**text == 'r')
            rights |= 04 * EACH_CLASS;
        else if (**text == 'w')
            rights |= 02 * EACH_CLASS;
        else if (**text == 'x' || **text == 'X')
            rights |= **text == 'x' || is_searchable ? EACH_CLASS : 0;
        else if (**text == 't')
            rights |= STICKY;
        else
            return rights;
    }
}

static bool is_operator(char letter)
{
    return letter == '+' || letter == '-' || letter == '=';
}

static bool take_clause(const char **text, bool is_directory, uint32_t *mode)
{
    uint32_t covered = 0;
    for (; class_bits(**text) != 0; (*text)++)
        covered |= class_bits(**text);
    if (covered == 0)
        covered = ALL_BITS;
    if (!is_operator(**text))
        return false;

    while (is_operator(**text)) {
        char sign = *(*text)++;
        uint32_t rights = take_rights(text, *mode, is_directory) & covered;
        if (sign == '=')
            *mode &= ~covered;
        *mode = sign == '-' ? *mode & ~rights : *mode | rights;
    }
    return true;
}

bool modes_change(const char *text, bool is_directory, uint32_t *mode)
{
    size_t digits = strspn(text, "01234567");
    if (digits > 0) {
        unsigned long octal = strtoul(text, NULL, 8);
        *mode = (uint32_t)(octal & ALL_BITS);
        return text[digits] == '\0' && octal <= ALL_BITS;
    }
    while (take_clause(&text, is_directory, mode)) {
        if (*text != ',')
            return *text == '\0';
        text++;
    }
    return false;
}
