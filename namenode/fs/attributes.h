/* Extended attributes, with HDFS's limits. An inode that has none costs nothing. */
#pragma once

#include "namenode/fs/inode.h"

enum {
    ATTRIBUTES_PER_INODE_MAX = 32,
    ATTRIBUTE_MAX_BYTES = 16384, /* Of its name and value together. */
};

/* The numbers are HDFS's, and are stored. The spaces after these are not for clients. */
enum {
    ATTRIBUTE_SPACE_USER,
    ATTRIBUTE_SPACE_TRUSTED,
};

struct attribute {
    uint64_t serial;
    uint32_t space;
    struct slice name;
    struct slice value;
};

/* Oldest first. All of it is borrowed, until the inode's attributes next change. */
struct attribute_list {
    const struct attribute *items;
    size_t count;
};

struct attribute_list attributes_of(const struct fs *fs, const struct inode *inode);

/* The one with the same space and name as `wanted`, or NULL. */
const struct attribute *attributes_find(const struct fs *fs, const struct inode *inode,
                                        const struct attribute *wanted);

/* Copies the attribute's name and value. */
int attributes_set(struct fs *fs, const struct inode *inode, const struct attribute *attribute,
                   bool may_create, bool may_replace, struct error *err);
int attributes_remove(struct fs *fs, const struct inode *inode, const struct attribute *attribute,
                      struct error *err);

/* Call it before the inode's own row is erased. */
void attributes_erase_all(struct fs *fs, const struct inode *inode);

/* For the journal. */
void attributes_apply(struct fs *fs, const Stored__Attribute *row, bool erase);

void attributes_free(struct fs *fs);
