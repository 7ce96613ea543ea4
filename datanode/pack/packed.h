/* What layout*.c does with a replica that lies in a pack. The contracts are those of layout.h. */
#pragma once

#include "datanode/layout.h"

int packed_create(struct layout *layout, struct replica *replica, struct slice data,
                  struct slice sums, struct replica_files *files, struct error *err);

/* Rewrites its entry. */
int packed_mark(struct layout *layout, const struct replica *replica, enum pack_mark mark,
                struct error *err);

int packed_remove(struct layout *layout, const struct replica *replica, struct error *err);
int packed_hold(struct layout *layout, const struct replica *replica, struct replica_files *files,
                struct error *err);
int packed_sync(struct layout *layout, const struct replica *replica, struct error *err);

enum packed_load {
    PACKED_WHOLE,
    PACKED_FROM_DISK, /* The entry of a finished one is checked too. */
    PACKED_REMAINS,   /* What cannot be read is zeroed, and so fails its checksums. */
};

/* Reads its record into `files`, where no later change to the pack can reach it. */
int packed_load(struct layout *layout, const struct replica *replica, enum packed_load how,
                struct replica_files *files, struct error *err);

/* Lists the packs afresh, and calls `found` with each replica in them, oldest first. */
int packed_scan(struct layout *layout, const char *volume_path,
                void (*found)(void *context, const struct replica *replica), void *context,
                struct error *err);
