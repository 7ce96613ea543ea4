#include "client/cli/destinations.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/names.h"
#include "client/cli/report.h"
#include "common/memory.h"

static int compare_paths(const void *left, const void *right)
{
    return strcmp(left, right);
}

const char *destinations_take(struct destinations *destinations, const char *source)
{
    if (!destinations->is_directory)
        return destinations->target;
    char *path = names_place_in(destinations->target, source);
    /* Sources such as "a/." and "b/." ask for their contents to be merged. */
    if (strcmp(path, destinations->target) == 0) {
        free(path);
        return destinations->target;
    }

    char **entry = must_have(tsearch(path, &destinations->taken, compare_paths));
    if (*entry == path)
        return path;
    report("left out %.900s: an earlier source also goes to %.900s; give it another name", source,
           path);
    free(path);
    return NULL;
}

void destinations_free(struct destinations *destinations)
{
    tdestroy(destinations->taken, free);
}
