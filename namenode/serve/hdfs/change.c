/* HDFS calls that change the tree or an inode's attributes. */
#include "namenode/fs/namespace.h"
#include "namenode/fs/policy.h"
#include "namenode/serve/hdfs/describe.h"

#define TIME_UNCHANGED UINT64_MAX

static int make_directories(struct call *call, struct error *err)
{
    const Hdfs__MkdirsRequest *request = call->request;
    const char *path;
    int rv = call_reach(call, request->path, &path, err);
    if (rv == 0)
        rv = access_mkdirs(&call->state->fs, &call->caller, path, err);
    if (rv == 0) {
        rv = namespace_mkdirs(&call->state->fs, path, request->create_parents, call->user,
                              request->permission->mode & MODE_BITS, err);
    }
    describe_result(call, true);
    return rv;
}

static int delete_path(struct call *call, struct error *err)
{
    const Hdfs__DeleteRequest *request = call->request;
    const char *path;
    int rv = call_reach(call, request->path, &path, err);
    if (rv == 0 && !request->recursive)
        rv = namespace_check_empty(path_lookup(&call->state->fs, path).inode, path, err);
    if (rv == 0)
        rv = access_delete(&call->state->fs, &call->caller, path, err);
    if (rv == 0)
        rv = namespace_delete(&call->state->fs, path, request->recursive, err);
    describe_result(call, rv == 0);
    /* HDFS answers false for a path that is absent, and for the root. */
    return rv == ERR_NOT_FOUND || rv == ERR_INVALID ? 0 : rv;
}

static int parse_rename(struct call *call, const char **source, const char **destination,
                        struct error *err)
{
    const Hdfs__RenameRequest *request = call->request;
    int rv = call_path(call, request->destination, destination, err);
    if (rv == 0)
        rv = call_reach(call, request->source, source, err);
    return rv != 0 ? rv : call_reach(call, request->destination, destination, err);
}

static int rename_old(struct call *call, struct error *err)
{
    const char *source;
    const char *destination;
    int rv = parse_rename(call, &source, &destination, err);
    if (rv == ERR_BAD_PATH) /* As in HDFS, for this call alone. */
        rv = err->code = ERR_IO;
    if (rv == 0)
        rv = access_move(&call->state->fs, &call->caller, source, destination, err);
    if (rv == 0)
        describe_result(call, namespace_move(&call->state->fs, source, destination));
    return rv;
}

static int rename_new(struct call *call, struct error *err)
{
    const Hdfs__RenameRequest *request = call->request;
    const char *source;
    const char *destination;
    struct fs *fs = &call->state->fs;
    int rv = parse_rename(call, &source, &destination, err);
    if (rv == 0)
        rv = access_rename(fs, &call->caller, source, destination, err);
    /* Otherwise the trash would be a way to delete what one may not. */
    if (rv == 0 && request->to_trash)
        rv = access_delete(fs, &call->caller, source, err);
    if (rv != 0)
        return rv;

    /* HDFS leaves this out, and so lets one user replace another's file in a sticky directory. */
    const struct inode *replaced = request->overwrite ? path_lookup(fs, destination).inode : NULL;
    if (replaced != NULL)
        rv = access_unlink(&call->caller, replaced, err);
    return rv != 0 ? rv : namespace_rename(fs, source, destination, request->overwrite, err);
}

static int set_permission(struct call *call, struct error *err)
{
    const Hdfs__SetPermissionRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv == 0)
        rv = access_owner(&call->caller, inode, err);
    if (rv != 0)
        return rv;
    Stored__Inode row = inode_to_row(&call->state->fs, inode);
    row.mode = request->permission->mode & MODE_BITS;
    inode_save(&call->state->fs, &row);
    return 0;
}

/* Leaves `principal` NULL if none is named. */
static int take_principal(char *name, char **principal, struct error *err)
{
    *principal = NULL;
    if (name == NULL || name[0] == '\0')
        return 0;
    if (strlen(name) > NAME_MAX_BYTES || !text_is_utf8(name, strlen(name)))
        return error_set(err, ERR_INVALID, "an owner's or group's name is too long or not UTF-8");
    *principal = name;
    return 0;
}

static int set_owner(struct call *call, struct error *err)
{
    const Hdfs__SetOwnerRequest *request = call->request;
    struct inode *inode;
    char *owner;
    char *group;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv == 0)
        rv = take_principal(request->owner, &owner, err);
    if (rv == 0)
        rv = take_principal(request->group, &group, err);
    if (rv == 0)
        rv = access_set_owner(&call->caller, inode, owner, group, err);
    if (rv != 0)
        return rv;

    Stored__Inode row = inode_to_row(&call->state->fs, inode);
    row.owner = owner != NULL ? owner : row.owner;
    row.group = group != NULL ? group : row.group;
    inode_save(&call->state->fs, &row);
    return 0;
}

static int set_times(struct call *call, struct error *err)
{
    const Hdfs__SetTimesRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode_for(call, request->path, RIGHT_WRITE, &inode, err);
    if (rv != 0)
        return rv;
    Stored__Inode row = inode_to_row(&call->state->fs, inode);
    if (request->modified_ms != TIME_UNCHANGED)
        row.modified_ms = request->modified_ms;
    if (request->accessed_ms != TIME_UNCHANGED)
        row.accessed_ms = request->accessed_ms;
    inode_save(&call->state->fs, &row);
    return 0;
}

static int set_replication(struct call *call, struct error *err)
{
    const Hdfs__SetReplicationRequest *request = call->request;
    const char *path;
    int rv = policy_check_replication(request->replication, err);
    if (rv == 0)
        rv = call_reach(call, request->path, &path, err);
    if (rv != 0)
        return rv;

    struct inode *file = path_lookup(&call->state->fs, path).inode;
    if (file != NULL && access_inode(&call->caller, file, RIGHT_WRITE, err) != 0)
        return error_code_of(err);
    bool is_file = file != NULL && !file->is_directory;
    if (is_file)
        policy_set(&call->state->fs, file, request->replication, file->traits->policy_awake);
    describe_result(call, is_file);
    return 0;
}

const struct method hdfs_change_methods[] = {
    {"mkdirs", &hdfs__mkdirs_request__descriptor, make_directories, METHOD_CHANGES},
    {"delete", &hdfs__delete_request__descriptor, delete_path, METHOD_CHANGES_ONCE},
    {"rename", &hdfs__rename_request__descriptor, rename_old, METHOD_CHANGES_ONCE},
    {"rename2", &hdfs__rename_request__descriptor, rename_new, METHOD_CHANGES_ONCE},
    {"setPermission", &hdfs__set_permission_request__descriptor, set_permission, METHOD_CHANGES},
    {"setOwner", &hdfs__set_owner_request__descriptor, set_owner, METHOD_CHANGES},
    {"setTimes", &hdfs__set_times_request__descriptor, set_times, METHOD_CHANGES},
    {"setReplication", &hdfs__set_replication_request__descriptor, set_replication, METHOD_CHANGES},
    {0},
};
