#include "common/token.h"

#include <openssl/evp.h>
#include <string.h>

enum {
    /* A number up to 127 is its own byte. After a larger one's first byte, which is this less their
     * count, come its big-endian bytes. No number here is negative. */
    SMALL_NUMBER_MAX = 127,
    LARGE_NUMBER_MARK = 0x90,
};

static const uint8_t file_start[] = {'H', 'D', 'T', 'S', 0};

/* Writing */

static void append_number(struct buffer *out, uint64_t number)
{
    uint8_t size = 0;
    for (uint64_t rest = number; number > SMALL_NUMBER_MAX && rest != 0; rest >>= 8)
        size++;
    buffer_append(out, &(uint8_t){size > 0 ? (uint8_t)(LARGE_NUMBER_MARK - size) : (uint8_t)number},
                  1);
    while (size-- > 0)
        buffer_append(out, &(uint8_t){(uint8_t)(number >> (8 * size))}, 1);
}

static void append_field(struct buffer *out, struct slice field)
{
    append_number(out, field.size);
    buffer_append(out, field.data, field.size);
}

static void append_token(struct buffer *out, const struct token *token)
{
    append_field(out, token->identifier);
    append_field(out, token->password);
    append_field(out, token->kind);
    append_field(out, token->service);
}

void token_append_identifier(struct buffer *out, const struct token_claims *claims)
{
    append_number(out, 0); /* The version. */
    append_field(out, slice_of_text(claims->owner));
    append_number(out, 0); /* No renewer, */
    append_number(out, 0); /* and nobody who acts for the owner. */
    append_number(out, claims->issued_ms);
    append_number(out, claims->expires_ms);
    append_number(out, claims->numbers[0] & INT32_MAX);
    append_number(out, claims->numbers[1] & INT32_MAX);
}

void token_append_text(struct buffer *out, const struct token *token)
{
    struct buffer bytes = {0};
    append_token(&bytes, token);
    uint8_t *text = buffer_reserve(out, (bytes.size + 2) / 3 * 4 + 1);
    out->failed |= bytes.failed;
    if (!out->failed) {
        (void)EVP_EncodeBlock(text, bytes.data, (int)bytes.size);
        size_t size = strcspn((char *)text, "=");
        for (size_t i = 0; i < size; i++)
            text[i] = text[i] == '+' ? '-' : text[i] == '/' ? '_' : text[i];
        text[size] = '\0';
        out->size += size + 1;
    }
    buffer_free(&bytes);
}

void token_append_file(struct buffer *out, const struct token *tokens, size_t count)
{
    buffer_append(out, file_start, sizeof file_start);
    append_number(out, count);
    for (size_t i = 0; i < count; i++) {
        /* Tokens with one alias would replace each other. */
        append_number(out, tokens[i].kind.size + 1 + tokens[i].service.size);
        buffer_append(out, tokens[i].kind.data, tokens[i].kind.size);
        buffer_append(out, " ", 1);
        buffer_append(out, tokens[i].service.data, tokens[i].service.size);
        append_token(out, &tokens[i]);
    }
    append_number(out, 0);
}

/* Reading */

static bool take_number(struct slice *in, uint64_t *number)
{
    if (in->size == 0)
        return false;
    uint8_t first = in->data[0];
    size_t size = first <= SMALL_NUMBER_MAX ? 0 : (size_t)(LARGE_NUMBER_MARK - first);
    if (size > sizeof *number || size >= in->size || (first > SMALL_NUMBER_MAX && size == 0))
        return false;
    *number = size == 0 ? first : 0;
    for (size_t i = 1; i <= size; i++)
        *number = *number << 8 | in->data[i];
    slice_advance(in, 1 + size);
    return true;
}

static bool take_field(struct slice *in, struct slice *field)
{
    uint64_t size;
    if (!take_number(in, &size) || size > in->size)
        return false;
    *field = (struct slice){in->data, (size_t)size};
    slice_advance(in, field->size);
    return true;
}

static bool take_token(struct slice *in, struct token *token)
{
    return take_field(in, &token->identifier) && take_field(in, &token->password) &&
           take_field(in, &token->kind) && take_field(in, &token->service);
}

static bool decode_text(const char *text, struct buffer *out)
{
    size_t size = strcspn(text, "=");
    uint8_t padded[TOKEN_TEXT_MAX_BYTES];
    size_t padded_size = (size + 3) / 4 * 4;
    if (size == 0 || padded_size > sizeof padded)
        return false;
    memset(padded, 'A', padded_size);
    for (size_t i = 0; i < size; i++)
        padded[i] = (uint8_t)(text[i] == '-' ? '+' : text[i] == '_' ? '/' : text[i]);

    uint8_t *bytes = buffer_reserve(out, padded_size / 4 * 3);
    if (bytes == NULL ||
        EVP_DecodeBlock(bytes, padded, (int)padded_size) != (int)padded_size / 4 * 3)
        return false;
    out->size = size * 3 / 4;
    return true;
}

int token_parse_text(const char *text, struct buffer *storage, struct token *token,
                     struct error *err)
{
    if (decode_text(text, storage)) {
        struct slice in = buffer_slice(storage);
        if (take_token(&in, token) && in.size == 0)
            return 0;
    }
    return error_set(err, ERR_INVALID, "the token is malformed or cut short; copy it again");
}

int token_file_open(struct slice content, struct token_file *file, struct error *err)
{
    const size_t magic_size = sizeof file_start - 1;
    if (content.size < sizeof file_start || memcmp(content.data, file_start, magic_size) != 0)
        return error_set(err, ERR_INVALID, "it is not a token file");
    if (content.data[magic_size] != 0)
        return error_set(err, ERR_INVALID, "it is not in the format that `torpor token` writes");
    file->rest = content;
    slice_advance(&file->rest, sizeof file_start);
    return take_number(&file->rest, &file->tokens_left)
               ? 0
               : error_set(err, ERR_INVALID, "it is cut short");
}

int token_file_next(struct token_file *file, struct token *token, struct error *err)
{
    if (file->tokens_left == 0)
        return ERR_NOT_FOUND;
    file->tokens_left--;
    struct slice alias;
    if (!take_field(&file->rest, &alias) || !take_token(&file->rest, token))
        return error_set(err, ERR_INVALID, "it is damaged or cut short");
    return 0;
}
