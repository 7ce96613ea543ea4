/* Getting a file's next block from the NameNode, on nodes that work. */
#pragma once

#include "client/lib/open_file.h"
#include "client/lib/pipeline.h"

/* Both make the new block the file's last, and open `pipeline` for it. They may wait for nodes to
 * wake. */

/* The block before it, if any, is finished. */
int placement_add_block(struct open_file *file, struct pipeline *pipeline, struct error *err);

/* Gives up the last block, whose pipeline has failed before it acknowledged any data. */
int placement_replace_block(struct open_file *file, struct pipeline *pipeline, struct error *err);
