/* The target of a request: a path and a query, percent-encoded. No I/O. */
#pragma once

#include "common/arena.h"
#include "common/buffer.h"
#include "common/error.h"

struct url_parameter {
    const char *name;
    const char *value; /* "" if it has none. */
};

/* Decoded. The texts hold no NUL, but may not be UTF-8. */
struct url {
    const char *path;
    struct url_parameter *parameters;
    size_t parameter_count;
};

/* The result lives in `arena`. A '+' is a space in the query, and itself in the path. */
int url_parse(const char *text, struct arena *arena, struct url *url, struct error *err);

/* The first value under that name, whatever the name's case, or NULL. */
const char *url_find(const struct url *url, const char *name);

/* Appends `text` with all but letters, digits and "-._~/" encoded, as suits a path or a query. */
void url_append_encoded(struct buffer *out, const char *text);

/* Whether `text` is a host with perhaps a port, and so can follow "http://" as it is. */
bool url_is_authority(const char *text);
