#include "namenode/serve/call.h"

#include <stdarg.h>
#include <stdio.h>

#include "namenode/fs/path.h"

void *call_array(struct call *call, size_t count, size_t size)
{
    return must_have(arena_alloc(call->arena, count, size));
}

void *call_new(struct call *call, const ProtobufCMessageDescriptor *type)
{
    void *message = call_array(call, 1, type->sizeof_message);
    protobuf_c_message_init(type, message);
    return message;
}

char *call_format(struct call *call, const char *format, ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    return must_have(arena_copy(call->arena, text, strlen(text)));
}

void *call_reply(struct call *call, const ProtobufCMessageDescriptor *type)
{
    call->reply = call_new(call, type);
    return call->reply;
}

const char *call_lease_name(struct call *call, const char *client)
{
    return call_format(call, "%s (%s)", client, call->user);
}

int call_path(struct call *call, ProtobufCBinaryData bytes, const char **path, struct error *err)
{
    return path_parse((struct slice){bytes.data, bytes.len}, call->arena, path, err);
}

int call_identify(struct call *call, struct error *err)
{
    if (call->is_operator) {
        call->caller = (struct caller){.user = call->user, .is_superuser = true};
        return 0;
    }
    return access_identify(&call->state->fs, call->user, &call->caller, err);
}

int call_superuser(struct call *call, struct error *err)
{
    int rv = call_identify(call, err);
    return rv != 0 ? rv : access_superuser(&call->caller, err);
}

int call_reach(struct call *call, ProtobufCBinaryData bytes, const char **path, struct error *err)
{
    struct fs *fs = &call->state->fs;
    int rv = call_path(call, bytes, path, err);
    if (rv == 0)
        rv = call_identify(call, err);
    return rv != 0 ? rv : access_search(fs, &call->caller, *path, err);
}

int call_inode(struct call *call, ProtobufCBinaryData bytes, struct inode **inode,
               struct error *err)
{
    const char *path;
    int rv = call_reach(call, bytes, &path, err);
    return rv != 0 ? rv : path_find(&call->state->fs, path, inode, err);
}

int call_file(struct call *call, ProtobufCBinaryData bytes, struct inode **file, struct error *err)
{
    return call_file_for(call, bytes, 0, file, err);
}

int call_file_for(struct call *call, ProtobufCBinaryData bytes, uint32_t rights,
                  struct inode **file, struct error *err)
{
    int rv = call_inode_for(call, bytes, rights, file, err);
    if (rv == 0 && (*file)->is_directory)
        rv = error_set(err, ERR_NOT_FOUND, "%s is not a file", path_of(*file, call->arena));
    return rv;
}

int call_inode_for(struct call *call, ProtobufCBinaryData bytes, uint32_t rights,
                   struct inode **inode, struct error *err)
{
    int rv = call_inode(call, bytes, inode, err);
    return rv != 0 ? rv : access_inode(&call->caller, *inode, rights, err);
}
