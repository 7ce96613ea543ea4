/* What a node's driver files say, as they spell it. driver_config.h gives it meaning. */
#pragma once

#include <stdbool.h>

#include "common/settings.h"
#include "namenode/switching.h"

#define DEFAULT_DRIVER_NAME "default"
#define DRIVER_FILE_SUFFIX  ".conf"

enum {
    CHOICE_UNSET = -1,
    SWITCH_ACTION_COUNT = SWITCH_METER + 1,
};

/* A text is NULL if it is unset or empty, or belongs to another driver than `kind`. */
struct driver_file {
    int kind;  /* An enum driver_kind, or CHOICE_UNSET. */
    int sleep; /* An enum sleep_kind, or CHOICE_UNSET. */
    uint64_t timeout_ms;

    char *mac;
    char *wake_address;
    char *wake_password_path;

    char *bmc_address;
    char *bmc_user;
    char *bmc_password_path;
    char *bmc_system;
    char *bmc_ca_path;
    char *bmc_fingerprint;
    bool bmc_insecure;
    bool bmc_force_off;

    char *commands[SWITCH_ACTION_COUNT]; /* By enum switch_action. */
    char *command_password_path;
    char *command_password_variable;
    uint64_t command_gap_ms;
};

extern const struct setting driver_file_table[];

/* By enum switch_action. */
extern const char *const command_keys[SWITCH_ACTION_COUNT];

/* Reads default.conf and then NAME.conf; either may be missing. Free `file` whatever the result. */
int driver_file_read(struct driver_file *file, const char *directory, const char *name,
                     struct error *err);
void driver_file_free(struct driver_file *file);
