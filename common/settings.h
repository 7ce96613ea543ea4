/* Settings from an INI file and from KEY=VALUE arguments, read into a struct by a table.
 *
 * `[energy]` followed by `enabled = false` means the same as `energy.enabled = false`. An unknown
 * key or a malformed value is an error that names the place and the fix. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "common/array.h"
#include "common/error.h"

/* With the type of the field that each fills. */
enum setting_type {
    SETTING_BOOL,     /* bool */
    SETTING_COUNT,    /* uint32_t */
    SETTING_SIZE,     /* uint64_t, bytes */
    SETTING_DURATION, /* uint64_t, milliseconds */
    SETTING_NUMBER,   /* double */
    SETTING_CHOICE,   /* an enum: the index into `choices` */
    SETTING_ADDRESS,  /* struct address */
    SETTING_TEXT,     /* char * */
    SETTING_PATH,     /* char *; in a file, a relative one starts from that file's directory */
    SETTING_PATHS,    /* setting_paths; each mention of the key adds one */
};

typedef ARRAY(char *) setting_paths;

/* A table ends with a zeroed entry. */
struct setting {
    const char *key;
    enum setting_type type;
    size_t offset;
    const char *initial; /* The default, as it would be typed. NULL leaves the field alone. */
    const char *help;
    uint64_t min; /* For counts, sizes, durations and numbers. */
    uint64_t max; /* 0: no limit. */
    const char *const *choices;
};

/* Sets the defaults in `values`, which must be zeroed or hold values for keys that have none. */
void settings_init(const struct setting *table, void *values);

int settings_read_file(const struct setting *table, void *values, const char *path,
                       struct error *err);

/* Applies one "KEY=VALUE". */
int settings_assign(const struct setting *table, void *values, const char *assignment,
                    struct error *err);

/* Applies a value to one setting. The error does not name the key. */
int settings_parse(const struct setting *setting, void *values, const char *text,
                   struct error *err);

/* `text` is a key, in any case, or a KEY=VALUE.
 * The error for an unknown key sends the user to the command `lister`. */
int settings_find(const struct setting *table, const char *text, const char *lister,
                  const struct setting **setting, struct error *err);

/* The value, as it could be typed; of SETTING_PATHS, the last. The caller frees it. */
char *settings_format(const struct setting *setting, const void *values);

/* Lists every key with its default and its meaning. */
void settings_describe(const struct setting *table, FILE *out);

/* Frees the texts and paths, which `values` owns. */
void settings_free(const struct setting *table, void *values);
