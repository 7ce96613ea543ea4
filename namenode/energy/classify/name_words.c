#include "namenode/energy/classify/name_words.h"

#include <string.h>
#include <utf8proc.h>

#include "common/array.h"

enum kind {
    KIND_OTHER,
    KIND_SMALL, /* Or of a script that has no case. */
    KIND_CAPITAL,
    KIND_UNSPACED,
    KIND_MARK, /* An accent or a vowel sign, which stays with the letter before it. */
};

struct character {
    enum kind kind;
    size_t size;
};

static bool is_unspaced(int32_t code)
{
    static const int32_t ranges[][2] = {
        {0x0e00, 0x109f},   /* Thai, Lao, Tibetan, Myanmar */
        {0x1780, 0x17ff},   /* Khmer */
        {0x3005, 0x30ff},   /* Kana */
        {0x3400, 0x9fff},   /* Han */
        {0xf900, 0xfaff},   /* Han, compatibility forms */
        {0xff66, 0xff9f},   /* Kana, half width */
        {0x20000, 0x3ffff}, /* Han, rare */
    };
    for (size_t i = 0; i < COUNT_OF(ranges) && code >= ranges[i][0]; i++) {
        if (code <= ranges[i][1])
            return true;
    }
    return false;
}

static struct character wide_character_at(const char *text, const char *end)
{
    int32_t code;
    utf8proc_ssize_t size = utf8proc_iterate((const uint8_t *)text, end - text, &code);
    if (size <= 0)
        return (struct character){KIND_OTHER, 1};
    switch (utf8proc_category(code)) {
    case UTF8PROC_CATEGORY_LU:
    case UTF8PROC_CATEGORY_LT:
        return (struct character){KIND_CAPITAL, (size_t)size};
    case UTF8PROC_CATEGORY_LL:
    case UTF8PROC_CATEGORY_LM:
    case UTF8PROC_CATEGORY_LO:
        return (struct character){is_unspaced(code) ? KIND_UNSPACED : KIND_SMALL, (size_t)size};
    case UTF8PROC_CATEGORY_MN:
    case UTF8PROC_CATEGORY_MC:
        return (struct character){KIND_MARK, (size_t)size};
    default:
        return (struct character){KIND_OTHER, (size_t)size};
    }
}

static inline struct character character_at(const char *text, const char *end)
{
    if (text == end)
        return (struct character){KIND_OTHER, 0};
    if (*text >= 'a' && *text <= 'z')
        return (struct character){KIND_SMALL, 1};
    if (*text >= 'A' && *text <= 'Z')
        return (struct character){KIND_CAPITAL, 1};
    if ((uint8_t)*text < 0x80)
        return (struct character){KIND_OTHER, 1};
    return wide_character_at(text, end);
}

static bool starts_with_small(const char *text, const char *end)
{
    struct character next = character_at(text, end);
    while (next.kind == KIND_MARK) {
        text += next.size;
        next = character_at(text, end);
    }
    return next.kind == KIND_SMALL;
}

/* `after` is the text that follows the character. */
static bool continues_word(enum kind last, enum kind kind, const char *after, const char *end)
{
    switch (kind) {
    case KIND_MARK:
        return true;
    case KIND_SMALL:
        return last != KIND_UNSPACED;
    case KIND_CAPITAL:
        return last == KIND_CAPITAL && !starts_with_small(after, end);
    case KIND_UNSPACED:
        return last == KIND_UNSPACED;
    default:
        return false;
    }
}

static void fold_ascii(const char *text, size_t size, struct name_word *word)
{
    for (size_t i = 0; i < size; i++)
        word->text[i] = (char)(text[i] | ('a' - 'A'));
    word->size = size;
}

/* A word that outgrows its buffer as it unfolds is left empty: no lexicon has one so long. */
static void fold_unicode(const char *text, size_t size, struct name_word *word)
{
    const utf8proc_option_t options =
        UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE;
    int32_t codes[sizeof word->text];
    const utf8proc_ssize_t room = (utf8proc_ssize_t)COUNT_OF(codes) - 1;
    word->size = 0;
    utf8proc_ssize_t count =
        utf8proc_decompose((const uint8_t *)text, (utf8proc_ssize_t)size, codes, room, options);
    if (count < 0 || count > room)
        return;
    utf8proc_ssize_t folded_size = utf8proc_reencode(codes, count, options);
    if (folded_size < 0 || folded_size > room)
        return;
    word->size = (size_t)folded_size;
    memcpy(word->text, codes, word->size);
}

bool name_words_next(const char **rest, const char *end, struct name_word *word)
{
    const char *start = *rest;
    struct character next = character_at(start, end);
    while (start < end && (next.kind == KIND_OTHER || next.kind == KIND_MARK)) {
        start += next.size;
        next = character_at(start, end);
    }
    *rest = start;
    if (start == end)
        return false;

    const char *stop = start;
    enum kind last = next.kind;
    size_t count = 0;
    do {
        last = next.kind == KIND_MARK ? last : next.kind;
        stop += next.size;
        count++;
        next = character_at(stop, end);
    } while (count < NAME_WORD_MAX_CHARACTERS &&
             continues_word(last, next.kind, stop + next.size, end));

    size_t size = (size_t)(stop - start);
    if (size == count)
        fold_ascii(start, size, word);
    else
        fold_unicode(start, size, word);
    word->text[word->size] = '\0';
    word->is_unspaced = last == KIND_UNSPACED;
    *rest = stop;
    return true;
}

bool name_words_only(const char *text, size_t size, struct name_word *word)
{
    const char *end = text + size;
    enum kind first = character_at(text, end).kind;
    if (first == KIND_OTHER || first == KIND_MARK)
        return false;
    return name_words_next(&text, end, word) && text == end && word->size > 0;
}
