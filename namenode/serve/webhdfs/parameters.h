/* WebHDFS's query parameters. No I/O.
 *
 * One that is absent or empty has its default. So has one that is malformed, which is kept as the
 * `failure`: read them all, and check once. */
#pragma once

#include "namenode/serve/http/url.h"

/* It goes wherever an error_code does, and is Java's plain IllegalArgumentException. */
enum {
    ERR_BAD_PARAMETER = 2000
};

struct parameters {
    const struct url *url;
    struct error failure; /* The first. Its code is 0 until there is one. */
};

/* Sets `err`, in the words that Java looks for, and returns ERR_BAD_PARAMETER. */
int parameter_refuse(struct error *err, const char *name, const char *format, ...) PRINTF_LIKE(3);

/* Keeps such an error as the failure. */
void parameter_reject(struct parameters *parameters, const char *name, const char *reason);

int parameters_check(const struct parameters *parameters, struct error *err);

const char *parameter_text(const struct parameters *parameters, const char *name,
                           const char *fallback);

/* "" if it is missing, which is a failure. */
const char *parameter_required(struct parameters *parameters, const char *name);

bool parameter_bool(struct parameters *parameters, const char *name, bool fallback);

int64_t parameter_number(struct parameters *parameters, const char *name, int64_t least,
                         int64_t most, int64_t fallback);

/* "permission", in octal. */
uint32_t parameter_mode(struct parameters *parameters, uint32_t fallback);

/* Words with commas between, of `words`, which ends with NULL. Bit i is set for the i-th. */
uint32_t parameter_words(struct parameters *parameters, const char *name, const char *const *words);
