/* Sense data, in which a drive says how a command ended or what state it is in. No I/O. */
#pragma once

#include <stdbool.h>

#include "common/buffer.h"
#include "datanode/drive/condition.h"

/* A field that the bytes did not reach is 0. */
struct sense {
    bool valid; /* It is in the fixed or the descriptor format, and has a key. */
    uint8_t key;
    uint8_t asc;
    uint8_t ascq;

    bool has_registers; /* These three came back from an ATA command, and are plausible. */
    uint8_t ata_error;
    uint8_t ata_status;
    uint8_t ata_count;
};

struct sense sense_parse(struct slice bytes);

enum outcome {
    OUTCOME_DONE,
    OUTCOME_REFUSED,     /* The drive lacks the command, or the condition. */
    OUTCOME_REPEAT,      /* It had news to give first, of a reset for instance. */
    OUTCOME_NEEDS_START, /* It has been stopped. */
    OUTCOME_NOT_YET,     /* It is spinning up, or waits for its turn to. */
    OUTCOME_FAILED,
};

/* For a command that ended in CHECK CONDITION, as an ATA command does even when it succeeds. */
enum outcome sense_outcome(const struct sense *sense);

/* From the data of REQUEST SENSE. */
enum condition sense_scsi_condition(const struct sense *sense);

/* From the end of CHECK POWER MODE. */
enum condition sense_ata_condition(const struct sense *sense);
