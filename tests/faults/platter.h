/* What a power cut would leave. Only a sync adds to it, so whatever else a daemon does is lost,
 * including calls that this layer has never heard of. Under $FAULTS_DIR/platter:
 *
 *   INODE.file       a file's bytes at its last sync
 *   INODE.directory  a directory's entries at its last sync, as lines "file|directory INODE NAME"
 *   INODE.pin        a hard link, so that no later file is given the same inode
 *
 * tests/harness/faults.py rebuilds a daemon's directories from these.
 */
#ifndef TESTS_FAULTS_PLATTER_H
#define TESTS_FAULTS_PLATTER_H

/* Hold it to record, and to rename: a listing that races with a rename may miss both names. */
void platter_lock(void);
void platter_unlock(void);

/* A file's bytes but not its name, or a directory's entries but not what they lead to. */
void platter_record(int fd);

/* The same for everything at or below `fd`, which stands for the root of a file system. */
void platter_record_tree(int fd);

#endif
