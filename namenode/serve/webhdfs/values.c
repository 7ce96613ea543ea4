#include "namenode/serve/webhdfs/values.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "common/text.h"

static bool decode_hex(const char *digits, struct arena *arena, struct slice *value)
{
    size_t room = strlen(digits) + 1;
    uint8_t *bytes = must_have(arena_alloc(arena, room, 1));
    value->data = bytes;
    return OPENSSL_hexstr2buf_ex(bytes, room, &value->size, digits, '\0') == 1;
}

/* The padding may be left out. */
static bool decode_base64(const char *digits, struct arena *arena, struct slice *value)
{
    size_t count = strcspn(digits, "=");
    size_t padded_count = (count + 3) / 4 * 4;
    if (count % 4 == 1 || digits[count + strspn(digits + count, "=")] != '\0')
        return false;
    uint8_t *padded = must_have(arena_alloc(arena, padded_count + 1, 1));
    memcpy(memset(padded, '=', padded_count), digits, count);
    uint8_t *bytes = must_have(arena_alloc(arena, padded_count + 1, 1));
    *value = (struct slice){bytes, count * 3 / 4};
    return EVP_DecodeBlock(bytes, padded, (int)padded_count) == (int)(padded_count / 4 * 3);
}

bool value_decode(const char *text, struct arena *arena, struct slice *value)
{
    if (strncasecmp(text, "0x", 2) == 0)
        return decode_hex(text + 2, arena, value);
    if (strncasecmp(text, "0s", 2) == 0)
        return decode_base64(text + 2, arena, value);
    *value = (struct slice){(const uint8_t *)text, strlen(text)};
    if (value->size >= 2 && text[0] == '"' && text[value->size - 1] == '"')
        *value = (struct slice){value->data + 1, value->size - 2};
    return true;
}

const char *value_encode(struct slice value, enum value_encoding encoding, struct arena *arena)
{
    const char *bytes = value.size > 0 ? (const char *)value.data : "";
    bool is_text = text_is_utf8(bytes, value.size) && memchr(bytes, '\0', value.size) == NULL;
    char *text = must_have(arena_alloc(arena, 2 * value.size + sizeof "0s====", 1));
    if (encoding == VALUE_AS_TEXT && is_text) {
        sprintf(text, "\"%.*s\"", (int)value.size, bytes);
    } else if (encoding == VALUE_AS_HEX) {
        char *end = stpcpy(text, "0x");
        for (size_t i = 0; i < value.size; i++)
            end += sprintf(end, "%02x", value.data[i]);
    } else {
        EVP_EncodeBlock((uint8_t *)stpcpy(text, "0s"), value.data, (int)value.size);
    }
    return text;
}
