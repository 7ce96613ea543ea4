/* A usage as bytes: a version, then its fields in order, big-endian, with numbers in IEEE 754. */
#include "namenode/energy/classify/usage.h"

#include <assert.h>
#include <float.h>
#include <math.h>

#include "common/wire.h"

enum {
    VERSION = 1
};

/* One walk over the fields serves both ways. */
struct codec {
    uint8_t *next;
    bool is_saving;
    bool is_damaged;
};

static void code_word(struct codec *codec, void *field)
{
    uint32_t bits;
    memcpy(&bits, field, sizeof bits);
    if (codec->is_saving)
        wire_put_u32(codec->next, bits);
    bits = wire_get_u32(codec->next);
    memcpy(field, &bits, sizeof bits);
    codec->next += sizeof bits;
}

static void code_double(struct codec *codec, double *field)
{
    uint64_t bits;
    memcpy(&bits, field, sizeof bits);
    if (codec->is_saving)
        wire_put_u64(codec->next, bits);
    bits = wire_get_u64(codec->next);
    memcpy(field, &bits, sizeof bits);
    codec->next += sizeof bits;
    codec->is_damaged |= !(*field >= 0 && *field <= FLT_MAX);
}

static void code_day(struct codec *codec, int32_t *day)
{
    code_word(codec, day);
    codec->is_damaged |= *day <= -WEEK_DAYS || *day > CALENDAR_LAST_DAY;
}

static void code_floats(struct codec *codec, float *fields, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        code_word(codec, &fields[i]);
        codec->is_damaged |= !isfinite(fields[i]) || fields[i] < 0;
    }
}

static void code_votes(struct codec *codec, uint16_t votes[WEEK_DAYS])
{
    for (int day = 0; day < WEEK_DAYS; day++) {
        if (codec->is_saving)
            wire_put_u16(codec->next, votes[day]);
        votes[day] = wire_get_u16(codec->next);
        codec->next += sizeof *votes;
    }
}

static void code_usage(struct codec *codec, struct usage *usage)
{
    code_double(codec, &usage->latest_reads);
    code_day(codec, &usage->first_day);
    code_day(codec, &usage->latest_day);
    code_floats(codec, usage->months, USAGE_MONTHS);
    code_floats(codec, usage->days, WEEK_DAYS);
    code_day(codec, &usage->late_monday);
    code_floats(codec, usage->late_days, WEEK_DAYS);
    code_floats(codec, &usage->weeks.share_squares, 1);
    code_votes(codec, usage->weeks.shares);
    code_votes(codec, usage->weeks.peaks);
    code_votes(codec, usage->weeks.valleys);
}

void usage_save(const struct usage *usage, uint8_t bytes[USAGE_SAVED_SIZE])
{
    struct usage copy = *usage;
    struct codec codec = {.next = bytes + 1, .is_saving = true};
    bytes[0] = VERSION;
    code_usage(&codec, &copy);
    assert(codec.next == bytes + USAGE_SAVED_SIZE);
}

int usage_load(struct usage *usage, struct slice bytes, struct error *err)
{
    if (bytes.size > 0 && bytes.data[0] != VERSION) {
        return error_set(err, ERR_UNSUPPORTED, "an access history has the unknown version %d",
                         bytes.data[0]);
    }
    if (bytes.size != USAGE_SAVED_SIZE)
        return error_set(err, ERR_CORRUPT, "an access history has %zu bytes", bytes.size);

    uint8_t copy[USAGE_SAVED_SIZE];
    memcpy(copy, bytes.data, sizeof copy);
    struct usage loaded = {0};
    struct codec codec = {.next = copy + 1};
    code_usage(&codec, &loaded);
    if (codec.is_damaged || loaded.first_day < 0 || loaded.first_day > loaded.latest_day)
        return error_set(err, ERR_CORRUPT, "an access history is damaged");
    *usage = loaded;
    return 0;
}
