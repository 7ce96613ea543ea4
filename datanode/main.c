#include "common/cluster_key.h"
#include "common/daemon.h"
#include "datanode/label.h"
#include "datanode/node.h"
#include "datanode/preflight.h"

static int validate(void *values, struct error *err)
{
    struct config *config = values;
    log_set_level(config->log_level);
    return config_complete(config, err);
}

static int format(void *values, struct error *err)
{
    const struct config *config = values;
    struct cluster_key key;
    int rv = cluster_key_read(config->key_file, &key, err);
    if (rv == 0)
        rv = config_prepare_directory(config, err);
    return rv != 0 ? rv : label_format(&config->volumes, key.cluster_id, err);
}

static int serve(void *values, struct error *err)
{
    return node_serve(values, err);
}

int main(int argc, char **argv)
{
    static const struct daemon_program program = {
        .name = "torpor-datanode",
        .summary = "Stores replicas of a Torpor cluster's blocks, and sleeps when told to.",
        .format_help = "label each new, empty volume for this cluster, and exit",
        .settings = config_settings,
        .validate = validate,
        .preflight = preflight_datanode,
        .format = format,
        .serve = serve,
    };
    struct config config = CONFIG_BLANK;
    return daemon_main(&program, &config, argc, argv);
}
