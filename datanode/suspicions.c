#include "datanode/suspicions.h"

#include "common/checksum.h"
#include "datanode/verify.h"

enum {
    /* More than the socket buffers of both ends hold, by Linux's default limits. */
    IN_FLIGHT_MAX_BYTES = 16 * 1024 * 1024
};

static void check_first(struct job *job)
{
    struct suspicions *suspicions = CONTAINER_OF(job, struct suspicions, job);
    const struct suspicion *first = &suspicions->ring[suspicions->start];
    struct volume *volume = store_hold_volume(suspicions->store, first->volume_id);
    if (volume == NULL)
        return;
    (void)verify_part(volume, &first->replica, first->offset, first->end); /* It reports. */
    volume_drop(volume);
}

static void on_checked(struct job *job)
{
    struct suspicions *suspicions = CONTAINER_OF(job, struct suspicions, job);
    suspicions->start = (suspicions->start + 1) % SUSPICIONS_MAX;
    suspicions->count--;
    if (suspicions->count > 0 && suspicions->gate->open)
        workers_submit(suspicions->workers, job);
    else
        gate_leave(suspicions->gate);
}

void suspicions_add(struct suspicions *suspicions, const struct suspicion *sent, bool complained)
{
    if (sent->volume_id == 0 || sent->replica.state != REPLICA_FINISHED ||
        !suspicions->gate->open || suspicions->count == SUSPICIONS_MAX)
        return;
    struct suspicion *added =
        &suspicions->ring[(suspicions->start + suspicions->count++) % SUSPICIONS_MAX];
    *added = *sent;
    if (!complained && sent->end - sent->offset > IN_FLIGHT_MAX_BYTES)
        added->offset = (sent->end - IN_FLIGHT_MAX_BYTES) / CHUNK_SIZE * CHUNK_SIZE;

    if (suspicions->count == 1) {
        gate_enter(suspicions->gate);
        suspicions->job = (struct job){.run = check_first, .done = on_checked};
        workers_submit(suspicions->workers, &suspicions->job);
    }
}
