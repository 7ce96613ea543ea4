/* Where the errors of common/error.h become the public ones of torpor.h. */
#pragma once

#include "common/error.h"

/* Codes that only a client has. They go wherever an error_code does. */
enum {
    ERR_IS_DIRECTORY = 1000,
    ERR_CHANGED,
    ERR_IN_DOUBT,
    ERR_UNAVAILABLE,
    ERR_NO_XATTR,
};

static inline int failure_no_memory(struct error *err)
{
    return error_set(err, ERR_NO_MEMORY, "out of memory");
}

static inline int failure_not_found(struct error *err)
{
    return error_set(err, ERR_NOT_FOUND, "no such file or directory");
}

/* Passes on a call's failure, in our own words if it says that the path is absent. */
static inline int failure_about_path(struct error *err)
{
    return err->code == ERR_NOT_FOUND ? failure_not_found(err) : error_code_of(err);
}

static inline int failure_is_directory(struct error *err)
{
    return error_set(err, ERR_IS_DIRECTORY, "is a directory");
}

/* Ends a public call. Unless `rv` is 0, makes `err` the thread's latest failure, about `path` if
 * that is not NULL, and returns its public code. */
int failure_publish(int rv, const char *path, const struct error *err);
