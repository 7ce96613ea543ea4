/* What an RPC method is given, and how it answers. Methods do no I/O. */
#pragma once

#include "common/wire.h"
#include "namenode/state.h"

struct backups;

struct call {
    struct state *state;
    struct backups *backups;
    const char *user;
    const void *request; /* Of the method's type. */
    uint64_t waited_ms;  /* Since the call first came. */
    /* For operators to see: what is wrong at the edge, ending with NULL. */
    const char *const *edge_warnings;

    struct arena *arena; /* Lasts until the reply is packed, as does what the reply borrows. */
    void *reply;         /* Set by call_reply(); without it the reply is empty. */
    const char *client;  /* Set by a method that is told the name of the caller's lease. */
};

struct method {
    const char *name;
    const ProtobufCMessageDescriptor *request_type;
    /* ERR_AGAIN holds the call, which runs again whenever the cluster changes. */
    int (*run)(struct call *call, struct error *err);
    enum {
        METHOD_READS,
        METHOD_CHANGES, /* Answered once synced, and refused while read-only. */
        METHOD_STEERS,  /* Likewise, but allowed while the metadata is in doubt. */
    } effect;
};

/* Each ends with a zeroed entry. */
extern const struct method hdfs_read_methods[];
extern const struct method hdfs_change_methods[];
extern const struct method hdfs_write_methods[];
extern const struct method hdfs_recover_methods[];
extern const struct method operator_methods[];

/* An initialised message in the call's arena. */
void *call_new(struct call *call, const ProtobufCMessageDescriptor *type);
void *call_array(struct call *call, size_t count, size_t size);
char *call_format(struct call *call, const char *format, ...) PRINTF_LIKE(2);

/* A new message that will be the reply. */
void *call_reply(struct call *call, const ProtobufCMessageDescriptor *type);

/* Checks a path in the request; the second also finds its inode, and the third wants a file. */
int call_path(struct call *call, ProtobufCBinaryData bytes, const char **path, struct error *err);
int call_inode(struct call *call, ProtobufCBinaryData bytes, struct inode **inode,
               struct error *err);
int call_file(struct call *call, ProtobufCBinaryData bytes, struct inode **file, struct error *err);
