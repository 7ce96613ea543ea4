/* The NameNode's settings. */
#pragma once

#include "common/log.h"
#include "common/settings.h"
#include "namenode/fs/fs.h"

struct backup_settings {
    uint64_t interval_ms; /* 0: only on command. */
    char *second_directory;
    uint32_t kept;
    uint32_t nodes;
};

struct config {
    char *directory;
    struct address listen;
    enum log_level log_level;
    struct fs_settings fs;
    struct cluster_settings cluster;
    struct backup_settings backup;
};

extern const struct setting config_table[];

/* What to start from, before settings_init(). */
#define CONFIG_UNSET ((struct config){.cluster.energy.floor = FLOOR_UNSET})
#define FLOOR_UNSET  UINT32_MAX

/* Checks the settings against each other, and fills in those that follow from others. */
int config_finish(struct config *config, struct error *err);
