/* Memory for millions of small objects. Those of one size lie side by side in a slab, with no
 * header and no gap, where malloc() would add 8 to 23 bytes to each. A slab that empties goes back
 * to the system. For one thread. */
#pragma once

#include "common/list.h"
#include "common/memory.h"

enum {
    SLAB_GRAIN = 8, /* Sizes are rounded up to it, and objects are aligned to it. */
    SLAB_OBJECT_MAX = 512,
};

struct slabs {
    struct list with_room[SLAB_OBJECT_MAX / SLAB_GRAIN]; /* By size. */
};

/* `slabs` must not move. Free every object before it. */
void slabs_init(struct slabs *slabs);
void slabs_free(struct slabs *slabs);

/* Zeroed. `size` is from 1 to SLAB_OBJECT_MAX. */
void *slab_alloc(struct slabs *slabs, size_t size) NEVER_NULL;

/* NULL is fine. */
void slab_free(void *object);

/* At least what was asked for, and all of it may be used. */
size_t slab_object_size(const void *object);
