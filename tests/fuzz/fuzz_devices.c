/* What hardware answers: drives, Redfish BMCs, and the commands of a power driver. */
#include <math.h>

#include "datanode/drive/identity.h"
#include "datanode/drive/sense.h"
#include "namenode/power/redfish_dialogue.h"
#include "tests/fuzz/fuzz.h"

static bool sense_data(struct slice input)
{
    struct sense sense = sense_parse(input);
    assert(sense_outcome(&sense) <= OUTCOME_FAILED);
    assert(sense_scsi_condition(&sense) < CONDITION_COUNT);
    assert(sense_ata_condition(&sense) < CONDITION_COUNT);
    return sense.valid;
}

static bool identity(struct slice input)
{
    assert((identity_ata_conditions(input) & ~CONDITIONS_ALL) == 0);
    assert((identity_scsi_conditions(input) & ~CONDITIONS_ALL) == 0);
    return identity_is_ata(input);
}

static void check_watts(const struct switch_result *result)
{
    assert(!result->has_watts || (isfinite(result->watts) && result->watts >= 0));
}

/* A line "STATUS|LOCATION|RETRY-AFTER|DATE", and the body. With no status, no reply came. */
static void answer(struct redfish_dialogue *dialogue, struct slice part)
{
    char *rest = fuzz_text(part);
    char *line = strsep(&rest, "\n");
    slice_advance(&part, MIN(strlen(line) + 1, part.size));
    const char *fields[4];
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        fields[i] = line != NULL ? strsep(&line, "|") : "";

    struct https_reply reply = {
        .status = (int)(strtoul(fields[0], NULL, 10) % 1000),
        .body = part,
        .location = fields[1],
        .retry_after = fields[2],
        .date = fields[3],
    };
    if (reply.status == 0)
        error_format(&reply.failure, ERR_TIMEOUT, "no reply");
    redfish_dialogue_take(dialogue, &reply, FUZZ_TIME_MS);
}

/* Every request carries the password, so its path must neither change the host nor end the line. */
static void check_path(const char *path)
{
    assert(path[0] == '/');
    for (; *path != '\0'; path++)
        assert((uint8_t)*path > ' ');
}

/* A digit for each action, and then each reply as a part of its own. */
static bool redfish(struct slice input)
{
    const char *actions = fuzz_text(fuzz_take_part(&input));
    struct bmc_config bmc = {
        .address = {"bmc", 443},
        .system = strchr(actions, 's') != NULL ? "1" : NULL,
        .may_force_off = strchr(actions, 'f') != NULL,
    };
    struct redfish_links links = {0};
    bool accepted = true;
    for (; *actions >= '0' && *actions < '0' + SWITCH_ACTION_COUNT; actions++) {
        struct switch_result result = {0};
        struct redfish_dialogue dialogue = {
            .bmc = &bmc,
            .action = (enum switch_action)(*actions - '0'),
            .links = &links,
            .result = &result,
        };
        redfish_dialogue_begin(&dialogue);
        while (dialogue.step != REDFISH_DONE) {
            check_path(dialogue.path);
            answer(&dialogue, fuzz_take_part(&input));
        }
        check_watts(&result);
        accepted &= fuzz_succeeded(result.failure.code, &result.failure);
    }
    return accepted;
}

static bool command_output(struct slice input)
{
    const char *output = fuzz_text(input);
    struct switch_result result = {0};
    bool has_watts = spelling_read_watts(output, &result);
    check_watts(&result);
    return spelling_read_power(output) != MACHINE_UNKNOWN || has_watts;
}

const struct parser fuzz_parsers[] = {
    {'s', sense_data}, {'i', identity}, {'r', redfish}, {'o', command_output}, {0},
};
