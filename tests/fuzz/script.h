/* What happens to a NameNode in memory, a line at a time. Messages are in notation.h's spelling.
 *
 *     mkdirs path=/a     a call, of HDFS's or the operator's       as ann    who calls from now on
 *     2 stored{...}      a Report from the DataNode of that id     drop 2    its connection ends
 *     wait 60000         that many milliseconds, and a tick        plan      one cycle
 */
#pragma once

#include "tests/fuzz/namenode.h"

/* Who calls at first, and alone has the cluster's key. */
#define SCRIPT_SUPERUSER "root"

/* Runs every line, and returns whether each was understood and none was refused. */
bool script_run(struct server *server, const char *script);
