#include "tests/faults/rules.h"

#include <assert.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

static unsigned fault_named(const char *name)
{
    static const struct {
        const char *name;
        enum fault fault;
    } faults[] = {
        {"full", FAULT_FULL},
        {"unreadable", FAULT_UNREADABLE},
        {"unwritable", FAULT_UNWRITABLE},
        {"unsyncable", FAULT_UNSYNCABLE},
        {"forgetful", FAULT_FORGETFUL},
    };
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        if (strcmp(name, faults[i].name) == 0)
            return faults[i].fault;
    }
    assert(!"a rule names an unknown fault");
    return 0;
}

static unsigned match_rules(FILE *rules, const char *path)
{
    unsigned faults = 0;
    char name[16];
    char pattern[1024];
    while (fscanf(rules, "%15s %1023[^\n]", name, pattern) == 2) {
        if (fnmatch(pattern, path, 0) == 0)
            faults |= fault_named(name);
    }
    return faults;
}

unsigned rules_faults_at(struct path path)
{
    if (path.text[0] != '/')
        return 0;
    int saved_errno = errno;
    unsigned faults = 0;
    /* stdio's own calls stay inside libc, and so do not come back to the layer. */
    FILE *rules = fopen(path_in_control("rules").text, "re");
    if (rules != NULL) {
        faults = match_rules(rules, path.text);
        fclose(rules);
    }
    errno = saved_errno;
    return faults;
}
