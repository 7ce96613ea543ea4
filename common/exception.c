#include "common/exception.h"

#include <string.h>

#include "common/array.h"
#include "common/error.h"

#define HADOOP "org.apache.hadoop."

static const struct {
    int code;
    const char *class_name;
} exceptions[] = {
    {ERR_NOT_FOUND, "java.io.FileNotFoundException"},
    {ERR_EXISTS, HADOOP "fs.FileAlreadyExistsException"},
    {ERR_NOT_DIRECTORY, HADOOP "fs.ParentNotDirectoryException"},
    {ERR_NOT_EMPTY, HADOOP "fs.PathIsNotEmptyDirectoryException"},
    {ERR_DENIED, HADOOP "security.AccessControlException"},
    {ERR_UNAUTHENTICATED, HADOOP "security.AccessControlException"},
    {ERR_INVALID, HADOOP "HadoopIllegalArgumentException"},
    {ERR_BAD_PATH, HADOOP "fs.InvalidPathException"},
    {ERR_NAME_TOO_LONG, HADOOP "hdfs.protocol.FSLimitException$PathComponentTooLongException"},
    {ERR_BEING_WRITTEN, HADOOP "hdfs.protocol.AlreadyBeingCreatedException"},
    {ERR_LEASE_LOST, HADOOP "hdfs.server.namenode.LeaseExpiredException"},
    {ERR_RECOVERING, HADOOP "hdfs.protocol.RecoveryInProgressException"},
    {ERR_NOT_REPLICATED, HADOOP "hdfs.server.namenode.NotReplicatedYetException"},
    {ERR_READ_ONLY, HADOOP "hdfs.server.namenode.SafeModeException"},
    {ERR_AGAIN, HADOOP "ipc.RetriableException"},
    {ERR_STANDBY, HADOOP "ipc.StandbyException"},
    {ERR_UNSUPPORTED, "java.lang.UnsupportedOperationException"},
    {ERR_NO_METHOD, HADOOP "ipc.RpcNoSuchMethodException"},
    {ERR_NO_REPLICA, HADOOP "hdfs.server.datanode.ReplicaNotFoundException"},
    {ERR_NO_SPACE, HADOOP "fs.ClusterStorageCapacityExceededException"},
};

const char *exception_class(int code)
{
    for (size_t i = 0; i < COUNT_OF(exceptions); i++) {
        if (exceptions[i].code == code)
            return exceptions[i].class_name;
    }
    return "java.io.IOException";
}

int exception_code(const char *class_name)
{
    for (size_t i = 0; i < COUNT_OF(exceptions); i++) {
        if (strcmp(exceptions[i].class_name, class_name) == 0)
            return exceptions[i].code;
    }
    return ERR_IO;
}
