/* Files and directories in memory, and their stored rows. */
#pragma once

#include "namenode/blocks/hypergraph.h"
#include "namenode/fs/fs.h"

enum {
    MODE_BITS = 01777,
    MODE_STICKY = 01000,
    REPLICATION_INHERITED = 0,
    AWAKE_INHERITED = -1,
    AWAKE_AUTO = -2,
};

/* What was last concluded of a file: classes.h. */
struct standing {
    struct file_class class;
    uint8_t pool;
    bool is_quiet;
    bool is_pinned;
    bool is_learned; /* Its temperature comes from reads, and is no guess or pin. */
    int32_t since_day;
};

struct inode {
    uint64_t id;
    struct inode *parent;
    struct name_node entry; /* Among the parent's children. Owns the name. */
    const char *owner;
    const char *group;
    uint64_t modified_ms;
    uint64_t accessed_ms;
    double policy_availability; /* 0 unless it is set here. */
    uint16_t mode;
    uint16_t policy_replication;
    int16_t policy_awake;
    bool is_directory;
    bool sets_pin; /* Otherwise `pin` is empty, and its directory's holds. */
    struct class_pin pin;
    bool has_unsaved_usage;
    int32_t created_day;
    struct usage *usage; /* Owned, and NULL until the first read. */

    union {
        struct {
            struct name_node *children;
            uint32_t file_count; /* Among them. */
            /* What imported history covers: imports.h. */
            int32_t imported_day;
            uint64_t imported_below_id;
            bool imported_files_existed;
        };
        struct {
            struct block **blocks;
            uint64_t block_size;
            uint32_t block_count;
            uint16_t replication; /* As it was created. A policy overrides it. */
            char *keywords;       /* Owned, or NULL. */
            struct standing standing;
            float advanced_reads; /* Counted today, and not yet served. */
        };
    };
};

void inodes_init(struct fs *fs);
void inodes_free(struct fs *fs);

static inline struct inode *inode_find(const struct fs *fs, uint64_t id)
{
    return id_map_get(&fs->inodes, id);
}

static inline struct inode *inode_of_entry(struct name_node *entry)
{
    return entry != NULL ? CONTAINER_OF(entry, struct inode, entry) : NULL;
}

/* Both give NULL when there is none. `name` may be "" for the first child. */
struct inode *inode_child(const struct inode *directory, const char *name, size_t size);
struct inode *inode_child_after(const struct inode *directory, const char *name);

/* Whether `inode` is `ancestor` or lies below it. */
bool inode_is_within(const struct inode *inode, const struct inode *ancestor);

/* NULL if the file has none. */
struct block *inode_last_block(const struct inode *file);
uint64_t inode_length(const struct inode *inode);

/* The row borrows from the inode. Change it, then save it. */
Stored__Inode inode_to_row(const struct fs *fs, const struct inode *inode);
struct inode *inode_save(struct fs *fs, const Stored__Inode *row);

void inode_row_set_standing(Stored__Inode *row, struct standing standing);

/* With NULL the pin is inherited. */
void inode_row_set_pin(Stored__Inode *row, const struct class_pin *pin);

/* A row for a new, empty directory, or with `is_directory` cleared, a file. */
Stored__Inode inode_new_row(struct fs *fs, const struct inode *parent, const char *name,
                            const char *owner, uint32_t mode);

/* Sets its modification time to now. */
void inode_touch(struct fs *fs, const struct inode *inode);

/* For the journal. */
void inode_apply(struct fs *fs, const Stored__Inode *row, bool erase);
void inode_apply_block(struct fs *fs, const Stored__Block *row, bool erase);
