/* What the two daemons share: their command line, and the claim on their directory.
 *
 *   PROGRAM [format] [--config FILE] [--set KEY=VALUE]... [--check [--strict]]
 *   PROGRAM restore BACKUP... [--config FILE] [--set KEY=VALUE]...
 */
#pragma once

#include <stdbool.h>

#include "common/preflight.h"
#include "common/settings.h"

enum {
    EXIT_USAGE = 2
};

struct daemon_program {
    const char *name;
    const char *summary;      /* For --help: what the daemon is. */
    const char *format_help;  /* For --help: what `format` does. */
    const char *restore_help; /* Likewise, where the program has `restore`. */
    const struct setting *settings;

    /* Each is given the settings. */
    int (*validate)(void *values, struct error *err); /* What the table cannot say. */
    void (*preflight)(const void *values, struct preflight *preflight);
    int (*format)(void *values, struct error *err);
    int (*restore)(void *values, char *const *paths, struct error *err); /* They end with NULL. */
    int (*serve)(void *values, struct error *err); /* Returns when told to stop. */
};

/* Reads the command line and the settings into `values`, does what was asked, prints any error as
 * one line and returns the exit status. */
int daemon_main(const struct daemon_program *program, void *values, int argc, char **argv);

/* Locks the file `pid` in `directory` and writes the process id there, so that a second daemon
 * cannot use the same state. The lock lasts until the process ends. */
int daemon_claim_directory(const char *directory, struct error *err);
