/* An emulated drive, which is a plain file and three beside it. It shares no code with the daemon.
 *
 *   DRIVE         its traits, as words:
 *                   sata, sas         which it is
 *                   fixed             sense data in the fixed format, and not in descriptors
 *                   no-epc            a SATA drive without idle_b and idle_c
 *                   refuses-idle_c    and likewise for any condition, though it claims to have it
 *                   slow              a SAS drive is twice not ready after each spin-up
 *   DRIVE.state   its condition. A test writes this to act as another program.
 *   DRIVE.log     a line for each command, as it arrives
 *   DRIVE.hang    while this exists, no command is answered
 */
#pragma once

#include <limits.h>
#include <scsi/sg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MODEL_TEXT_SIZE = 256
};

struct model {
    char path[PATH_MAX];
    char traits[MODEL_TEXT_SIZE];
    char state[MODEL_TEXT_SIZE];
    sg_io_hdr_t *request;
};

/* Returns false if the file is no emulated drive. */
bool model_load(struct model *model);

bool model_has(const struct model *model, const char *trait);
bool model_is(const struct model *model, const char *state);
bool model_refuses(const struct model *model, const char *state);
void model_become(struct model *model, const char *state);

/* Logs the command, and then hangs if it should. */
void model_receive(struct model *model, const char *command);

void model_send_data(struct model *model, const void *data, size_t size);
void model_send_sense(struct model *model, const uint8_t *sense, size_t size);

/* Returns the size. `out` holds 32 zeroed bytes. */
size_t model_build_sense(const struct model *model, uint8_t *out, uint8_t key, uint8_t asc,
                         uint8_t ascq);
void model_fail(struct model *model, uint8_t key, uint8_t asc, uint8_t ascq);

void sas_answer(struct model *model);
void sata_answer(struct model *model);
