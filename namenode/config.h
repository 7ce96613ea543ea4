/* The NameNode's settings. */
#pragma once

#include "common/log.h"
#include "common/settings.h"
#include "namenode/classify_settings.h"
#include "namenode/energy/tariff.h"
#include "namenode/fs/fs.h"
#include "namenode/serve/http/certificate.h"
#include "namenode/serve/networks.h"

enum {
    NAMENODE_TICK_MS = 200
};

struct audit_settings {
    bool is_on;
    char *path; /* NULL: in the NameNode's directory. */
    uint64_t max_bytes;
    uint32_t kept;
};

struct backup_settings {
    uint64_t interval_ms; /* 0: only on command. */
    char *second_directory;
    uint32_t kept;
    uint32_t nodes;
};

struct http_settings {
    char *listen; /* As typed. config_finish() sets the next two from it. */
    bool is_on;
    struct address address;
    uint32_t transfers_max;
    char *names;
    char *certificate_path;
    char *key_path;
    struct certificate certificate; /* From those two, by config_read_certificate(). */
};

struct peer_settings {
    uint32_t connections;
    uint32_t connections_per_host;
    uint64_t request_timeout_ms;
};

struct config {
    char *directory;
    struct address listen;
    struct http_settings http;
    struct peer_settings peers;
    enum log_level log_level;
    uint64_t hold_ms;
    uint64_t token_life_ms;
    char *trusted_networks_text;
    struct networks trusted_networks;
    struct audit_settings audit;
    struct fs_settings fs;
    char *awake; /* As typed. config_finish() puts it in `fs`. */
    struct cluster_settings cluster;
    struct backup_settings backup;
    struct classify_settings classify;
    char *driver_directory;
    char *wake_windows;
    int server_preset;
    int disk_preset;
    struct tariff tariff;
    struct { /* Those that may follow from others, as they were before they did. */
        uint32_t floor;
        struct server_model server;
    } given;
};

extern const struct setting config_table[];

/* What to start from, before settings_init(). It marks the settings that follow from others. */
struct config config_unset(void);

/* Checks the settings, all but the directory, against each other, and fills in those that follow
 * from others. It reads the time zone, any lexicon and the user's name; config_close() frees them.
 */
int config_finish(struct config *config, struct error *err);

/* For a finished config: energy.* and power.* may be changed between these two calls. */
void config_reopen_energy(struct config *config);
int config_finish_energy(struct config *config, struct error *err);

/* After config_finish(). Only the daemon needs it, and may be alone in having the right to. */
int config_read_certificate(struct config *config, struct error *err);

void config_close(struct config *config);
