#include "tests/fuzz/datanode_settings.h"

#include "datanode/drive/naming.h"

bool datanode_settings(struct slice input)
{
    struct config config = CONFIG_BLANK;
    settings_init(config_settings, &config);
    struct error err;
    int rv = settings_read_file(config_settings, &config, fuzz_file("input", input).text, &err);
    if (rv == 0)
        rv = config_complete(&config, &err);
    for (size_t i = 0; rv == 0 && i < config.volumes.count; i++) {
        struct drive_naming naming;
        assert(!naming_find(&config, i, &naming) || naming.device[0] != '\0');
    }
    settings_free(config_settings, &config);
    return fuzz_succeeded(rv, &err);
}
