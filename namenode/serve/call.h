/* What an RPC method is given, and how it answers. Methods do no I/O. */
#pragma once

#include "common/wire.h"
#include "namenode/fs/access.h"
#include "namenode/serve/identity.h"
#include "namenode/state.h"

struct backups;
struct key_change;
struct keyring;
struct preview;
struct tuning;

struct call {
    struct state *state;
    struct tuning *tuning;
    struct preview *preview;
    struct backups *backups;
    struct keyring *keyring;
    struct key_change *key_change;
    const struct door *door;
    const struct identity *identity;
    const char *user;     /* The identity's. */
    bool is_operator;     /* The method needs the cluster's key, which outranks any name. */
    struct caller caller; /* Set by call_identify(), and by all that builds on it. */
    const void *request;  /* Of the method's type. */
    uint64_t waited_ms;   /* Since the call first came. */
    bool is_impatient;    /* The caller's client will give up if it is held much longer. */
    uint64_t *memo;       /* For the method, from one run of a held call to the next. At first 0. */
    /* For operators to see: what is wrong at the edge, ending with NULL. */
    const char *const *edge_warnings;

    struct arena *arena; /* Lasts until the reply is packed, as does what the reply borrows. */
    void *reply;         /* Set by call_reply(); without it the reply is empty. */
    const char *client;  /* Set by a method that is told the name of the caller's lease. */
    uint64_t made_id;    /* Set by a method that makes a token, for the audit log. */
};

struct method {
    const char *name;
    const ProtobufCMessageDescriptor *request_type;
    /* ERR_AGAIN holds the call, which runs again whenever the cluster changes. */
    int (*run)(struct call *call, struct error *err);
    enum {
        METHOD_READS,
        METHOD_CHANGES,      /* Answered once synced, and refused while read-only. */
        METHOD_CHANGES_ONCE, /* Likewise, and if it is sent again, answered by fs/answers.h. */
        METHOD_STEERS,       /* Answered once synced, and allowed in doubt and in safe mode. */
    } effect;
};

/* Each ends with a zeroed entry. */
extern const struct method hdfs_read_methods[];
extern const struct method hdfs_change_methods[];
extern const struct method hdfs_write_methods[];
extern const struct method hdfs_recover_methods[];
extern const struct method hdfs_edit_methods[];
extern const struct method hdfs_attribute_methods[];
extern const struct method hdfs_cluster_methods[];
extern const struct method gateway_methods[];
extern const struct method viewer_methods[];
extern const struct method operator_methods[];
extern const struct method operator_key_methods[];

/* An initialised message in the call's arena. */
void *call_new(struct call *call, const ProtobufCMessageDescriptor *type);
void *call_array(struct call *call, size_t count, size_t size);
char *call_format(struct call *call, const char *format, ...) PRINTF_LIKE(2);

/* A new message that will be the reply. */
void *call_reply(struct call *call, const ProtobufCMessageDescriptor *type);

/* The name of a client's lease. Clients choose their own names, and anybody may learn them, so it
 * includes the user's. */
const char *call_lease_name(struct call *call, const char *client);

/* Checks only the form of a path in the request. That is enough for a writer who holds a lease. */
int call_path(struct call *call, ProtobufCBinaryData bytes, const char **path, struct error *err);

/* Those below give ERR_AGAIN while the caller's groups are looked up, so call them before changing
 * anything. */

int call_identify(struct call *call, struct error *err);
int call_superuser(struct call *call, struct error *err);

/* Checks that the caller may reach the path; the second also finds its inode, and the third wants a
 * file. Rights to the inode itself are the method's to check: fs/access.h. */
int call_reach(struct call *call, ProtobufCBinaryData bytes, const char **path, struct error *err);
int call_inode(struct call *call, ProtobufCBinaryData bytes, struct inode **inode,
               struct error *err);
int call_file(struct call *call, ProtobufCBinaryData bytes, struct inode **file, struct error *err);

/* The same, for a caller who must have those rights to it. */
int call_file_for(struct call *call, ProtobufCBinaryData bytes, uint32_t rights,
                  struct inode **file, struct error *err);
int call_inode_for(struct call *call, ProtobufCBinaryData bytes, uint32_t rights,
                   struct inode **inode, struct error *err);
