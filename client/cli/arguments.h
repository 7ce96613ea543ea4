/* The command line: options, which may stand anywhere, and the words between them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/array.h"
#include "common/error.h"

enum option_id {
    OPTION_RECURSIVE,
    OPTION_FORCE,
    OPTION_PARENTS,
    OPTION_LONG,
    OPTION_JOBS,
    OPTION_BLOCK_SIZE,
    OPTION_REPLICATION,
    OPTION_AWAKE,
    OPTION_AVAILABILITY,
    OPTION_CLASS,
    OPTION_KEYWORDS,
    OPTION_FROM,
    OPTION_TO,
    OPTION_EXISTED,
    OPTION_OFFSET,
    OPTION_LENGTH,
    OPTION_ALL,
    OPTION_BLOCKS,
    OPTION_VERIFY,
    OPTION_DISK,
    OPTION_FOR,
    OPTION_SINCE,
    OPTION_UNTIL,
    OPTION_BY,
    OPTION_FOLLOW,
    OPTION_WAIT,
    OPTION_NOW,
    OPTION_SYNC,
    OPTION_COMPOSITE,
    OPTION_NO_WAIT,
    OPTION_END,
    OPTION_NOTE,
    OPTION_SERVICE,
    OPTION_JSON,
    /* Every command takes those from here on. */
    OPTION_NAMENODE,
    OPTION_HTTP,
    OPTION_KEY_FILE,
    OPTION_TOKEN_FILE,
    OPTION_USER,
    OPTION_TIMEOUT,
    OPTION_WAKE_TIMEOUT,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_COUNT
};

#define OPTION_BIT(id) (UINT64_C(1) << (id))
#define GLOBAL_OPTIONS (OPTION_BIT(OPTION_COUNT) - OPTION_BIT(OPTION_NAMENODE))

struct option_spec {
    const char *name;
    const char *letters;    /* Its short forms; may be "". */
    const char *value_name; /* NULL if it takes no value. */
    const char *help;
    /* For a number: how to read it, its range, and words that may stand for it. */
    int (*parse)(const char *text, uint64_t *number, struct error *err);
    uint64_t min;
    uint64_t max;
    const char *words[2];
};

extern const struct option_spec option_specs[OPTION_COUNT];

/* The strings are borrowed from argv. */
struct arguments {
    const char *text[OPTION_COUNT]; /* NULL if not given; "" for an option with no value. */
    uint64_t number[OPTION_COUNT];  /* 0 unless a number was given. */
    ARRAY(const char *) words;
};

/* `argv` starts with the program's name. Free `arguments` whatever the result. */
int arguments_parse(int argc, char **argv, struct arguments *arguments, struct error *err);

static inline bool arguments_has(const struct arguments *arguments, enum option_id id)
{
    return arguments->text[id] != NULL;
}

void arguments_free(struct arguments *arguments);
