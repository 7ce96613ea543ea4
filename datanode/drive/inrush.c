#include "datanode/drive/inrush.h"

void inrush_init(struct inrush *inrush, size_t turn_count, uint64_t turn_ms)
{
    *inrush = (struct inrush){
        .turn_count = turn_count,
        .turn_ms = turn_ms,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .turn_ended = PTHREAD_COND_INITIALIZER,
    };
}

static size_t first_to_end(const struct inrush *inrush)
{
    size_t first = 0;
    for (size_t i = 1; i < inrush->turn_count; i++) {
        if (inrush->ends_ms[i] < inrush->ends_ms[first])
            first = i;
    }
    return first;
}

bool inrush_begin(struct inrush *inrush, struct inrush_turn *turn)
{
    bool has_turn = false;
    lock_acquire(&inrush->lock);
    while (!has_turn && !inrush->cancelled) {
        size_t index = first_to_end(inrush);
        uint64_t now_ms = clock_steady_ms();
        has_turn = inrush->ends_ms[index] <= now_ms;
        if (has_turn) {
            *turn = (struct inrush_turn){index, now_ms + inrush->turn_ms};
            inrush->ends_ms[index] = turn->ends_ms;
        } else {
            lock_wait_until(&inrush->lock, &inrush->turn_ended, inrush->ends_ms[index]);
        }
    }
    lock_release(&inrush->lock);
    return has_turn;
}

void inrush_end(struct inrush *inrush, struct inrush_turn turn)
{
    lock_acquire(&inrush->lock);
    if (inrush->ends_ms[turn.index] == turn.ends_ms) /* Or it has lapsed, and is another's. */
        inrush->ends_ms[turn.index] = 0;
    must_succeed(pthread_cond_broadcast(&inrush->turn_ended));
    lock_release(&inrush->lock);
}

void inrush_cancel(struct inrush *inrush)
{
    lock_acquire(&inrush->lock);
    inrush->cancelled = true;
    must_succeed(pthread_cond_broadcast(&inrush->turn_ended));
    lock_release(&inrush->lock);
}
