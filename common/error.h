/* Errors: a code that callers branch on, and one line for people.
 *
 * A function that can fail returns 0 or an error code, and on failure fills in its last argument,
 * `err`. Callers add context on the way up with error_wrap(). */
#pragma once

enum error_code {
    ERR_NOT_FOUND = 1,
    ERR_EXISTS,
    ERR_NOT_DIRECTORY,
    ERR_NOT_EMPTY,
    ERR_DENIED,
    ERR_INVALID,
    ERR_BAD_PATH,
    ERR_NAME_TOO_LONG,
    ERR_BEING_WRITTEN, /* Another writer holds the file. */
    ERR_LEASE_LOST,    /* The caller is not, or no longer, the file's writer. */
    ERR_RECOVERING,
    ERR_NOT_REPLICATED,
    ERR_READ_ONLY,
    ERR_AGAIN, /* Not yet: the same call may succeed later. */
    ERR_STANDBY,
    ERR_UNSUPPORTED,
    ERR_NO_METHOD,
    ERR_NO_SPACE,
    ERR_NO_MEMORY,
    ERR_IO,
    ERR_UNREACHABLE,
    ERR_TIMEOUT,
    ERR_CLOSED, /* The peer hung up. */
    ERR_PROTOCOL,
    ERR_CORRUPT,
    ERR_NO_REPLICA,
    ERR_UNAUTHENTICATED, /* It is not known who the caller is. */
};

enum {
    ERROR_MESSAGE_SIZE = 1024
};

struct error {
    int code;
    char message[ERROR_MESSAGE_SIZE];
};

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

void error_format(struct error *err, int code, const char *format, ...) PRINTF_LIKE(3);
void error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2);
void error_format_errno(struct error *err, int errnum, const char *format, ...) PRINTF_LIKE(3);

/* The code of an error that is set. Being inline, it lets analysers see that it is never 0. */
static inline int error_code_of(const struct error *err)
{
    return err->code != 0 ? err->code : ERR_IO;
}

/* Each of these yields the error's code, to be returned. */

/* error_set(err, code, format, ...) */
#define error_set(err, ...) (error_format(err, __VA_ARGS__), error_code_of(err))

/* error_errno(err, errnum, format, ...): "text: strerror", with the code that fits `errnum`. */
#define error_errno(err, ...) (error_format_errno(err, __VA_ARGS__), error_code_of(err))

/* error_wrap(err, format, ...): "text: the message so far", keeping the code. */
#define error_wrap(err, ...) (error_prefix(err, __VA_ARGS__), error_code_of(err))
