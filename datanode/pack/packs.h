/* The packs of one volume, shared by threads: which slots are taken, where the next record goes,
 * and the syncs that their writers share. A pack's file is open while anybody holds it. */
#pragma once

#include <pthread.h>

#include "datanode/pack/format.h"

struct layout;

struct pack {
    uint64_t number; /* First, for the map. */
    int fd;          /* Its holders may use it. */

    /* The rest is under the lock. */
    uint32_t holder_count;
    struct pack_slots taken; /* By replicas, drafts and damaged entries. */
    bool has_garbage;        /* A slot was given up since the last reclaim. */
    bool is_unlisted;        /* It is out of the map, and its last holder frees it. */

    uint64_t change_count;
    uint64_t synced_count; /* So many of the changes are durable. */
    bool is_syncing;
    bool name_is_durable;
    /* Of a failed sync, which may have dropped any holder's writes. It lasts while any holds on. */
    int failure_errno;
};

struct packs {
    pthread_mutex_t lock; /* Never held across a call to the disk. */
    pthread_cond_t sync_ended;
    struct id_map by_number;

    pthread_mutex_t filling_lock; /* For the rest. It is taken first. */
    struct pack *filling;         /* Held, or NULL. */
    struct pack_place next;
};

#define PACKS_EMPTY                                                                                \
    ((struct packs){.lock = PTHREAD_MUTEX_INITIALIZER,                                             \
                    .sync_ended = PTHREAD_COND_INITIALIZER,                                        \
                    .filling_lock = PTHREAD_MUTEX_INITIALIZER})

/* For these three nobody else may be using the packs. */

/* Lists a pack that is on the disk, and synced. It takes no more records. */
void packs_adopt(struct packs *packs, uint32_t number, const struct pack_slots *taken);

/* Closes the pack that is being filled. The next record begins another. */
void packs_stop_filling(struct packs *packs);

/* Leaves them empty and usable. */
void packs_forget(struct packs *packs);

/* Whoever gets a pack from the next two holds it, and drops it. */

/* Takes a slot, and room for a record of `size` bytes. */
int packs_reserve(struct layout *layout, size_t size, struct pack **pack, struct pack_place *place,
                  struct error *err);

/* ERR_NOT_FOUND if there is no such pack. */
int packs_hold(struct layout *layout, uint32_t number, struct pack **pack, struct error *err);

void pack_drop(struct packs *packs, struct pack *pack);

/* Call it after each write that the next sync is to cover. */
void pack_note_change(struct packs *packs, struct pack *pack);

/* Likewise, and lets the slot's record be reclaimed. */
void pack_give_up_slot(struct packs *packs, struct pack *pack, uint32_t slot);

bool pack_has_slot(struct packs *packs, const struct pack *pack, uint32_t slot);

/* Makes the changes so far durable. Threads that ask during one sync share the next. */
int pack_sync(struct layout *layout, struct pack *pack, struct error *err);

typedef ARRAY(uint32_t) pack_numbers;

/* Those that have garbage. The caller frees the list. */
pack_numbers packs_list_untidy(struct packs *packs);

/* The slots that are taken now, or may be later. The next sync covers the removal of all others. */
struct pack_slots pack_begin_tidying(struct packs *packs, struct pack *pack);

/* Leaves its garbage to the next reclaim. */
void pack_put_off_tidying(struct packs *packs, struct pack *pack);

/* For a pack with no slot taken. If it returns true, the caller removes the file. */
bool pack_unlist(struct packs *packs, struct pack *pack);
