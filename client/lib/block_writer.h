/* Cuts a stream of bytes into packets and blocks, and sees each to the DataNodes through their
 * failures. After it has failed itself, it can only be freed. */
#pragma once

#include "client/lib/open_file.h"
#include "client/lib/pipeline.h"

struct block_writer {
    struct open_file *file; /* Borrowed. */
    struct window window;
    struct pipeline pipeline; /* Open while a block is. */
};

/* `writer` must then stay where it is. */
void block_writer_init(struct block_writer *writer, struct open_file *file);

/* For an append: reopens the file's last block, if it has one with room. */
int block_writer_resume(struct block_writer *writer, struct error *err);

int block_writer_write(struct block_writer *writer, struct slice data, struct error *err);

/* Both wait until the nodes have all that was written, and set the length of the file's last
 * block. */
int block_writer_flush(struct block_writer *writer, bool to_disk, struct error *err);
int block_writer_finish(struct block_writer *writer, struct error *err);

void block_writer_free(struct block_writer *writer);
