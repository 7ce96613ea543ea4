/* torpor-plan's commands, and their command lines. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "common/settings.h"

/* A command's options are a table of settings, each given as `--KEY VALUE`. One of type
 * SETTING_BOOL takes no value. */
struct command {
    const char *name;
    const char *usage; /* What follows the name. */
    const char *summary;
    const char *description;
    const struct setting *options;
    size_t options_size;  /* Of the struct that they fill. */
    const void *defaults; /* Such a struct, for the options that have no `initial`. */
    /* Optional. The key of an option that names a file to write, and alone means "-". */
    const char *output_option;
    bool takes_file;
    const struct setting *more_files; /* If it takes several: a table of one SETTING_PATHS. */
    /* Optional. Whether the options go together; a failure is wrong usage. */
    int (*check)(const void *options, struct error *err);
    /* `file` is NULL unless it takes one. */
    int (*run)(void *options, const char *file, struct error *err);
};

extern const struct command classify_command;
extern const struct command cover_command;
extern const struct command forecast_command;
extern const struct command lexicon_command;
extern const struct command simulate_array_command;
extern const struct command simulate_command;

/* For any command's table. */
#define JSON_OPTION(offset)                                                                        \
    {                                                                                              \
        "json", SETTING_BOOL, offset, "false", .help = "Print JSON."                               \
    }

/* Prints a whole document, and frees it. */
void command_print_json(json_t *document);

/* The words after the program's name, ending with NULL. */
char *const *command_words(void);

int command_main(int argc, char **argv);
