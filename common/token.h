/* Tokens in Hadoop's encodings. No I/O.
 *
 *   a token       identifier, password, kind and service, each behind its length
 *   its text      that, in URL-safe base64: WebHDFS's `delegation=`
 *   a token file  "HDTS" 0, a count, that many aliases each with a token, and a count of keys
 *
 * Counts and lengths are Hadoop's variable-length integers. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"

#define TOKEN_KIND_HDFS "HDFS_DELEGATION_TOKEN"

enum {
    TOKEN_TEXT_MAX_BYTES = 4096,
    TOKEN_FILE_MAX_BYTES = 1024 * 1024,
};

/* It borrows all four. */
struct token {
    struct slice identifier;
    struct slice password;
    struct slice kind;
    struct slice service; /* "host:port" of the server that it is for. */
};

/* What Hadoop's tools expect in an identifier. Torpor never parses one. */
struct token_claims {
    const char *owner;
    uint64_t issued_ms;
    uint64_t expires_ms;
    uint32_t numbers[2]; /* Set it apart from others. Only 31 bits of each count. */
};

void token_append_identifier(struct buffer *out, const struct token_claims *claims);

/* With a NUL after it. */
void token_append_text(struct buffer *out, const struct token *token);

/* `token` borrows from `storage`, which must be empty and which the caller frees. */
int token_parse_text(const char *text, struct buffer *storage, struct token *token,
                     struct error *err);

void token_append_file(struct buffer *out, const struct token *tokens, size_t count);

/* A token file, being read. */
struct token_file {
    struct slice rest;
    uint64_t tokens_left;
};

int token_file_open(struct slice content, struct token_file *file, struct error *err);

/* `token` borrows from the content. ERR_NOT_FOUND, without setting `err`, after the last. */
int token_file_next(struct token_file *file, struct token *token, struct error *err);
