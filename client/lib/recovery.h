/* Mending the pipeline of a file's last block after a node has failed, or setting one up for an
 * append. */
#pragma once

#include "client/lib/open_file.h"
#include "client/lib/pipeline.h"

/* `err` holds the pipeline's failure. After 0 the pipeline is open again, without the node at
 * fault, and its next flush sends what was not acknowledged. May wait for a node to wake. */
int recovery_mend(struct open_file *file, struct pipeline *pipeline, struct error *err);

/* Opens the pipeline on the finished replicas of the last block, without those that fail. */
int recovery_reopen_finished(struct open_file *file, struct pipeline *pipeline, struct error *err);
