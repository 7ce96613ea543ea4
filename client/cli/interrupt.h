/* Removes unfinished files when SIGINT, SIGTERM or SIGHUP arrives, and then dies of that signal.
 *
 * A thread of its own does it, since the others may be in a call that lasts minutes. Once a signal
 * has arrived, every function below that they call stops them for good. */
#pragma once

#include "client/torpor.h"
#include "common/list.h"

struct leftover {
    struct list link;
    struct torpor_client *client; /* NULL for a local file. In the cluster it may be a tree. */
    char *path;
};

/* Call it before there are other threads. If it cannot watch, signals act as they did. */
void interrupt_watch(void);

/* Call it before taking the end of input as the end of the data: the same Ctrl-C may have ended
 * the program that was sending it. */
void interrupt_checkpoint(void);

/* These bracket the creation of a file, so that a clean-up waits for it. `path` is copied, and is
 * NULL if none was created. Otherwise `leftover` must stay where it is until it is forgotten. */
void leftover_prepare(void);
void leftover_record(struct leftover *leftover, struct torpor_client *client, const char *path);

/* The file has been renamed or removed. */
void leftover_forget(struct leftover *leftover);
