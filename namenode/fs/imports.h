/* History that comes from another cluster's log. Each import is recorded with the times that it
 * covers, so that no stretch of a log is counted twice, and its directory notes how far back the
 * lack of a read now means that there was none. */
#pragma once

#include "namenode/fs/inode.h"

enum {
    IMPORTS_MAX = 10000
};

/* How far an import has come. Times are the log's own, read as if they were UTC. */
struct import_progress {
    uint64_t id;    /* Random, and the same for all of its batches. */
    uint32_t index; /* How many imports there were when it began. */
    uint64_t first_ms;
    uint64_t last_ms;
};

/* Refuses an import once a later one has begun, as neither knows what the other covers. */
int imports_check(const struct fs *fs, const struct import_progress *progress, struct error *err);

/* Call it with each batch of reads that usages_add() was given, after imports_check(). */
void imports_record(struct fs *fs, const struct inode *directory,
                    const struct import_progress *progress);

/* Says that all reads of the files that are now below the directory have been given since
 * `first_day`. With `files_existed` they were there then, whatever their modification times say. */
void imports_cover(struct fs *fs, struct inode *directory, int32_t first_day, bool files_existed);

/* Covers the directory from the start of all that was imported to it, and asks for a pass. */
void imports_finish(struct fs *fs, struct inode *directory, bool files_existed);

/* Whether an earlier import may have counted reads of files below the directory. */
bool imports_overlap(const struct fs *fs, const struct import *earlier,
                     const struct inode *directory);

/* Moves the days in `facts` back to where imported history begins. */
void imports_backdate(const struct fs *fs, const struct inode *file, struct file_facts *facts);

/* For the journal. */
void imports_apply(struct fs *fs, const Stored__Import *row);
