#include "datanode/slack.h"

#include <malloc.h>

#include "common/clock.h"

#define IDLE_AFTER_MS (2 * SECOND_MS)

void slack_note_work(struct slack *slack, uint64_t now_ms)
{
    slack->due_ms = now_ms + IDLE_AFTER_MS;
}

void slack_tick(struct slack *slack, uint64_t now_ms)
{
    const struct workers *workers = slack->workers;
    if (workers->submitted_count != slack->seen_job_count || workers->outstanding_count > 0)
        slack_note_work(slack, now_ms);
    else if (slack->due_ms != 0 && now_ms >= slack->due_ms)
        slack_release(slack);
    slack->seen_job_count = workers->submitted_count;
}

void slack_release(struct slack *slack)
{
    slack->due_ms = 0;
    workers_shed(slack->workers);
    (void)malloc_trim(0); /* It only says whether there was any. */
}
