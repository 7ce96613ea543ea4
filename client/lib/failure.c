#include "client/lib/failure.h"

#include <string.h>

#include "client/torpor.h"
#include "common/text.h"

static _Thread_local char latest_message[ERROR_MESSAGE_SIZE];

static int public_code(int code)
{
    switch (code) {
    case ERR_NOT_FOUND:
        return TORPOR_ERR_NOT_FOUND;
    case ERR_EXISTS:
        return TORPOR_ERR_EXISTS;
    case ERR_NOT_DIRECTORY:
        return TORPOR_ERR_NOT_DIRECTORY;
    case ERR_IS_DIRECTORY:
        return TORPOR_ERR_IS_DIRECTORY;
    case ERR_NOT_EMPTY:
        return TORPOR_ERR_NOT_EMPTY;
    case ERR_DENIED:
        return TORPOR_ERR_DENIED;
    case ERR_INVALID:
        return TORPOR_ERR_INVALID;
    case ERR_BAD_PATH:
    case ERR_NAME_TOO_LONG:
        return TORPOR_ERR_BAD_PATH;
    case ERR_BEING_WRITTEN:
    case ERR_RECOVERING:
    case ERR_NOT_REPLICATED:
    case ERR_AGAIN:
        return TORPOR_ERR_BUSY;
    case ERR_CHANGED:
    case ERR_LEASE_LOST:
        return TORPOR_ERR_CHANGED;
    case ERR_READ_ONLY:
        return TORPOR_ERR_READ_ONLY;
    case ERR_NO_SPACE:
        return TORPOR_ERR_NO_SPACE;
    case ERR_NO_MEMORY:
        return TORPOR_ERR_NO_MEMORY;
    case ERR_UNSUPPORTED:
    case ERR_NO_METHOD:
        return TORPOR_ERR_UNSUPPORTED;
    case ERR_UNREACHABLE:
    case ERR_STANDBY:
        return TORPOR_ERR_UNREACHABLE;
    case ERR_TIMEOUT:
        return TORPOR_ERR_TIMEOUT;
    case ERR_IN_DOUBT:
        return TORPOR_ERR_IN_DOUBT;
    case ERR_UNAVAILABLE:
        return TORPOR_ERR_UNAVAILABLE;
    case ERR_CORRUPT:
        return TORPOR_ERR_CORRUPT;
    case ERR_PROTOCOL:
        return TORPOR_ERR_PROTOCOL;
    case ERR_NO_XATTR:
        return TORPOR_ERR_NO_XATTR;
    default:
        return TORPOR_ERR_IO;
    }
}

static bool starts_by_naming(const char *message, const char *path)
{
    size_t size = strlen(path);
    return strncmp(message, path, size) == 0 && (message[size] == ' ' || message[size] == ':');
}

int failure_publish(int rv, const char *path, const struct error *err)
{
    if (rv == 0)
        return TORPOR_OK;
    struct error shown = *err;
    /* A long path is cut, so that it cannot crowd out the cause. */
    if (path != NULL && path[0] != '\0' && rv != ERR_UNREACHABLE &&
        !starts_by_naming(err->message, path))
        error_prefix(&shown, "%.400s", path);
    text_escape(latest_message, sizeof latest_message, shown.message, strlen(shown.message));
    return public_code(rv);
}

const char *torpor_error_message(void)
{
    return latest_message;
}

const char *torpor_error_name(int code)
{
#define NAMED(code) [code] = #code
    static const char *const names[] = {
        NAMED(TORPOR_OK),
        NAMED(TORPOR_ERR_IO),
        NAMED(TORPOR_ERR_NOT_FOUND),
        NAMED(TORPOR_ERR_EXISTS),
        NAMED(TORPOR_ERR_NOT_DIRECTORY),
        NAMED(TORPOR_ERR_IS_DIRECTORY),
        NAMED(TORPOR_ERR_NOT_EMPTY),
        NAMED(TORPOR_ERR_DENIED),
        NAMED(TORPOR_ERR_INVALID),
        NAMED(TORPOR_ERR_BAD_PATH),
        NAMED(TORPOR_ERR_BUSY),
        NAMED(TORPOR_ERR_CHANGED),
        NAMED(TORPOR_ERR_READ_ONLY),
        NAMED(TORPOR_ERR_NO_SPACE),
        NAMED(TORPOR_ERR_NO_MEMORY),
        NAMED(TORPOR_ERR_UNSUPPORTED),
        NAMED(TORPOR_ERR_UNREACHABLE),
        NAMED(TORPOR_ERR_TIMEOUT),
        NAMED(TORPOR_ERR_IN_DOUBT),
        NAMED(TORPOR_ERR_UNAVAILABLE),
        NAMED(TORPOR_ERR_CORRUPT),
        NAMED(TORPOR_ERR_PROTOCOL),
        NAMED(TORPOR_ERR_NO_XATTR),
    };
#undef NAMED
    return code >= 0 && (size_t)code < sizeof names / sizeof names[0] ? names[code] : "unknown";
}
