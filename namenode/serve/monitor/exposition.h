/* Prometheus's text format, version 0.0.4. No I/O. */
#pragma once

#include "common/buffer.h"

#define EXPOSITION_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* Names and values in turn. */
#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Start one as `{.out = ...}`. */
struct exposition {
    struct buffer *out;
    const char *family;
};

/* Begins a family. A name that ends in "_total" is a counter's, and any other a gauge's. `name` is
 * borrowed until the next, and `help` holds no backslash or newline. */
void exposition_begin(struct exposition *page, const char *name, const char *help);

/* A sample of that family. `labels` may be NULL, and their values any text. */
void exposition_add(struct exposition *page, const char *const *labels, double value);

/* A family of one sample. */
void exposition_put(struct exposition *page, const char *name, double value, const char *help);
