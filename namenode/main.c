#include "common/daemon.h"
#include "namenode/format.h"
#include "namenode/serve/server.h"

static int validate(void *config, struct error *err)
{
    log_set_level(((struct config *)config)->log_level);
    return config_finish(config, err);
}

static int format(void *config, struct error *err)
{
    return format_namenode(config, err);
}

static int serve(void *config, struct error *err)
{
    return server_run(config, err);
}

int main(int argc, char **argv)
{
    static const struct daemon_program program = {
        .name = "torpor-namenode",
        .summary = "Keeps a Torpor cluster's namespace, and decides which nodes sleep.",
        .format_help = "make a new, empty cluster in namenode.dir, and exit",
        .settings = config_table,
        .validate = validate,
        .format = format,
        .serve = serve,
    };
    struct config config = CONFIG_UNSET;
    return daemon_main(&program, &config, argc, argv);
}
