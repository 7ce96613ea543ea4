#include "common/refusal_log.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/hash.h"
#include "common/log.h"

static uint64_t mix_in(uint64_t hash, const char *text)
{
    return hash_u64(hash ^ hash_bytes(text, strlen(text)));
}

static bool take_turn(struct refusal_log *log, uint64_t line, uint64_t now_ms)
{
    if (log->written_count == 0 || now_ms - log->period_start_ms >= REFUSAL_LOG_PERIOD_MS) {
        log->period_start_ms = now_ms;
        log->written_count = 0;
    }
    for (size_t i = 0; i < log->written_count; i++) {
        if (log->written[i] == line)
            return false;
    }
    if (log->written_count == REFUSAL_LOG_LINES)
        return false;
    log->written[log->written_count++] = line;
    return true;
}

bool refusal_log_add(struct refusal_log *log, const char *what, const struct address *peer,
                     const char *cause)
{
    uint64_t line = mix_in(mix_in(mix_in(0, peer != NULL ? peer->host : ""), what), cause);
    if (!take_turn(log, line, clock_steady_ms())) {
        log->left_out_count++;
        return false;
    }
    char note[64] = "";
    if (log->left_out_count > 0)
        snprintf(note, sizeof note, " (earlier refusals left out: %" PRIu64 ")",
                 log->left_out_count);
    log->left_out_count = 0;
    if (peer != NULL)
        log_warning("%s %s: %s%s", what, address_text(peer).text, cause, note);
    else
        log_warning("%s: %s%s", what, cause, note);
    return true;
}
