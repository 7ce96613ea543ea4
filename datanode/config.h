/* A DataNode's settings. */
#pragma once

#include <stdbool.h>

#include "common/address.h"
#include "common/log.h"
#include "common/settings.h"

/* For `reserve_bytes`: choose it from the size of each disk. */
#define RESERVE_AUTOMATIC UINT64_MAX

enum drive_low {
    DRIVE_LOW_IDLE_B,
    DRIVE_LOW_IDLE_C,
};

struct config {
    char *name;
    char *rack;
    struct address namenode;
    struct address listen;
    char *advertise;
    char *directory;
    char *key_file;
    setting_paths volumes;
    setting_paths drives; /* Each starts with a volume's path: drive/naming.h. */
    enum drive_low drive_low;
    uint32_t drive_spin_ups;
    uint32_t drive_parks;
    uint32_t drive_starts;
    uint64_t drive_timeout_ms;
    uint64_t drive_check_ms;
    uint64_t reserve_bytes;
    uint64_t volume_limit_bytes;
    uint64_t packed_max_bytes;
    uint32_t max_transfers;
    uint32_t max_copies;
    uint64_t transfer_timeout_ms;
    uint64_t idle_timeout_ms;
    uint64_t wake_delay_ms;
    double awake_watts;
    double busy_watts;
    double asleep_watts;
    double unavailability;
    bool never_off;
    /* Each is NULL unless it is set. */
    char *suspend_command;
    char *poweroff_command;
    char *veto_command;
    char *drain_command;
    char *resume_command;
    char *wake_interface;
    uint64_t hook_timeout_ms;
    uint64_t power_down_timeout_ms;
    uint32_t backups_kept;
    enum log_level log_level;
};

/* What a config must hold before settings_init(). */
#define CONFIG_BLANK ((struct config){.reserve_bytes = RESERVE_AUTOMATIC})

extern const struct setting config_settings[];

/* Fills in the defaults that depend on the host or on other settings, and checks the whole. */
int config_complete(struct config *config, struct error *err);

/* The address family in which to reach the NameNode, or AF_UNSPEC for any. */
int config_link_family(const struct config *config);

/* Creates the state directory, and refuses one that lies on a volume. */
int config_prepare_directory(const struct config *config, struct error *err);
