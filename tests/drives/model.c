#include "tests/drives/model.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    HANG_POLL_MS = 10,
    SIDE_PATH_SIZE = PATH_MAX + 16,
};

struct side_path {
    char text[SIDE_PATH_SIZE];
};

static struct side_path beside(const struct model *model, const char *suffix)
{
    struct side_path path;
    snprintf(path.text, sizeof path.text, "%s%s", model->path, suffix);
    return path;
}

static void read_line(struct side_path path, char *line, const char *otherwise)
{
    FILE *file = fopen(path.text, "re");
    if (file == NULL || fgets(line, MODEL_TEXT_SIZE, file) == NULL)
        snprintf(line, MODEL_TEXT_SIZE, "%s", otherwise);
    line[strcspn(line, "\n")] = '\0';
    if (file != NULL)
        (void)fclose(file);
}

static void write_line(struct side_path path, const char *mode, const char *line)
{
    FILE *file = fopen(path.text, mode);
    if (file == NULL || fprintf(file, "%s\n", line) < 0 || fclose(file) != 0)
        abort();
}

bool model_load(struct model *model)
{
    read_line(beside(model, ""), model->traits, "");
    read_line(beside(model, ".state"), model->state, "active");
    return model_has(model, "sata") || model_has(model, "sas");
}

bool model_has(const struct model *model, const char *trait)
{
    return strstr(model->traits, trait) != NULL;
}

bool model_is(const struct model *model, const char *state)
{
    return strcmp(model->state, state) == 0;
}

bool model_refuses(const struct model *model, const char *state)
{
    char trait[MODEL_TEXT_SIZE];
    snprintf(trait, sizeof trait, "refuses-%s", state);
    return model_has(model, trait);
}

void model_become(struct model *model, const char *state)
{
    write_line(beside(model, ".new"), "we", state);
    if (rename(beside(model, ".new").text, beside(model, ".state").text) != 0)
        abort();
}

void model_receive(struct model *model, const char *command)
{
    write_line(beside(model, ".log"), "ae", command);
    while (access(beside(model, ".hang").text, F_OK) == 0)
        (void)poll(NULL, 0, HANG_POLL_MS);
}

void model_send_data(struct model *model, const void *data, size_t size)
{
    sg_io_hdr_t *request = model->request;
    if (request->dxfer_direction != SG_DXFER_FROM_DEV)
        abort();
    size_t sent = size < request->dxfer_len ? size : request->dxfer_len;
    memcpy(request->dxferp, data, sent);
    request->resid = (int)(request->dxfer_len - sent);
}

void model_send_sense(struct model *model, const uint8_t *sense, size_t size)
{
    sg_io_hdr_t *request = model->request;
    request->status = 0x02;
    request->driver_status = 0x08;
    request->sb_len_wr = size < request->mx_sb_len ? (unsigned char)size : request->mx_sb_len;
    memcpy(request->sbp, sense, request->sb_len_wr);
}

size_t model_build_sense(const struct model *model, uint8_t *out, uint8_t key, uint8_t asc,
                         uint8_t ascq)
{
    if (model_has(model, "fixed")) {
        memcpy(out, (uint8_t[18]){0x70, 0, key, [7] = 10, [12] = asc, ascq}, 18);
        return 18;
    }
    memcpy(out, (uint8_t[8]){0x72, key, asc, ascq}, 8);
    return 8;
}

void model_fail(struct model *model, uint8_t key, uint8_t asc, uint8_t ascq)
{
    uint8_t sense[32] = {0};
    model_send_sense(model, sense, model_build_sense(model, sense, key, asc, ascq));
}
