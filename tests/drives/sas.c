/* A SAS drive. A slow one passes through the states "queued" and "spinning" on its way up. */
#include "tests/drives/model.h"

static const struct {
    const char *state;
    uint8_t action;
    uint8_t modifier;
    uint8_t ascq;
} conditions[] = {
    {"idle_a", 0x20, 0, 0x03},    {"idle_b", 0x20, 1, 0x06},  {"idle_c", 0x20, 2, 0x08},
    {"standby_z", 0x30, 0, 0x04}, {"stopped", 0x00, 0, 0x00}, {0},
};

static void request_sense(struct model *model)
{
    uint8_t data[32] = {0};
    size_t size = model_build_sense(model, data, 0, 0, 0);
    model_receive(model, "ask");
    for (size_t i = 0; conditions[i].state != NULL; i++) {
        if (model_is(model, conditions[i].state))
            model_build_sense(model, data, 0, 0x5e, conditions[i].ascq);
    }
    if (model_is(model, "stopped"))
        model_build_sense(model, data, 0x02, 0x04, 0x02);
    model_send_data(model, data, size);
}

static void test_unit_ready(struct model *model)
{
    model_receive(model, "ready?");
    if (model_is(model, "stopped")) {
        model_fail(model, 0x02, 0x04, 0x02);
    } else if (model_is(model, "queued")) {
        model_become(model, "spinning");
        model_fail(model, 0x02, 0x04, 0x11);
    } else if (model_is(model, "spinning")) {
        model_become(model, "active");
        model_fail(model, 0x02, 0x04, 0x01);
    }
}

static void come_up(struct model *model, bool is_start)
{
    model_receive(model, is_start ? "start" : "active");
    bool stands_still = model_is(model, "stopped") || model_is(model, "standby_z");
    if (model_is(model, "stopped") && !is_start)
        model_fail(model, 0x02, 0x04, 0x02);
    else
        model_become(model, stands_still && model_has(model, "slow") ? "queued" : "active");
}

static void go_down(struct model *model, uint8_t action, uint8_t modifier)
{
    size_t i = 0;
    while (conditions[i].state != NULL &&
           (conditions[i].action != action || conditions[i].modifier != modifier))
        i++;
    const char *state = conditions[i].state;
    model_receive(model, state != NULL ? state : "illegal");
    if (state == NULL || model_refuses(model, state))
        model_fail(model, 0x05, 0x24, 0);
    else
        model_become(model, state);
}

static void start_stop_unit(struct model *model, uint8_t action, uint8_t modifier)
{
    if (action == 0x01 || action == 0x10)
        come_up(model, action == 0x01);
    else if (action == 0x70)
        model_receive(model, "own timers");
    else
        go_down(model, action, modifier);
}

void sas_answer(struct model *model)
{
    const uint8_t *cdb = model->request->cmdp;
    if (cdb[0] == 0x00) {
        test_unit_ready(model);
    } else if (cdb[0] == 0x03) {
        request_sense(model);
    } else if (cdb[0] == 0x1b) {
        start_stop_unit(model, cdb[4], cdb[3]);
    } else if (cdb[0] == 0x12 && cdb[2] == 0x8a) {
        model_receive(model, model_is(model, "active") ? "survey" : "survey while resting");
        model_send_data(model, (uint8_t[18]){0, 0x8a, 0, 14, 0x03, 0x07}, 18);
    } else {
        model_receive(model, "illegal");
        model_fail(model, 0x05, 0x20, 0);
    }
}
