#include "client/cli/report.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/progress.h"
#include "client/torpor.h"
#include "common/text.h"

bool report(const char *format, ...)
{
    char line[2 * ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);

    char escaped[4 * sizeof line];
    text_escape(escaped, sizeof escaped, line, strlen(line));
    flockfile(stderr);
    progress_erase();
    fprintf(stderr, "torpor: %s\n", escaped);
    funlockfile(stderr);
    return false;
}

static const char *remote_fix(int code)
{
    switch (code) {
    case TORPOR_ERR_NOT_FOUND:
        return "check the path with 'torpor ls'";
    case TORPOR_ERR_EXISTS:
    case TORPOR_ERR_NOT_DIRECTORY:
        return "remove it, or choose another path";
    case TORPOR_ERR_IS_DIRECTORY:
        return "name a file";
    case TORPOR_ERR_DENIED:
        return "ask the owner for access, or check --user";
    case TORPOR_ERR_BUSY:
    case TORPOR_ERR_READ_ONLY:
        return "try again later";
    case TORPOR_ERR_NO_SPACE:
        return "remove files or add disks";
    case TORPOR_ERR_UNAVAILABLE:
        return "check the nodes with 'torpor status'";
    case TORPOR_ERR_CORRUPT:
        return "put the file again from another source";
    default:
        return NULL;
    }
}

static bool report_with_fix(const char *fix)
{
    const char *message = torpor_error_message();
    if (fix == NULL || strstr(message, "; ") != NULL)
        return report("%s", message);
    /* Apache HDFS ends some messages with a full stop. */
    size_t size = strlen(message);
    if (size > 0 && message[size - 1] == '.')
        size--;
    return report("%.*s; %s", (int)size, message, fix);
}

bool report_remote(int code)
{
    return report_with_fix(remote_fix(code));
}

bool report_remote_or(int code, int special_code, const char *fix)
{
    return report_with_fix(code == special_code ? fix : remote_fix(code));
}

static const char *local_fix(int errnum)
{
    switch (errnum) {
    case ENOENT:
    case ENOTDIR:
    case EISDIR:
    case ELOOP:
        return "; check the path";
    case EACCES:
    case EPERM:
    case EROFS:
        return "; check the permissions";
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return "; make room, or write elsewhere";
    case EMFILE:
        return "; lower --jobs, or raise 'ulimit -n'";
    default:
        return "";
    }
}

bool report_local(const char *action, const char *path, int errnum)
{
    char cause[128];
    return report("cannot %s %.1000s: %s%s", action, path, strerror_r(errnum, cause, sizeof cause),
                  local_fix(errnum));
}

bool report_flush_output(void)
{
    if (fflush(stdout) != 0)
        return report_local("write to", "standard output", errno);
    return !ferror(stdout) || report("cannot write to standard output; it is full or closed");
}
