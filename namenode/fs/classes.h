/* A file's class: asking the classifier, and recording what follows from its verdict. The class,
 * the pool and whether the file is quiet are stored with its inode, so a restart changes no demand.
 * class_pass.h does it for every file. */
#pragma once

#include "namenode/fs/inode.h"

void classes_init(struct fs *fs);
void classes_free(struct fs *fs);

/* Call it when the settings have changed. */
void classes_follow_lead(struct fs *fs);

/* What the classifier is told of a file. It borrows from the inode, and lasts until the next call.
 */
struct file_facts classes_facts(struct fs *fs, const struct inode *file);

/* Judges the file, records any change and brings its blocks' demands up to date. It does nothing
 * while the metadata is in doubt, or to a deleted file. */
void classes_judge(struct fs *fs, struct inode *file);

/* Call it after the file's name, pin or policy may have changed. Until the first pass has trained
 * the classifier, only a pin changes a stored class. */
void classes_review(struct fs *fs, struct inode *file);

/* Call it after the file was read. It can only warm the file. */
void classes_promote(struct fs *fs, struct inode *file);

/* Copies `keywords`, which must be UTF-8. "" takes them away. */
int classes_set_keywords(struct fs *fs, struct inode *file, const char *keywords,
                         struct error *err);
