/* The access history of files and directories, from the reads that DataNodes served to clients.
 *
 * An inode that was never read has none. Unlike other stored state it changes in memory first, and
 * is saved some minutes later, so a crash loses the latest reads and nothing else. */
#pragma once

#include "common/clock.h"
#include "namenode/fs/inode.h"

#define USAGES_SAVE_DELAY_MS (10 * MINUTE_MS)

void usages_init(struct fs *fs);
void usages_free(struct fs *fs);

/* Records the day on which history begins, unless one is stored. */
void usages_start(struct fs *fs);

/* Counts reads of the file on a day that is not after today, for it and for its directory. Give
 * earlier days in order. The class follows at the next pass: class_pass_request(). */
void usages_add(struct fs *fs, struct inode *file, int32_t day, double reads);

/* Gives the inode a copy of this history in the place of its own. */
void usages_replace(struct fs *fs, struct inode *inode, const struct usage *usage);

/* A copy, since an inode's own is packed. It is empty if the inode was never read. */
struct usage usages_of(const struct inode *inode);

/* As far back as its history goes. */
double usages_all_reads(const struct inode *inode);

/* Saves some of what is due. Returns whether more remains. */
bool usages_work(struct fs *fs, uint32_t effort);

/* Makes all that has changed due. usages_work() has saved it once the second returns false. */
void usages_save_soon(struct fs *fs);
bool usages_are_saving(const struct fs *fs);

/* Saves all that has changed, unless the NameNode is read-only. */
void usages_save_all(struct fs *fs);

/* Saves the inode's history now, if it has changed. */
void usages_save(struct fs *fs, struct inode *inode);

/* Call it before the inode's own row is erased. */
void usages_erase(struct fs *fs, const struct inode *inode);

/* For the journal. */
void usages_apply(struct fs *fs, const Stored__Usage *row, bool erase);
