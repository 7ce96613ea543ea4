/* Replaces ioctl(). SG_IO is answered by the emulator or refused: it never reaches the kernel. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/drives/model.h"

int ioctl(int fd, unsigned long operation, ...);

static bool find_drive(int fd, struct model *model)
{
    struct stat file;
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return fstat(fd, &file) == 0 && S_ISREG(file.st_mode) &&
           readlink(link, model->path, sizeof model->path - 1) > 0 && model_load(model);
}

static void answer_inquiry(struct model *model)
{
    char data[37];
    model_receive(model, "inquiry");
    snprintf(data, sizeof data, "%8s%-28s", "", model_has(model, "sata") ? "ATA" : "EMULATED");
    model_send_data(model, data, sizeof data - 1);
}

__attribute__((visibility("default"))) int ioctl(int fd, unsigned long operation, ...)
{
    va_list arguments;
    va_start(arguments, operation);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (operation != SG_IO)
        return (int)syscall(SYS_ioctl, fd, operation, argument);

    struct model model = {.request = argument};
    if (model.request->interface_id != 'S' || !find_drive(fd, &model)) {
        errno = ENOTTY;
        return -1;
    }
    if (model.request->cmdp[0] == 0x12 && model.request->cmdp[1] == 0)
        answer_inquiry(&model);
    else if (model_has(&model, "sata"))
        sata_answer(&model);
    else
        sas_answer(&model);
    return 0;
}
