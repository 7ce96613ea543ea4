#include "namenode/serve/turnstile.h"

#include "common/array.h"

void turnstile_init(struct turnstile *turnstile, uint64_t (*clock_ns)(void),
                    bool (*serve)(struct ticket *ticket))
{
    *turnstile = (struct turnstile){.clock_ns = clock_ns, .serve = serve};
    list_init(&turnstile->newcomers);
    list_init(&turnstile->regulars);
    list_init(&turnstile->places);
}

void ticket_init(struct ticket *ticket)
{
    list_init(&ticket->queued);
    list_init(&ticket->placed);
}

/* Places */

static void give_up_place(struct turnstile *turnstile, struct ticket *ticket)
{
    turnstile->place_count -= !list_is_empty(&ticket->placed);
    list_remove(&ticket->placed);
}

static void expire_places(struct turnstile *turnstile)
{
    LIST_EACH (link, &turnstile->places) {
        struct ticket *ticket = CONTAINER_OF(link, struct ticket, placed);
        if (turnstile->clock_ns() - ticket->placed_ns < TURNSTILE_PLACE_NS)
            return;
        if (list_is_empty(&ticket->queued)) /* Otherwise the peer has answered. */
            give_up_place(turnstile, ticket);
    }
}

/* Serving */

static void serve_ticket(struct turnstile *turnstile, struct ticket *ticket)
{
    list_remove(&ticket->queued);
    uint64_t started_ns = turnstile->clock_ns();
    bool needs_place = turnstile->serve(ticket);
    turnstile->spent_ns += turnstile->clock_ns() - started_ns;
    if (!needs_place) {
        give_up_place(turnstile, ticket);
    } else if (list_is_empty(&ticket->placed)) {
        ticket->placed_ns = started_ns;
        list_append(&turnstile->places, &ticket->placed);
        turnstile->place_count++;
    }
}

static bool can_advance(const struct turnstile *turnstile, const struct list *queue)
{
    return !list_is_empty(queue) &&
           (queue != &turnstile->newcomers || turnstile->place_count < TURNSTILE_PLACES);
}

/* Returns whether it served the first in the queue. */
static bool advance(struct turnstile *turnstile, struct list *queue)
{
    if (!can_advance(turnstile, queue))
        return false;
    serve_ticket(turnstile, CONTAINER_OF(queue->next, struct ticket, queued));
    return true;
}

void turnstile_enter(struct turnstile *turnstile, struct ticket *ticket, bool is_newcomer)
{
    struct list *queue = is_newcomer ? &turnstile->newcomers : &turnstile->regulars;
    if (list_is_empty(&ticket->queued))
        list_append(queue, &ticket->queued);
    if (turnstile->cut_short_ns == 0 && turnstile->spent_ns < TURNSTILE_SLICE_NS)
        (void)advance(turnstile, queue);
}

void turnstile_leave(struct turnstile *turnstile, struct ticket *ticket)
{
    list_remove(&ticket->queued);
    give_up_place(turnstile, ticket);
}

/* However long the clients make each turn, those who wait get a third of the time. */
static uint64_t slice_ns(const struct turnstile *turnstile)
{
    if (turnstile->cut_short_ns == 0)
        return TURNSTILE_SLICE_NS;
    return MAX(TURNSTILE_SLICE_NS, (turnstile->clock_ns() - turnstile->cut_short_ns) / 2);
}

bool turnstile_turn(struct turnstile *turnstile)
{
    expire_places(turnstile);
    uint64_t limit_ns = slice_ns(turnstile);
    while (turnstile->spent_ns < limit_ns && advance(turnstile, &turnstile->regulars))
        continue;
    /* A handshake can cost as much as a hundred reports, so it comes last. But one always does. */
    while (advance(turnstile, &turnstile->newcomers) && turnstile->spent_ns < limit_ns)
        continue;
    bool more = can_advance(turnstile, &turnstile->regulars) ||
                can_advance(turnstile, &turnstile->newcomers);
    turnstile->spent_ns = 0;
    turnstile->cut_short_ns = more ? turnstile->clock_ns() : 0;
    return more;
}
