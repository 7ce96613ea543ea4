/* The NameNode's settings. */
#pragma once

#include "common/log.h"
#include "common/settings.h"
#include "namenode/fs/fs.h"

struct config {
    char *directory;
    struct address listen;
    enum log_level log_level;
    struct fs_settings fs;
    struct cluster_settings cluster;
};

extern const struct setting config_table[];

/* What to start from, before settings_init(). */
#define CONFIG_UNSET ((struct config){.cluster.energy.floor = FLOOR_UNSET})
#define FLOOR_UNSET  UINT32_MAX

/* Checks the settings against each other, and fills in those that follow from others. */
int config_finish(struct config *config, struct error *err);
