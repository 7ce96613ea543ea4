#include "datanode/preflight.h"

#include <unistd.h>

#include "datanode/drive/naming.h"
#include "datanode/key_keeper.h"
#include "datanode/label.h"
#include "datanode/suspension.h"

static void check_volumes(const struct config *config, const char *cluster_id,
                          struct preflight *preflight)
{
    ARRAY_EACH (path, &config->volumes) {
        uint64_t volume_id;
        struct error err;
        if (label_check(*path, cluster_id, &volume_id, &err) == 0)
            preflight_access(preflight, "datanode.volume", *path, W_OK);
        else
            preflight_report(preflight, "datanode.volume", "%s", err.message);
    }
}

static void check_key_and_volumes(const struct config *config, struct preflight *preflight)
{
    struct cluster_key key;
    struct error err;
    if (key_keeper_load(config, &key, &err) != 0) {
        preflight_report(preflight, "datanode.key_file", "%s", err.message);
        return;
    }
    check_volumes(config, key.cluster_id, preflight);
}

static void check_drives(const struct config *config, struct preflight *preflight)
{
    for (size_t i = 0; i < config->volumes.count; i++) {
        struct drive_naming naming;
        if (naming_find(config, i, &naming))
            preflight_access(preflight, "datanode.drive", naming.device, R_OK);
    }
}

static void check_addresses(const struct config *config, struct preflight *preflight)
{
    preflight_listen(preflight, "datanode.listen", &config->listen);
    preflight_resolve(preflight, "datanode.namenode", config->namenode.host);
    if (config->advertise[0] != '\0')
        preflight_resolve(preflight, "datanode.advertise", config->advertise);
    if (address_is_loopback(config->listen.host) && !address_is_loopback(config->namenode.host)) {
        preflight_report(preflight, "datanode.listen",
                         "no other host can reach %s; give this host's address, or 0.0.0.0",
                         config->listen.host);
    }
}

static void check_power_down(const struct config *config, struct preflight *preflight)
{
    preflight_command(preflight, "datanode.suspend_command", config->suspend_command);
    preflight_command(preflight, "datanode.poweroff_command", config->poweroff_command);
    preflight_command(preflight, "datanode.veto_command", config->veto_command);
    preflight_command(preflight, "datanode.drain_command", config->drain_command);
    preflight_command(preflight, "datanode.resume_command", config->resume_command);

    /* The service may have the capability for this, where whoever runs --check does not. */
    struct error err;
    if (config->wake_interface != NULL && geteuid() == 0 &&
        suspension_check_wake_on_lan(config->wake_interface, &err) != 0)
        preflight_report(preflight, "datanode.wake_interface", "%s", err.message);
}

void preflight_datanode(const void *values, struct preflight *preflight)
{
    const struct config *config = values;
    if (access(config->directory, F_OK) == 0)
        preflight_access(preflight, "datanode.dir", config->directory, W_OK);
    check_key_and_volumes(config, preflight);
    check_drives(config, preflight);
    check_addresses(config, preflight);
    check_power_down(config, preflight);
}
