#include "common/daemon.h"
#include "common/resources.h"
#include "namenode/format.h"
#include "namenode/preflight.h"
#include "namenode/restore.h"
#include "namenode/serve/server.h"

static int validate(void *values, struct error *err)
{
    struct config *config = values;
    log_set_level(config->log_level);
    if (config->directory == NULL) {
        return error_set(err, ERR_INVALID,
                         "namenode.dir is not set; give --config FILE or --set namenode.dir=DIR");
    }
    int rv = config_finish(config, err);
    return rv != 0 ? rv : config_read_certificate(config, err);
}

static int format(void *config, struct error *err)
{
    return format_namenode(config, err);
}

static int restore(void *config, char *const *paths, struct error *err)
{
    return restore_namenode(config, paths, err);
}

static int serve(void *config, struct error *err)
{
    resources_return_freed_memory();
    return server_run(config, err);
}

int main(int argc, char **argv)
{
    static const struct daemon_program program = {
        .name = "torpor-namenode",
        .summary = "Keeps a Torpor cluster's namespace, and decides which nodes sleep.",
        .format_help = "make a new, empty cluster in namenode.dir, and exit",
        .restore_help = "rebuild namenode.dir from the newest whole backup there, and exit",
        .settings = config_table,
        .validate = validate,
        .preflight = preflight_namenode,
        .format = format,
        .restore = restore,
        .serve = serve,
    };
    struct config config = config_unset();
    int status = daemon_main(&program, &config, argc, argv);
    config_close(&config);
    return status;
}
