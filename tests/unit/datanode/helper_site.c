#include "tests/unit/datanode/helper_site.h"

#include <fcntl.h>
#include <glob.h>
#include <unistd.h>

#include "common/file.h"
#include "common/random.h"
#include "datanode/label.h"
#include "tests/unit/remove_tree.h"

struct site_path site_path(const struct site *site, const char *name)
{
    struct site_path path;
    assert_ok(file_join(path.text, site->root, name, &err));
    return path;
}

void site_set(struct site *site, const char *assignment)
{
    assert_ok(settings_assign(config_settings, &site->config, assignment, &err));
}

static void set_path(struct site *site, const char *key, const char *name)
{
    char assignment[256];
    snprintf(assignment, sizeof assignment, "%s=%s/%s", key, site->root, name);
    site_set(site, assignment);
}

const struct cluster_key *site_cluster_key(void)
{
    static struct cluster_key key;
    if (key.secret.id == 0)
        assert_ok(cluster_key_generate(&key, &err));
    return &key;
}

Cluster__Grant site_grant(uint64_t block_id, Cluster__Grant__Access access)
{
    Cluster__Grant grant = CLUSTER__GRANT__INIT;
    grant.block_id = block_id;
    grant.access = access;
    grant.expires_ms = clock_wall_ms() + DAY_MS;
    return grant;
}

Hdfs__Token *site_sign(Cluster__Grant grant)
{
    static struct arena tokens;
    return must_have(grant_sign(site_cluster_key(), grant, &tokens));
}

Hdfs__Token *site_read_token(uint64_t block_id)
{
    return site_sign(site_grant(block_id, CLUSTER__GRANT__ACCESS__READ));
}

void site_create(struct site *site, size_t volume_count)
{
    log_set_level(getenv("TORPOR_TEST_LOG") != NULL ? LOG_LEVEL_DEBUG : LOG_LEVEL_OFF);
    *site = (struct site){.root = "/tmp/torpor-datanode-XXXXXX", .config = CONFIG_BLANK};
    assert_non_null(mkdtemp(site->root));
    settings_init(config_settings, &site->config);
    site_set(site, "datanode.name=dn");
    set_path(site, "datanode.dir", ".");
    set_path(site, "datanode.key_file", "key");
    for (size_t i = 1; i <= volume_count; i++) {
        char name[32];
        snprintf(name, sizeof name, "disk%zu", i);
        set_path(site, "datanode.volume", name);
    }
    assert_ok(config_complete(&site->config, &err));
    site->key = *site_cluster_key();
    assert_ok(cluster_key_write(site->config.key_file, &site->key, &err));
}

void site_destroy(struct site *site)
{
    settings_free(config_settings, &site->config);
    assert_int_equal(remove_tree(site->root), 0);
}

void site_format(struct site *site)
{
    assert_ok(label_format(&site->config.volumes, site->key.cluster_id, &err));
}

void site_write(const struct site *site, const char *name, const void *data, size_t size)
{
    struct site_path directory = site_path(site, name);
    *strrchr(directory.text, '/') = '\0';
    assert_ok(file_make_directories(directory.text, 0700, &err));
    assert_ok(file_publish(site_path(site, name).text, data, size, 0600, &err));
}

void site_rename(const struct site *site, const char *from, const char *to)
{
    assert_int_equal(rename(site_path(site, from).text, site_path(site, to).text), 0);
}

static size_t match(const struct site *site, const char *glob_pattern, struct site_path *first)
{
    glob_t matches = {0};
    int status = glob(site_path(site, glob_pattern).text, 0, NULL, &matches);
    size_t count = status == 0 ? matches.gl_pathc : 0;
    snprintf(first->text, sizeof first->text, "%s", count > 0 ? matches.gl_pathv[0] : "");
    globfree(&matches);
    return count;
}

size_t site_count(const struct site *site, const char *glob_pattern)
{
    struct site_path first;
    return match(site, glob_pattern, &first);
}

struct site_path site_find(const struct site *site, const char *glob_pattern)
{
    struct site_path first;
    assert_int_equal(match(site, glob_pattern, &first), 1);
    return first;
}

void site_flip(const struct site *site, const char *glob_pattern, off_t offset)
{
    uint8_t byte = 0;
    int fd = open(site_find(site, glob_pattern).text, O_RDWR);
    assert_int_equal(pread(fd, &byte, 1, offset), 1);
    byte = (uint8_t)~byte;
    assert_int_equal(pwrite(fd, &byte, 1, offset), 1);
    close(fd);
}

struct slice pattern(uint64_t offset, size_t size)
{
    static uint8_t bytes[PATTERN_BYTES];
    static struct random random;
    if (random.state == 0) {
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = (uint8_t)random_next(&random);
    }
    assert_true(offset + size <= sizeof bytes);
    return (struct slice){bytes + offset, size};
}
