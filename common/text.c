#include "common/text.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

size_t text_character_size(const char *text, size_t size)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    if (size == 0)
        return 0;
    if (bytes[0] < 0x80)
        return 1;

    size_t needed = 0;
    while (needed < 5 && (bytes[0] & (0x80 >> needed)) != 0)
        needed++;
    if (needed < 2 || needed > 4 || needed > size)
        return 0;

    uint32_t code_point = bytes[0] & (0x7fU >> needed);
    for (size_t i = 1; i < needed; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code_point = code_point << 6 | (bytes[i] & 0x3fU);
    }
    bool is_surrogate = code_point >= 0xd800 && code_point <= 0xdfff;
    if (code_point < smallest[needed] || code_point > 0x10ffff || is_surrogate)
        return 0;
    return needed;
}

bool text_is_utf8(const char *text, size_t size)
{
    for (size_t at = 0; at < size;) {
        size_t step = text_character_size(text + at, size - at);
        if (step == 0)
            return false;
        at += step;
    }
    return true;
}

static bool is_control(const uint8_t *character, size_t size)
{
    if (size == 1)
        return character[0] < 0x20 || character[0] == 0x7f;
    return size == 2 && character[0] == 0xc2 && character[1] < 0xa0;
}

char *text_escape(char *out, size_t out_size, const char *text, size_t size)
{
    enum {
        LONGEST_PIECE = 4
    };
    size_t used = 0;
    for (size_t at = 0; at < size && used + LONGEST_PIECE < out_size;) {
        size_t step = text_character_size(text + at, size - at);
        if (step == 0 || is_control((const uint8_t *)text + at, step)) {
            used += (size_t)snprintf(out + used, out_size - used, "\\x%02x", (uint8_t)text[at]);
            at++;
        } else {
            memcpy(out + used, text + at, step);
            used += step;
            at += step;
        }
    }
    out[used] = '\0';
    return out;
}

bool text_is_label(const char *text)
{
    size_t size = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_");
    return size > 0 && size < LABEL_SIZE && text[size] == '\0';
}
