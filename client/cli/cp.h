/* torpor cp: copying between two clusters. cp.c walks the source, and the batch's workers each take
 * a file through these steps:
 *
 *   1. If the destination has a file of that name, compare the two.       cp_compare.c
 *   2. Otherwise, or to replace it, copy to a hidden name beside it.      cp_file.c
 *   3. Compare the copy with the source.                                  cp_compare.c
 *   4. Give it the source's attributes, times, mode and owner.            cp_metadata.c
 *   5. Rename it into place.                                              cp_file.c
 *
 * Nothing else records how far a run has come, so one that was killed is simply run again. */
#pragma once

#include "client/cli/batch.h"

/* A hidden name is this, a hash of the file's own name, a random part and ".part". */
#define CP_PART_PREFIX ".torpor-cp-"

enum cp_method {
    CP_BY_COMPOSITE_CRC,
    CP_BY_MD5_OF_CRCS,
    CP_BY_READING,
    CP_METHOD_COUNT
};

enum cp_property {
    CP_XATTRS,
    CP_TIMES,
    CP_MODE,
    CP_OWNER,
    CP_PROPERTY_COUNT
};

struct cp {
    struct batch batch;
    struct torpor_client *from;
    struct torpor_client *to;
    atomic_bool lacks_composite_crcs;

    _Atomic uint64_t copied;
    _Atomic uint64_t copied_bytes;
    _Atomic uint64_t skipped;
    _Atomic uint64_t failed;
    _Atomic uint64_t verified[CP_METHOD_COUNT]; /* Files that were found equal. */
    _Atomic uint64_t not_kept[CP_PROPERTY_COUNT];
};

/* Any thread may call these. Those that return a bool have reported a failure when it is false. */

/* Both count a failure to copy `source`. The first is libtorpor's latest, with that code, and
 * `client` says in which cluster it was met. */
bool cp_fail_remote(struct cp *cp, const char *source, const struct torpor_client *client,
                    int code);
bool cp_fail(struct cp *cp, const char *source, const char *reason);

copy_function cp_file;

/* Removes what killed runs have left in a directory of the destination: for the file `name`, or for
 * all if that is NULL. */
void cp_sweep(struct cp *cp, const char *directory, const char *name);

bool cp_is_part(const char *name);

/* Sets `*is_equal`. `buffer` has COPY_BUFFER_BYTES. */
bool cp_compare(struct cp *cp, const char *source, const char *target, void *buffer,
                bool *is_equal);

/* What the user may not set, or the destination cannot hold, is counted and is no failure. */
bool cp_keep_metadata(struct cp *cp, const struct torpor_status *source, const char *target);
