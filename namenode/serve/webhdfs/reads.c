/* Operations that ask one thing about a path, the user or the cluster. */
#include "namenode/fs/inode.h"
#include "namenode/serve/webhdfs/describe.h"
#include "namenode/serve/webhdfs/operation.h"

static int get_file_status(struct operation *op, struct error *err)
{
    const Hdfs__FileStatus *status = operation_stat(op, op->path, err);
    if (status == NULL)
        return error_code_of(err);
    return operation_respond(op, "FileStatus", json_of_status(status));
}

/* No inode has an ACL, so its mode says all. */
static int get_acl_status(struct operation *op, struct error *err)
{
    const Hdfs__FileStatus *status = operation_stat(op, op->path, err);
    if (status == NULL)
        return error_code_of(err);
    json_t *object = json_object();
    json_put(object, "entries", json_array());
    json_put(object, "group", json_string(status->group));
    json_put(object, "owner", json_string(status->owner));
    json_put(object, "permission", json_of_mode(status->permission));
    json_put(object, "stickyBit", json_boolean(status->permission->mode & MODE_STICKY));
    return operation_respond(op, "AclStatus", object);
}

static json_t *json_of_quotas(uint64_t quota, uint64_t space_consumed, uint64_t space_quota)
{
    json_t *object = json_object();
    json_put_long(object, "quota", quota);
    json_put_long(object, "spaceConsumed", space_consumed);
    json_put_long(object, "spaceQuota", space_quota);
    json_put(object, "typeQuota", json_object());
    return object;
}

static int get_content_summary(struct operation *op, struct error *err)
{
    const Hdfs__SummaryReply *reply =
        operation_ask(op, "getContentSummary", &hdfs__summary_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    const Hdfs__Summary *summary = reply->summary;
    json_t *object = json_of_quotas(summary->quota, summary->space_consumed, summary->space_quota);
    json_put_long(object, "directoryCount", summary->directory_count);
    json_put_long(object, "fileCount", summary->file_count);
    json_put_long(object, "length", summary->length);
    json_put(object, "ecPolicy", json_string(""));
    return operation_respond(op, "ContentSummary", object);
}

static int get_quota_usage(struct operation *op, struct error *err)
{
    const Hdfs__QuotaUsageReply *reply =
        operation_ask(op, "getQuotaUsage", &hdfs__quota_usage_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    const Hdfs__QuotaUsage *usage = reply->usage;
    json_t *object = json_of_quotas(usage->quota, usage->space_consumed, usage->space_quota);
    json_put_long(object, "fileAndDirectoryCount", usage->name_count);
    return operation_respond(op, "QuotaUsage", object);
}

static int check_access(struct operation *op, struct error *err)
{
    static const char *const actions[] = {"---", "--x", "-w-", "-wx", "r--", "r-x", "rw-", "rwx"};
    const char *action = parameter_text(&op->parameters, "fsaction", "");
    uint32_t rights = 0;
    while (rights < COUNT_OF(actions) && strcmp(actions[rights], action) != 0)
        rights++;
    if (rights == COUNT_OF(actions))
        return parameter_refuse(err, "fsaction", "give three characters, such as r-x");
    int rv = operation_check_access(op, rights, err);
    if (rv == 0)
        http_respond(op->exchange, HTTP_OK, NULL);
    return rv;
}

static int get_usage(struct operation *op, struct error *err)
{
    const Hdfs__Empty request = HDFS__EMPTY__INIT;
    const Hdfs__UsageReply *reply =
        operation_call(op, "getFsStats", &request.base, &hdfs__usage_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    json_t *object = json_object();
    json_put_long(object, "capacity", reply->capacity_bytes);
    json_put_long(object, "used", reply->used_bytes);
    json_put_long(object, "remaining", reply->free_bytes);
    return operation_respond(op, "FsStatus", object);
}

static int get_server_defaults(struct operation *op, struct error *err)
{
    const Hdfs__Defaults *defaults = operation_defaults(op, err);
    if (defaults == NULL)
        return error_code_of(err);
    json_t *object = json_object();
    json_put_long(object, "blockSize", defaults->block_size);
    json_put_long(object, "bytesPerChecksum", defaults->chunk_size);
    json_put_long(object, "writePacketSize", defaults->packet_size);
    json_put_long(object, "replication", defaults->replication);
    json_put_long(object, "fileBufferSize", defaults->buffer_size);
    json_put(object, "encryptDataTransfer", json_boolean(defaults->encrypt_transfers));
    json_put_long(object, "trashInterval", defaults->trash_interval_minutes);
    json_put_long(object, "checksumType", defaults->checksum_type);
    json_put(object, "keyProviderUri", json_string(""));
    return operation_respond(op, "FsServerDefaults", object);
}

static int get_home_directory(struct operation *op, struct error *err)
{
    (void)err;
    return operation_respond(op, "Path", json_sprintf("/user/%s", op->user));
}

static int get_trash_root(struct operation *op, struct error *err)
{
    (void)err;
    return operation_respond(op, "Path", json_sprintf("/user/%s/.Trash", op->user));
}

/* HDFS's answer when there is no authentication. */
static int get_delegation_token(struct operation *op, struct error *err)
{
    (void)err;
    return operation_respond(op, "Token", json_null());
}

const struct operation_kind webhdfs_reads[] = {
    {"GET", "GETFILESTATUS", get_file_status},
    {"GET", "GETFILELINKSTATUS", get_file_status},
    {"GET", "GETACLSTATUS", get_acl_status},
    {"GET", "GETCONTENTSUMMARY", get_content_summary},
    {"GET", "GETQUOTAUSAGE", get_quota_usage},
    {"GET", "CHECKACCESS", check_access},
    {"GET", "GETSTATUS", get_usage},
    {"GET", "GETSERVERDEFAULTS", get_server_defaults},
    {"GET", "GETHOMEDIRECTORY", get_home_directory},
    {"GET", "GETTRASHROOT", get_trash_root},
    {"GET", "GETDELEGATIONTOKEN", get_delegation_token},
    {0},
};
