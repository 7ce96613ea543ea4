#include "namenode/preflight.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "common/file.h"
#include "namenode/config.h"
#include "namenode/power/driver_check.h"
#include "namenode/store/store.h"

static void check_key(const char *directory, struct preflight *preflight)
{
    char path[PATH_MAX];
    struct cluster_key key;
    struct error err;
    if (file_join(path, directory, CLUSTER_KEY_NAME, &err) != 0 ||
        cluster_key_read(path, &key, &err) != 0)
        preflight_report(preflight, "namenode.dir", "%s", err.message);
}

void preflight_namenode(const void *values, struct preflight *preflight)
{
    const struct config *config = values;
    const char *directory = config->directory;
    bool is_closed = access(directory, X_OK) != 0 && errno == EACCES;
    if (is_closed || store_exists(directory)) {
        preflight_access(preflight, "namenode.dir", directory, W_OK);
    } else {
        preflight_report(preflight, "namenode.dir",
                         "%s holds no metadata; for a new cluster run `torpor-namenode format`",
                         directory);
    }
    if (!is_closed && store_exists(directory))
        check_key(directory, preflight);
    if (config->backup.second_directory != NULL)
        preflight_access(preflight, "backup.dir", config->backup.second_directory, W_OK);
    struct error err;
    if (config->driver_directory != NULL &&
        driver_check_directory(config->driver_directory, &err) != 0)
        preflight_report(preflight, "power.dir", "%s", err.message);
    preflight_listen(preflight, "namenode.listen", &config->listen);
    if (config->http.is_on)
        preflight_listen(preflight, "namenode.http", &config->http.address);
}
