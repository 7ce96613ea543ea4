/* The faults that the test asks for. $FAULTS_DIR/rules has one a line, and may change at any time:
 *
 *   FAULT PATTERN      the pattern is for fnmatch(), and its '*' matches '/' too
 */
#ifndef TESTS_FAULTS_RULES_H
#define TESTS_FAULTS_RULES_H

#include "tests/faults/paths.h"

enum fault {
    FAULT_FULL = 1,       /* Writes and mkdir() get ENOSPC, and statvfs() shows no room. */
    FAULT_UNREADABLE = 2, /* Reads get EIO. */
    FAULT_UNWRITABLE = 4, /* Writes and new entries get EIO. */
    FAULT_UNSYNCABLE = 8, /* Syncs get EIO. */
    FAULT_FORGETFUL = 16  /* Syncs succeed, and make nothing durable. */
};

/* The faults that hold for the path now. Leaves errno alone. */
unsigned rules_faults_at(struct path path);

#endif
