/* libtorpor: files in a Torpor cluster, or in any HDFS that uses simple authentication.
 *
 * Errors.   A function that can fail returns 0 or a `torpor_code`. After a failure,
 *           torpor_error_message() has one line about it, and a handle or result that the call was
 *           to produce is NULL. The library never prints, ends the process or raises a signal.
 *
 * Paths.    They are absolute and UTF-8, at most 8000 bytes long. A name has at most 255 bytes,
 *           holds no ':', and is neither "." nor "..". Repeated and trailing slashes are ignored.
 *           No string that you pass in is kept: the library copies what it needs.
 *
 * Threads.  Any number may use one client at once, and a call that waits holds up no other. A
 *           reader, writer or listing serves one thread at a time, except as torpor_pread() says.
 *           No handle may be used in the child of a fork().
 *
 * Sleep.    Reading, writing, truncating, recovering or checksumming data may wait while the
 * cluster wakes nodes, which can take minutes. No other call wakes a node or waits for one.
 *
 * Growth.   A program built against this header runs with every later libtorpor.so.0. Structs gain
 *           fields only at their end. Those that you fill in start with their own size, and a zero
 *           in any other field asks for the default. Those that you get are allocated by the
 *           library. New error codes may appear: treat one that you do not know as TORPOR_ERR_IO.
 */
#ifndef TORPOR_H
#define TORPOR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define TORPOR_API __attribute__((visibility("default")))
#else
#define TORPOR_API
#endif

/* The release of the library that is loaded, such as "0.1.0". */
TORPOR_API const char *torpor_version(void);

/* Frees a result, such as a status or a checksum, with all that it points to. NULL is fine. */
TORPOR_API void torpor_free(void *result);

/* ---- Errors ---- */

enum torpor_code {
    TORPOR_OK = 0,
    TORPOR_ERR_IO = 1,            /* A failure that has no code of its own. */
    TORPOR_ERR_NOT_FOUND = 2,     /* The path, or a parent that it needs, does not exist. */
    TORPOR_ERR_EXISTS = 3,        /* Something is at the path already. */
    TORPOR_ERR_NOT_DIRECTORY = 4, /* A parent in the path is a file. */
    TORPOR_ERR_IS_DIRECTORY = 5,  /* The call needs a file. */
    TORPOR_ERR_NOT_EMPTY = 6,     /* The directory has entries. */
    TORPOR_ERR_DENIED = 7,        /* The user lacks permission. */
    TORPOR_ERR_INVALID = 8,       /* An argument or option is out of range. */
    TORPOR_ERR_BAD_PATH = 9,      /* The path breaks the rules above. */
    TORPOR_ERR_BUSY = 10,         /* Another writer holds the file, or the NameNode is not ready. */
    TORPOR_ERR_CHANGED = 11,      /* The open file was removed, replaced or taken over. */
    TORPOR_ERR_READ_ONLY = 12,    /* The NameNode accepts no changes for now. */
    TORPOR_ERR_NO_SPACE = 13,     /* The cluster has no room. */
    TORPOR_ERR_NO_MEMORY = 14,    /* This process has none. */
    TORPOR_ERR_UNSUPPORTED = 15,  /* This server or this library lacks the feature. */
    TORPOR_ERR_UNREACHABLE = 16,  /* There is no connection to an active NameNode. */
    TORPOR_ERR_TIMEOUT = 17,      /* The NameNode did not answer in time. */
    TORPOR_ERR_IN_DOUBT = 18,     /* No answer came, so the change may or may not have been made. */
    TORPOR_ERR_UNAVAILABLE = 19,  /* No DataNode could serve or take a block. */
    TORPOR_ERR_CORRUPT = 20,      /* Every copy of a block fails its checksums. */
    TORPOR_ERR_PROTOCOL = 21,     /* A server sent something that makes no sense. */
    TORPOR_ERR_NO_XATTR = 22      /* The path has no extended attribute of that name. */
};

/* One line of UTF-8 about the calling thread's latest failure, or "" if it has had none. It stays
 * until that thread's next failure. The wording may change between releases; codes do not. */
TORPOR_API const char *torpor_error_message(void);

/* The code's name, such as "TORPOR_ERR_NOT_FOUND", or "unknown". */
TORPOR_API const char *torpor_error_name(int code);

/* ---- Clients ---- */

struct torpor_client;

/* Start one as `{.size = sizeof options}`, or in C++ as `{sizeof options}`. */
struct torpor_options {
    size_t size;
    /* "host:port", "host" for port 8020, or either after "hdfs://". Default: $TORPOR_NAMENODE. */
    const char *namenode;
    /* Default: $TORPOR_USER, else $HADOOP_USER_NAME, else the name of the process's user. */
    const char *user;
    /* The longest wait for a connection. Default: 5 seconds. */
    uint64_t connect_timeout_ms;
    /* The longest wait for an answer, when no node has to wake, and for a NameNode that has gone
     * away to come back. Default: 1 minute. */
    uint64_t timeout_ms;
    /* The longest wait for nodes to wake, for one block. Default: 15 minutes. */
    uint64_t wake_timeout_ms;
    /* How long to keep trying when no DataNode serves or takes a block.
     * Default: 10 seconds. */
    uint64_t retry_ms;
    /* To log in with, where the NameNode does not take a name from this host: a file from
     * `torpor token create`, or in its place the token as text. The token's owner is then the user.
     * Default: $TORPOR_TOKEN_FILE, else $HADOOP_TOKEN_FILE_LOCATION if that has a token for this
     * NameNode, else none. */
    const char *token_file;
    const char *token;
};

/* `options` may be NULL. The first call that needs the NameNode connects to it, and so does any
 * later one that finds the connection gone, so a client outlives a restart of the cluster. */
TORPOR_API int torpor_client_open(const struct torpor_options *options,
                                  struct torpor_client **client);

/* Close its readers, writers and listings first. NULL is fine. */
TORPOR_API void torpor_client_close(struct torpor_client *client);

/* How many of the client's calls have by now waited over a second for nodes to wake. It returns at
 * once, so another thread can use it to tell people why nothing moves. */
TORPOR_API unsigned torpor_client_waiting(const struct torpor_client *client);

/* Flags. Each function says which it takes, and refuses others. */
enum {
    TORPOR_PARENTS = 1,       /* Create missing parent directories. */
    TORPOR_OVERWRITE = 2,     /* Replace a file that is at the path. */
    TORPOR_RECURSIVE = 4,     /* Include everything below a directory. */
    TORPOR_ATOMIC = 8,        /* See torpor_writer_open(). */
    TORPOR_APPEND = 16,       /* Likewise. */
    TORPOR_XATTR_CREATE = 32, /* See torpor_set_xattr(). */
    TORPOR_XATTR_REPLACE = 64
};

/* ---- The namespace ---- */

enum torpor_type {
    TORPOR_FILE = 1,
    TORPOR_DIRECTORY = 2,
    TORPOR_OTHER = 3 /* Such as a symbolic link in Apache HDFS. */
};

struct torpor_status {
    const char *path;
    const char *name; /* The last part of `path`; "" for the root. */
    const char *owner;
    const char *group;
    uint32_t type;        /* A torpor_type. */
    uint32_t mode;        /* Permission bits, such as 0644. */
    uint64_t id;          /* Survives a rename. A file that replaces this one has another. */
    uint64_t length;      /* In bytes; 0 for a directory. */
    uint64_t block_size;  /* In bytes; 0 for a directory. */
    uint64_t modified_ms; /* Since 1970. */
    uint64_t accessed_ms;
    uint32_t replication;    /* 0 for a directory. */
    uint32_t storage_policy; /* HDFS's number for it: 2 is COLD, 5 WARM, 7 HOT, and 0 none. */
    uint64_t children;       /* The entries of a directory. */
};

/* Free `*status` with torpor_free(). */
TORPOR_API int torpor_stat(struct torpor_client *client, const char *path,
                           struct torpor_status **status);

struct torpor_listing;

/* Lists a directory's entries in the server's order, which is by name; a file lists as itself.
 * Entries are fetched a page at a time, so a directory of any size takes little memory. One that
 * is added or removed meanwhile may or may not be seen. */
TORPOR_API int torpor_listing_open(struct torpor_client *client, const char *path,
                                   struct torpor_listing **listing);

/* Sets `*entry` to the next entry, or to NULL after the last. The listing owns it, until the next
 * call. Whatever the server says, its name holds no '/' and is not "", "." or "..". */
TORPOR_API int torpor_listing_next(struct torpor_listing *listing,
                                   const struct torpor_status **entry);

/* NULL is fine. */
TORPOR_API void torpor_listing_close(struct torpor_listing *listing);

/* Succeeds too if the directory exists. A `mode` of 0 means 0755. Flags: TORPOR_PARENTS. */
TORPOR_API int torpor_mkdir(struct torpor_client *client, const char *path, uint32_t mode,
                            uint32_t flags);

/* Atomic. `to` is the new path itself, not a directory to move into, and its parent must exist.
 * Flags: TORPOR_OVERWRITE, with which a file replaces a file, and a directory an empty one. */
TORPOR_API int torpor_rename(struct torpor_client *client, const char *from, const char *to,
                             uint32_t flags);

/* Removes a file or an empty directory, for good. Flags: TORPOR_RECURSIVE. */
TORPOR_API int torpor_remove(struct torpor_client *client, const char *path, uint32_t flags);

/* Sets how many copies a file has. The cluster makes or drops them after this returns. */
TORPOR_API int torpor_set_replication(struct torpor_client *client, const char *path,
                                      uint32_t replication);

/* Sets the permission bits and the sticky bit: `mode` is at most 01777. */
TORPOR_API int torpor_chmod(struct torpor_client *client, const char *path, uint32_t mode);

/* An `owner` or `group` that is NULL or "" stays as it is. Only a superuser changes an owner. */
TORPOR_API int torpor_chown(struct torpor_client *client, const char *path, const char *owner,
                            const char *group);

#define TORPOR_TIME_UNCHANGED UINT64_MAX

/* Each time is in milliseconds since 1970, or is TORPOR_TIME_UNCHANGED. */
TORPOR_API int torpor_set_times(struct torpor_client *client, const char *path,
                                uint64_t modified_ms, uint64_t accessed_ms);

/* Cuts a closed file down to `length` bytes, and waits until it is closed again. */
TORPOR_API int torpor_truncate(struct torpor_client *client, const char *path, uint64_t length);

/* Moves the blocks of `count` files, in order, to the end of `target`, and removes those files. It
 * is atomic, and copies no data. All must be closed and in one directory. No source may be empty or
 * have a larger block size than `target`. */
TORPOR_API int torpor_concat(struct torpor_client *client, const char *target,
                             const char *const *sources, size_t count);

/* Sets `*closed` to 0 if a writer holds the file or has died holding it, and otherwise to 1. */
TORPOR_API int torpor_is_closed(struct torpor_client *client, const char *path, int *closed);

/* Totals for a file or a tree. */
struct torpor_summary {
    uint64_t files;
    uint64_t directories;  /* Including the one asked about. */
    uint64_t length;       /* The sum of the files' lengths. */
    uint64_t stored_bytes; /* The same, counting every copy. */
};

/* Free `*summary` with torpor_free(). */
TORPOR_API int torpor_get_summary(struct torpor_client *client, const char *path,
                                  struct torpor_summary **summary);

/* Totals for the cluster, counting every copy. */
struct torpor_usage {
    uint64_t capacity_bytes;
    uint64_t used_bytes;
    uint64_t free_bytes;
    uint64_t under_replicated_blocks;
    uint64_t corrupt_blocks;
    uint64_t missing_blocks;
};

/* Free `*usage` with torpor_free(). */
TORPOR_API int torpor_get_usage(struct torpor_client *client, struct torpor_usage **usage);

/* ---- Extended attributes. A name starts with its space, as "user.colour" does. ---- */

struct torpor_xattr {
    const char *name;
    const void *value; /* Followed by a zero byte, which `size` does not count. */
    size_t size;
};

struct torpor_xattrs {
    size_t count;
    const struct torpor_xattr *const *items;
};

/* Gets the attribute `name`, or if that is NULL all that the user may see. Free `*xattrs` with
 * torpor_free(). */
TORPOR_API int torpor_get_xattrs(struct torpor_client *client, const char *path, const char *name,
                                 struct torpor_xattrs **xattrs);

/* Flags: TORPOR_XATTR_CREATE alone fails if the attribute exists, and TORPOR_XATTR_REPLACE alone if
 * it does not. */
TORPOR_API int torpor_set_xattr(struct torpor_client *client, const char *path, const char *name,
                                const void *value, size_t size, uint32_t flags);

TORPOR_API int torpor_remove_xattr(struct torpor_client *client, const char *path,
                                   const char *name);

/* ---- Checksums, equal to those of `hadoop fs -checksum` ---- */

enum torpor_checksum_kind {
    /* HDFS's default. It depends on the block size and the chunk size, as well as on the bytes. */
    TORPOR_MD5_OF_CRCS = 1,
    /* The CRC of all the bytes. Apache HDFS before 3.1 gives TORPOR_ERR_UNSUPPORTED. */
    TORPOR_COMPOSITE_CRC = 2
};

enum torpor_crc_type {
    TORPOR_CRC32 = 1,
    TORPOR_CRC32C = 2
};

struct torpor_checksum {
    const char *algorithm; /* Such as "MD5-of-0MD5-of-512CRC32C" or "COMPOSITE-CRC32C". */
    /* As Hadoop prints it and WebHDFS sends it. A composite CRC has 8 digits. The other kind has
     * 56: 8 for `bytes_per_crc`, 16 for `crcs_per_block`, and the MD5. */
    const char *hex;
    uint32_t kind;           /* A torpor_checksum_kind. */
    uint32_t crc_type;       /* A torpor_crc_type. Torpor stores CRC32C alone. */
    uint32_t bytes_per_crc;  /* 0 for an empty file. */
    uint64_t crcs_per_block; /* 0 unless there are several blocks. */
    uint64_t length;         /* Of the file. */
};

/* Asks one DataNode about each block of a closed file. They answer from the CRCs that they store,
 * so no data travels, and none is verified. As in Hadoop, an empty file's is of the first kind,
 * whichever is asked for. Free `*checksum` with torpor_free(). */
TORPOR_API int torpor_get_checksum(struct torpor_client *client, const char *path, uint32_t kind,
                                   struct torpor_checksum **checksum);

/* ---- Policies. Apache HDFS has none, and gives TORPOR_ERR_UNSUPPORTED. ---- */

/* What holds for a path. Each `_from` is the path that sets the value, which is the path itself
 * or an ancestor, or "" where the cluster's default applies. */
struct torpor_policy {
    const char *replication_from;
    const char *awake_from;
    uint32_t replication;  /* Copies that exist. */
    uint32_t awake;        /* Copies that can be read without waiting for a node to wake. */
    uint32_t awake_auto;   /* 1 if the cluster chooses `awake`, otherwise 0. */
    double availability;   /* The target from which `replication` follows, or 0. */
    const char *class_pin; /* As for torpor_set_class(): "learned" if nothing is pinned. */
    const char *class_from;
    const char *keywords; /* A file's own, or "". */
};

/* Free `*policy` with torpor_free(). */
TORPOR_API int torpor_get_policy(struct torpor_client *client, const char *path,
                                 struct torpor_policy **policy);

enum {
    TORPOR_AWAKE_AUTO = -1,   /* Let the cluster choose, by how the data is used. */
    TORPOR_AWAKE_INHERIT = -2 /* Follow the parent directory. */
};

/* Sets how many copies stay awake, for a file or for all that inherits from a directory: from 0 up
 * to the replication, or one of the values above. With 0, a read may wait for a node to wake. */
TORPOR_API int torpor_set_awake(struct torpor_client *client, const char *path, int32_t awake);

/* Has the cluster keep the fewest copies that give this availability, such as 0.99999, in the place
 * of a set replication. 0 takes the path's own target away. */
TORPOR_API int torpor_set_availability(struct torpor_client *client, const char *path,
                                       double target);

/* Says when a file, or all that inherits from a directory, is used, in the place of what the
 * cluster would learn. `pin` has any of a temperature ("hot", "seasonal", "cold"), a season
 * ("spring" to "winter", "no-season") and a tide ("workday", "weekend", "no-tide"), with commas
 * between. "learned" pins nothing, whatever the directory's pin, and "inherit" follows that. */
TORPOR_API int torpor_set_class(struct torpor_client *client, const char *path, const char *pin);

/* ---- Reading ---- */

struct torpor_reader;

/* Opens a file at offset 0. This wakes no node; the first read may. Of a file that is being
 * written, the reader gets all that was flushed by now, which may be more than torpor_stat() says.
 *
 * Every byte that a reader gives has passed its checksum, and belongs to the file that was opened.
 * When a copy fails, the reader goes on from another. If the file is renamed, removed or replaced,
 * reads either go on giving its bytes or fail. A read that failed may be tried again. */
TORPOR_API int torpor_reader_open(struct torpor_client *client, const char *path,
                                  struct torpor_reader **reader);

/* The file as it was when opened; reads end at that length. The reader owns the result. */
TORPOR_API const struct torpor_status *torpor_reader_status(const struct torpor_reader *reader);

/* Reads from the reader's offset, and advances it by `*got`. On success `*got` is less than `size`
 * only at the end. On failure the first `*got` bytes are good, and the rest of `data` is not.
 * Large reads are fastest into a buffer that starts on a page. */
TORPOR_API int torpor_read(struct torpor_reader *reader, void *data, size_t size, size_t *got);

/* Like torpor_read(), but from `offset`, and without using or moving the reader's own. It fetches
 * that range alone, and wakes nodes for no other. Any number of threads may call it on one reader
 * at once, also while one is in torpor_read(). */
TORPOR_API int torpor_pread(struct torpor_reader *reader, void *data, size_t size, uint64_t offset,
                            size_t *got);

/* Takes `size` bytes that lie at `offset` in the file, and are valid until it returns. It returns
 * 0, or anything else to refuse them and end the read there. */
typedef int torpor_sink(void *context, const void *data, size_t size, uint64_t offset);

/* Gives `sink` all that torpor_read() would give from here on, but in any order: up to `streams`
 * blocks are read at once, and 0 asks for the default. The sink's calls overlap. They come on the
 * caller's thread, and on others that have its signal mask and end with this call.
 *
 * Whatever the result, the sink has then taken every byte before the reader's offset, and maybe
 * some after it. A refusal by the sink is no failure. */
TORPOR_API int torpor_read_parallel(struct torpor_reader *reader, uint32_t streams,
                                    torpor_sink *sink, void *context);

/* Moves the reader's offset. Reads from past the end give no bytes. */
TORPOR_API void torpor_seek(struct torpor_reader *reader, uint64_t offset);

/* Likewise, and until the next seek makes reads end after `length` bytes. torpor_read() prepares
 * for what lies ahead, so this keeps it from waking nodes for data that you will not read. */
TORPOR_API void torpor_seek_range(struct torpor_reader *reader, uint64_t offset, uint64_t length);

TORPOR_API uint64_t torpor_tell(const struct torpor_reader *reader);

/* NULL is fine. */
TORPOR_API void torpor_reader_close(struct torpor_reader *reader);

/* ---- Writing ---- */

struct torpor_writer;

/* Start one as `{.size = sizeof options}`, or in C++ as `{sizeof options}`. */
struct torpor_write_options {
    size_t size;
    uint64_t block_size;  /* A multiple of 512 bytes. Default: the cluster's. */
    uint32_t replication; /* Default: the directory's, or else the cluster's. */
    uint32_t mode;        /* Default: 0644. */
    /* Words that hint at when the file is used, until its reads tell: up to 1024 bytes of UTF-8.
     * Apache HDFS takes none. */
    const char *keywords;
};

/* Creates a file. `options` may be NULL. Flags: TORPOR_PARENTS, TORPOR_OVERWRITE, TORPOR_ATOMIC.
 *
 * Without TORPOR_ATOMIC the file appears at once, empty, and an overwritten one is gone at once.
 * With it, the data goes to a hidden file in the same directory, which takes the path's place when
 * it is whole; until then, and after any failure, the path keeps what it had.
 *
 * With TORPOR_APPEND, which goes with no other flag, it adds to a closed file that exists, and
 * ignores `options`. The bytes are added as they come, so a failure may leave some, and the file
 * open.
 *
 * When a DataNode dies, hangs or fills up, the writer goes on with the others.
 *
 * A writer takes about 2 MiB, whatever the file's size, and may be left idle: while a client has
 * writers open, a thread of its own keeps them alive. That thread blocks every signal. */
TORPOR_API int torpor_writer_open(struct torpor_client *client, const char *path, uint32_t flags,
                                  const struct torpor_write_options *options,
                                  struct torpor_writer **writer);

/* Where the data goes for now: with TORPOR_ATOMIC, the hidden file. The writer owns the string. */
TORPOR_API const char *torpor_writer_path(const struct torpor_writer *writer);

/* Takes all of `data`, or fails. It is buffered, so a failure may concern earlier bytes. After one,
 * every later write fails in the same way, and so does torpor_writer_close(). */
TORPOR_API int torpor_write(struct torpor_writer *writer, const void *data, size_t size);

/* After 0, every node of the pipeline has all that was written, though maybe not on disk: it
 * outlives the writer, and readers that open the file from now on get it. This is HDFS's hflush. */
TORPOR_API int torpor_flush(struct torpor_writer *writer);

/* After 0, all that was written is on disk on every node of the pipeline: it outlives the writer
 * and a power cut, and readers that open the file from now on get it. With TORPOR_ATOMIC that is
 * the hidden file. A failure is final, as for torpor_write(). */
TORPOR_API int torpor_sync(struct torpor_writer *writer);

/* Finishes the file, and frees the writer whatever the result. After 0, every copy that was written
 * is on disk. After a failure, it has done what torpor_writer_abort() does. */
TORPOR_API int torpor_writer_close(struct torpor_writer *writer);

/* Frees the writer without finishing the file. With TORPOR_ATOMIC the hidden file is removed, if
 * the NameNode can be reached; otherwise the unfinished file stays. NULL is fine. */
TORPOR_API void torpor_writer_abort(struct torpor_writer *writer);

/* Closes a file whose writer has died or aborted, and waits until it is closed. The file keeps all
 * that was synced, and may keep more. A writer that still lives loses the file, and fails. A closed
 * file is left as it is. */
TORPOR_API int torpor_recover(struct torpor_client *client, const char *path);

#ifdef __cplusplus
}
#endif

#endif
