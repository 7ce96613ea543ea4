#include "common/roster.h"

#include <stdlib.h>
#include <string.h>

#include "common/array.h"
#include "common/hash.h"
#include "common/memory.h"
#include "common/units.h"

enum {
    PLACES_PER_STRANGER = 8
};

/* Crowds */

static void crowd_init(struct crowd *crowd, uint64_t id)
{
    *crowd = (struct crowd){.id = id};
    for (size_t i = 0; i < STANDING_COUNT; i++)
        list_init(&crowd->by_standing[i]);
}

static void sit(struct seat *seat)
{
    list_append(&seat->crowd->by_standing[seat->guest->standing], &seat->link);
    seat->crowd->count++;
    seat->crowd->stranger_count += seat->guest->standing == GUEST_STRANGER;
}

static void rise(struct seat *seat)
{
    list_remove(&seat->link);
    seat->crowd->count--;
    seat->crowd->stranger_count -= seat->guest->standing == GUEST_STRANGER;
}

/* The crowd must not be empty. */
static struct guest *least_deserving(const struct crowd *crowd)
{
    bool spares_strangers = crowd->stranger_count <= crowd->count / PLACES_PER_STRANGER;
    const struct list *seats = &crowd->by_standing[spares_strangers ? GUEST_IDLE : GUEST_STRANGER];
    while (list_is_empty(seats))
        seats++;
    return CONTAINER_OF(seats->next, struct seat, link)->guest;
}

/* Coming and going */

void roster_init(struct roster *roster, struct roster_limits limits, roster_expel *expel)
{
    *roster = (struct roster){.limits = limits, .expel = expel};
    crowd_init(&roster->all, 0);
    list_init(&roster->holding);
    list_init(&roster->expected);
}

void roster_leave(struct guest *guest)
{
    struct roster *roster = guest->roster;
    if (roster == NULL)
        return;
    rise(&guest->among_all);
    rise(&guest->among_neighbours);
    if (guest->among_neighbours.crowd->count == 0)
        free(id_map_remove(&roster->hosts, guest->among_neighbours.crowd->id));
    if (roster->hosts.count == 0)
        id_map_free(&roster->hosts);
    list_remove(&guest->holding);
    list_remove(&guest->expected);
    roster->held_bytes -= guest->held_bytes;
    *guest = (struct guest){.standing = guest->standing};
}

static void expel(struct roster *roster, struct guest *guest, const struct error *why)
{
    roster_leave(guest);
    roster->expel(guest, why);
}

static void thin_out(struct roster *roster, struct crowd *crowd, uint32_t limit, const char *scope)
{
    struct error why;
    error_format(&why, ERR_AGAIN,
                 "the limit of %u connections %s is reached, and this one was the least in use",
                 limit, scope);
    expel(roster, least_deserving(crowd), &why);
}

void roster_resize(struct roster *roster, uint32_t guests)
{
    roster->limits.guests = MAX(guests, 1);
    while (roster->all.count > roster->limits.guests)
        thin_out(roster, &roster->all, roster->limits.guests, "in all");
}

void roster_enter(struct roster *roster, struct guest *guest, const char *host, uint64_t now_ms)
{
    const struct roster_limits *limits = &roster->limits;
    uint64_t id = hash_bytes(host, strlen(host));
    struct crowd *neighbours = id_map_get(&roster->hosts, id);
    if (neighbours != NULL && neighbours->count >= limits->guests_per_host)
        thin_out(roster, neighbours, limits->guests_per_host, "from one address");
    else if (roster->all.count >= limits->guests)
        thin_out(roster, &roster->all, limits->guests, "in all");

    neighbours = id_map_get(&roster->hosts, id); /* Its last guest may just have gone. */
    if (neighbours == NULL) {
        neighbours = must_calloc(1, sizeof *neighbours);
        crowd_init(neighbours, id);
        id_map_add(&roster->hosts, neighbours);
    }
    *guest = (struct guest){
        .roster = roster,
        .standing = GUEST_STRANGER,
        .among_all = {.crowd = &roster->all, .guest = guest},
        .among_neighbours = {.crowd = neighbours, .guest = guest},
    };
    list_init(&guest->holding);
    list_init(&guest->expected);
    sit(&guest->among_all);
    sit(&guest->among_neighbours);
    roster_expect(guest, now_ms);
}

void roster_rank(struct guest *guest, enum guest_standing standing)
{
    if (guest->roster == NULL)
        return;
    rise(&guest->among_all);
    rise(&guest->among_neighbours);
    guest->standing = standing;
    sit(&guest->among_all);
    sit(&guest->among_neighbours);
}

/* Memory */

void roster_weigh(struct guest *guest, size_t held_bytes)
{
    struct roster *roster = guest->roster;
    if (roster == NULL)
        return;
    if (held_bytes == 0)
        list_remove(&guest->holding);
    else if (guest->held_bytes == 0)
        list_append(&roster->holding, &guest->holding);
    roster->held_bytes = roster->held_bytes - guest->held_bytes + held_bytes;
    guest->held_bytes = held_bytes;

    struct list *holding = &roster->holding;
    while (roster->held_bytes > roster->limits.held_bytes && holding->next != holding->previous) {
        struct error why;
        error_format(&why, ERR_AGAIN,
                     "unfinished requests and unread replies take over %s, and this connection's "
                     "were the oldest",
                     units_size(roster->limits.held_bytes).text);
        expel(roster, CONTAINER_OF(holding->next, struct guest, holding), &why);
    }
}

/* Time */

void roster_expect(struct guest *guest, uint64_t now_ms)
{
    if (guest->roster == NULL || !list_is_empty(&guest->expected))
        return;
    guest->due_ms = now_ms + guest->roster->limits.patience_ms;
    list_append(&guest->roster->expected, &guest->expected);
}

void roster_excuse(struct guest *guest)
{
    if (guest->roster != NULL)
        list_remove(&guest->expected);
}

uint64_t roster_expire(struct roster *roster, uint64_t now_ms)
{
    while (!list_is_empty(&roster->expected)) {
        struct guest *first = CONTAINER_OF(roster->expected.next, struct guest, expected);
        if (first->due_ms > now_ms)
            return first->due_ms;
        struct error why;
        error_format(&why, ERR_TIMEOUT, "no whole request came within %s",
                     units_duration(roster->limits.patience_ms).text);
        expel(roster, first, &why);
    }
    return 0;
}
