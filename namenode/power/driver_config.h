/* A node's driver, checked and ready for use. It never changes once it is loaded. */
#pragma once

#include "common/subprocess.h"
#include "namenode/power/driver_file.h"
#include "namenode/power/secret.h"
#include "namenode/power/spellings.h"

struct wake_config {
    uint8_t mac[MAC_SIZE];
    struct address address;
    uint8_t password[SECURE_ON_MAX_SIZE];
    size_t password_size;
};

/* With neither a CA file nor a pin, the host's own authorities are trusted. */
struct bmc_config {
    struct address address;
    char *user;
    char password[SECRET_SIZE];
    char *system;  /* Or NULL. */
    char *ca_path; /* Or NULL. */
    bool is_pinned;
    uint8_t pin[SHA256_SIZE];
    bool is_insecure;
    bool may_force_off;
};

struct command_config {
    word_list words[SWITCH_ACTION_COUNT]; /* By enum switch_action; empty where there is none. */
    word_list variables;                  /* Ends with NULL. */
    char password[SECRET_SIZE];           /* Or empty. */
    uint64_t gap_ms;
};

struct driver_config {
    unsigned holder_count;
    struct driver_traits traits;
    uint64_t timeout_ms;
    struct wake_config wake;
    struct bmc_config bmc;
    struct command_config commands;
};

/* Gives a configuration to release, or NULL for a node with no driver. */
int driver_config_load(struct driver_config **config, const char *directory, const char *name,
                       struct error *err);

/* As loading does, but the commands' programs must also be there. */
int driver_config_check(const char *directory, const char *name, struct driver_traits *traits,
                        struct error *err);

/* Likewise for default.conf by itself. If `may_be_partial`, it may leave keys to the nodes' files.
 */
int driver_config_check_default(const char *directory, bool may_be_partial, struct error *err);

/* Both accept NULL. */
struct driver_config *driver_config_hold(struct driver_config *config);
void driver_config_release(struct driver_config *config);
