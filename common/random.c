#include "common/random.h"

#include <errno.h>
#include <unistd.h>

int random_from_system(void *bytes, size_t size, struct error *err)
{
    if (getentropy(bytes, size) != 0)
        return error_errno(err, errno, "cannot get random bytes");
    return 0;
}
