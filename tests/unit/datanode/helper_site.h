/* A scratch directory with a key, volumes and settings, and the data that the tests store. */
#pragma once

#include <limits.h>
#include <sys/types.h>

#include "common/buffer.h"
#include "common/grant.h"
#include "datanode/config.h"
#include "tests/unit/unit.h"

enum {
    PATTERN_BYTES = 4 * 1024 * 1024
};

/* For a call that takes `&err`. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        struct error err;                                                                          \
        if ((call) != 0)                                                                           \
            fail_msg("%s", err.message);                                                           \
    } while (0)

#define assert_fails(call, expected_code, part)                                                    \
    do {                                                                                           \
        struct error err = {0};                                                                    \
        assert_int_equal((call), (expected_code));                                                 \
        assert_contains(err.message, (part));                                                      \
    } while (0)

struct site {
    char root[64];
    struct cluster_key key;
    struct config config; /* Its volumes are "disk1", "disk2" and so on, not yet made. */
};

struct site_path {
    char text[PATH_MAX];
};

/* Every site of a test program is in one cluster. Its tokens last as long as the program. */
const struct cluster_key *site_cluster_key(void);
Cluster__Grant site_grant(uint64_t block_id, Cluster__Grant__Access access);
Hdfs__Token *site_sign(Cluster__Grant grant);
Hdfs__Token *site_read_token(uint64_t block_id);

void site_create(struct site *site, size_t volume_count);
void site_destroy(struct site *site);

void site_set(struct site *site, const char *assignment);
void site_format(struct site *site);

/* Names are relative to the site. */
struct site_path site_path(const struct site *site, const char *name);
void site_write(const struct site *site, const char *name, const void *data, size_t size);
void site_rename(const struct site *site, const char *from, const char *to);
size_t site_count(const struct site *site, const char *glob_pattern);

/* The one file that matches. */
struct site_path site_find(const struct site *site, const char *glob_pattern);

/* Inverts a byte of that file. Doing it again puts it right. */
void site_flip(const struct site *site, const char *glob_pattern, off_t offset);

/* A range of the same pseudo-random bytes that every test block holds. */
struct slice pattern(uint64_t offset, size_t size);
