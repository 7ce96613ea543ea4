/* The connections of one port, and which of them must go when there is too much of something. No
 * I/O; callers supply the time.
 *
 * A newcomer is never turned away, or whoever came first could keep everybody else out. Instead the
 * guest with the least to lose goes: a stranger, then an idle one, then a busy one, and of those
 * the one that has been so longest. But strangers keep an eighth of the places, which gives each
 * the time to make itself known. */
#pragma once

#include <stdint.h>

#include "common/error.h"
#include "common/id_map.h"
#include "common/list.h"

enum guest_standing {
    GUEST_STRANGER, /* It has not yet made a whole request. */
    GUEST_IDLE,
    GUEST_BUSY, /* It waits for an answer. */
    STANDING_COUNT,
};

/* All of a roster's guests, or those from one address. */
struct crowd {
    uint64_t id;
    struct list by_standing[STANDING_COUNT]; /* Of seats. */
    uint32_t count;
    uint32_t stranger_count;
};

struct seat {
    struct list link;
    struct crowd *crowd;
    struct guest *guest;
};

/* A connection embeds one, zeroed. Calls for one that is in no roster do nothing. */
struct guest {
    struct roster *roster;
    enum guest_standing standing;
    struct seat among_all;
    struct seat among_neighbours;
    struct list holding;
    size_t held_bytes;
    struct list expected;
    uint64_t due_ms;
};

struct roster_limits {
    uint32_t guests;
    uint32_t guests_per_host;
    size_t held_bytes;
    uint64_t patience_ms; /* For a whole request. It must not change. */
};

/* The guest has left, and its connection is to be closed. The code is ERR_TIMEOUT if it was late,
 * and otherwise ERR_AGAIN. */
typedef void roster_expel(struct guest *guest, const struct error *why);

struct roster {
    struct roster_limits limits;
    roster_expel *expel;
    struct crowd all;
    struct id_map hosts;
    struct list holding; /* Whoever began first is first, in both of these. */
    struct list expected;
    size_t held_bytes;
};

/* `roster` must not move. It holds no memory while it has no guests. */
void roster_init(struct roster *roster, struct roster_limits limits, roster_expel *expel);

/* Sets the number of places, and expels any guests beyond it. */
void roster_resize(struct roster *roster, uint32_t guests);

/* As a stranger, whose request is expected. It may expel another. */
void roster_enter(struct roster *roster, struct guest *guest, const char *host, uint64_t now_ms);
void roster_leave(struct guest *guest);

/* It becomes the last of that standing to be expelled. */
void roster_rank(struct guest *guest, enum guest_standing standing);

/* Notes the memory that is held for it. With too much in all, those that have held some for longest
 * are expelled, perhaps this one too; but the last one may hold any amount. */
void roster_weigh(struct guest *guest, size_t held_bytes);

/* Starts the time that it has for a request, unless that runs already; and stops it. */
void roster_expect(struct guest *guest, uint64_t now_ms);
void roster_excuse(struct guest *guest);

/* Expels those whose time is up. Returns when the next one's will be, or 0. */
uint64_t roster_expire(struct roster *roster, uint64_t now_ms);
