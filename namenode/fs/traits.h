/* What many inodes have alike is held once, and each points to it. */
#pragma once

#include "namenode/fs/fs.h"

struct traits {
    const char *owner; /* Equal names have the same address, until the namespace is freed. */
    const char *group;
    double policy_availability; /* 0 unless it is set here. */
    uint16_t policy_replication;
    int16_t policy_awake;
    bool sets_pin; /* Otherwise `pin` is empty, and its directory's holds. */
    struct class_pin pin;

    /* Of a file. */
    uint16_t replication; /* As it was created. A policy overrides it. */
    uint64_t block_size;
    const char *keywords; /* Or NULL. */
};

/* Traits equal to `wanted`, which is only borrowed. They last until they are released. */
const struct traits *traits_acquire(struct fs *fs, const struct traits *wanted);
void traits_release(struct fs *fs, const struct traits *traits);

/* Call it once all are released. */
void traits_free(struct fs *fs);
