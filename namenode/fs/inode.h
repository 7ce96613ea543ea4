/* Files and directories in memory, and their stored rows. */
#pragma once

#include "namenode/blocks/hypergraph.h"
#include "namenode/fs/traits.h"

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
    uint8_t pool : 4;
    bool is_quiet : 1;
    bool is_pinned : 1;
    bool is_learned : 1; /* Its temperature comes from reads, and is no guess or pin. */
    int32_t since_day;
};

struct inode {
    uint64_t id;
    struct inode *parent;
    const struct traits *traits;
    uint64_t modified_ms;
    uint64_t accessed_ms;
    struct packed_usage *usage; /* Owned, and NULL until the first read: usages.h. */

    union {
        struct {
            struct name_node *children;
            struct totals *totals; /* Owned. */
            uint32_t file_count;   /* Among its children. */
            /* What imported history covers: imports.h. */
            int32_t imported_day;
            uint64_t imported_below_id;
        };
        struct {
            struct block **blocks; /* Owned, unless it points to the next. */
            struct block *only_block;
            uint32_t block_count;
            int32_t created_day;
            struct standing standing;
        };
    };

    /* Last, beside the name, since a search of a directory reads nothing else. */
    struct name_node entry; /* Among the parent's children. */
    uint16_t mode;
    bool is_directory : 1;
    bool has_unsaved_usage : 1;
    bool imported_files_existed : 1;
    /* Some directory below it may differ from it in owner, group or mode. */
    bool has_mixed_access : 1;
    /* The entry's name lies here if it fits, as the first one does. Otherwise it is owned. */
    char name_room[];
};

_Static_assert(POOL_COUNT == 1 << 4, "a standing has 4 bits for it");
_Static_assert(sizeof(struct inode) <= 120, "there are millions of these");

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
