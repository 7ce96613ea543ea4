/* A SATA drive behind Linux's translation layer. */
#include <string.h>

#include "tests/drives/model.h"

static const struct {
    const char *state;
    uint8_t code;
} modes[] = {{"standby_z", 0x00}, {"idle_a", 0x81}, {"idle_b", 0x82}, {"idle_c", 0x83}, {0}};

/* With CK_COND even a success comes back as CHECK CONDITION. */
static void send_registers(struct model *model, bool aborted, uint8_t count)
{
    uint8_t error = aborted ? 0x04 : 0;
    uint8_t status = aborted ? 0x51 : 0x50;
    uint8_t sense[32] = {0};
    size_t size = model_build_sense(model, sense, aborted ? 0x0b : 0x01, 0, aborted ? 0 : 0x1d);
    if (model_has(model, "fixed")) {
        memcpy(sense + 3, (uint8_t[]){error, status, 0x40, count}, 4);
    } else {
        sense[7] = 14;
        memcpy(sense + size, (uint8_t[14]){0x09, 0x0c, 0, error, 0, count, [13] = status}, 14);
        size += 14;
    }
    model_send_sense(model, sense, size);
}

static void enter(struct model *model, const char *state, bool is_possible)
{
    model_receive(model, state);
    bool aborted = !is_possible || model_refuses(model, state);
    if (!aborted)
        model_become(model, state);
    send_registers(model, aborted, 0);
}

static void check_power_mode(struct model *model)
{
    model_receive(model, "ask");
    size_t i = 0;
    while (modes[i].state != NULL && !model_is(model, modes[i].state))
        i++;
    send_registers(model, false, modes[i].state != NULL ? modes[i].code : 0xff);
}

static void identify(struct model *model)
{
    uint8_t data[512] = {0};
    model_receive(model, model_is(model, "active") ? "survey" : "survey while resting");
    data[2 * 119] = data[2 * 120] = model_has(model, "no-epc") ? 0 : 0x80;
    data[2 * 119 + 1] = data[2 * 120 + 1] = 0x40;
    model_send_data(model, data, sizeof data);
}

void sata_answer(struct model *model)
{
    const uint8_t *cdb = model->request->cmdp;
    uint8_t opcode = cdb[0] == 0x85 && model->request->cmd_len == 16 ? cdb[14] : 0;
    bool is_go_to = opcode == 0xef && cdb[4] == 0x4a && cdb[8] == 0x01;
    if (opcode == 0xe5) {
        check_power_mode(model);
    } else if (opcode == 0xec) {
        identify(model);
    } else if (opcode == 0xe0) {
        enter(model, "standby_z", true);
    } else if (opcode == 0x40) {
        enter(model, "active", true);
    } else if (is_go_to && (cdb[6] == 0x82 || cdb[6] == 0x83)) {
        enter(model, cdb[6] == 0x82 ? "idle_b" : "idle_c", !model_has(model, "no-epc"));
    } else {
        model_receive(model, "illegal");
        model_fail(model, 0x05, 0x24, 0);
    }
}
