#include "client/lib/client.h"

#include <inttypes.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "client/lib/failure.h"
#include "common/clock.h"
#include "common/random.h"
#include "common/text.h"

enum {
    DEFAULT_PORT = 8020,
    /* No release will have options this large, so such a size was never set. */
    OPTIONS_MAX_BYTES = 4096,
};

const char *torpor_version(void)
{
    return TORPOR_VERSION;
}

void torpor_free(void *result)
{
    free(result);
}

int client_copy_options(void *ours, size_t our_size, const void *theirs, struct error *err)
{
    memset(ours, 0, our_size);
    if (theirs == NULL)
        return 0;
    size_t their_size = *(const size_t *)theirs;
    if (their_size < sizeof their_size || their_size > OPTIONS_MAX_BYTES)
        return error_set(err, ERR_INVALID, "the options' `size` is not set; give it their sizeof");

    for (size_t at = our_size; at < their_size; at++) {
        if (((const uint8_t *)theirs)[at] != 0) {
            return error_set(err, ERR_UNSUPPORTED,
                             "an option is set that libtorpor " TORPOR_VERSION
                             " lacks; install a later release");
        }
    }
    memcpy(ours, theirs, MIN(our_size, their_size));
    return 0;
}

int client_check_flags(uint32_t flags, uint32_t allowed, struct error *err)
{
    if ((flags & ~allowed) != 0)
        return error_set(err, ERR_INVALID, "this call takes no flag %#x", flags & ~allowed);
    return 0;
}

static struct address node_address(const Hdfs__NodeInfo *node, uint32_t port)
{
    struct address address;
    struct error unused; /* A malformed one is left with no host, and no connection succeeds. */
    (void)address_from_host(node->id->address, port, &address, &unused);
    return address;
}

struct address_text client_node_name(const Hdfs__NodeInfo *node)
{
    struct address address = node_address(node, node->id->transfer_port);
    return address_text(&address);
}

bool client_same_node(const Hdfs__NodeInfo *a, const Hdfs__NodeInfo *b)
{
    return a->id->transfer_port == b->id->transfer_port &&
           strcmp(a->id->address, b->id->address) == 0;
}

static int connect_to(const struct torpor_client *client, struct address address,
                      struct socket *socket, struct error *err)
{
    int rv = socket_connect(socket, &address, client->rpc.limits.connect_ms, err);
    socket->timeout_ms = client->rpc.limits.answer_ms;
    return rv;
}

int client_connect_node(const struct torpor_client *client, const Hdfs__NodeInfo *node,
                        struct socket *socket, struct error *err)
{
    return connect_to(client, node_address(node, node->id->transfer_port), socket, err);
}

int client_connect_node_ipc(const struct torpor_client *client, const Hdfs__NodeInfo *node,
                            struct socket *socket, struct error *err)
{
    return connect_to(client, node_address(node, node->id->ipc_port), socket, err);
}

void *client_copy_message(const ProtobufCMessage *message, struct arena *arena, struct error *err)
{
    size_t size = protobuf_c_message_get_packed_size(message);
    uint8_t *packed = arena_alloc(arena, size, 1);
    if (packed == NULL) {
        (void)failure_no_memory(err);
        return NULL;
    }
    protobuf_c_message_pack(message, packed);
    return wire_unpack(message->descriptor, (struct slice){packed, size}, arena, err);
}

char *client_put_text(char *out, ProtobufCBinaryData bytes)
{
    if (bytes.len > 0)
        memcpy(out, bytes.data, bytes.len);
    out[bytes.len] = '\0';
    return out + bytes.len + 1;
}

/* `given` unless it is unset or empty; then likewise the variable; then NULL. */
static const char *or_variable(const char *given, const char *variable)
{
    if (given == NULL || given[0] == '\0')
        given = getenv(variable);
    return given != NULL && given[0] != '\0' ? given : NULL;
}

static int choose_namenode(const char *given, struct address *address, struct error *err)
{
    static const char scheme[] = "hdfs://";
    const char *text = or_variable(given, "TORPOR_NAMENODE");
    if (text == NULL)
        return error_set(err, ERR_INVALID, "no NameNode is named; set TORPOR_NAMENODE=host:port");
    if (strncmp(text, scheme, strlen(scheme)) == 0)
        text += strlen(scheme);

    struct address_text bare;
    size_t size = strlen(text);
    if (size > 0 && text[size - 1] == '/')
        size--;
    snprintf(bare.text, sizeof bare.text, "%.*s", (int)MIN(size, sizeof bare.text), text);
    return address_parse(bare.text, DEFAULT_PORT, address, err);
}

static int choose_user(const char *given, char user[USER_SIZE], struct error *err)
{
    const char *name = or_variable(or_variable(given, "TORPOR_USER"), "HADOOP_USER_NAME");
    struct passwd entry;
    char strings[4096];
    if (name == NULL) {
        struct passwd *found = NULL;
        if (getpwuid_r(geteuid(), &entry, strings, sizeof strings, &found) != 0 || found == NULL) {
            return error_set(err, ERR_INVALID, "user id %u has no name; set TORPOR_USER",
                             (unsigned)geteuid());
        }
        name = found->pw_name;
    }

    size_t size = strlen(name);
    if (size >= USER_SIZE || !text_is_utf8(name, size))
        return error_set(err, ERR_INVALID, "a user's name must be UTF-8, under %d bytes",
                         USER_SIZE);
    memcpy(user, name, size + 1);
    return 0;
}

/* Capped so that sums of limits fit poll()'s int. That is still twelve days. */
static int limit_or(uint64_t given_ms, uint64_t default_ms)
{
    return (int)(given_ms == 0 ? default_ms : MIN(given_ms, INT_MAX / 2));
}

static int configure(struct torpor_client *client, const struct torpor_options *given,
                     struct error *err)
{
    struct rpc *rpc = &client->rpc;
    struct torpor_options options;
    int rv = client_copy_options(&options, sizeof options, given, err);
    if (rv == 0)
        rv = choose_namenode(options.namenode, &rpc->namenode, err);
    if (rv == 0)
        rv = choose_user(options.user, rpc->user, err);
    if (rv == 0) {
        rv = credential_load(&rpc->credential, options.token, options.token_file, &rpc->namenode,
                             err);
    }
    if (rv == 0)
        rv = random_from_system(rpc->client_id, sizeof rpc->client_id, err);
    if (rv != 0)
        return rv;

    rpc->limits = (struct time_limits){
        .connect_ms = limit_or(options.connect_timeout_ms, 5 * SECOND_MS),
        .answer_ms = limit_or(options.timeout_ms, MINUTE_MS),
        .wake_ms = (uint64_t)limit_or(options.wake_timeout_ms, 15 * MINUTE_MS),
        .retry_ms = (uint64_t)limit_or(options.retry_ms, 10 * SECOND_MS),
    };
    snprintf(client->name, sizeof client->name, "libtorpor-%ld-%016" PRIx64, (long)getpid(),
             wire_get_u64(rpc->client_id));
    return 0;
}

int torpor_client_open(const struct torpor_options *options, struct torpor_client **client)
{
    struct error err;
    *client = NULL;
    struct torpor_client *opened = calloc(1, sizeof *opened);
    int rv = opened != NULL ? configure(opened, options, &err) : failure_no_memory(&err);
    if (rv != 0) {
        if (opened != NULL)
            buffer_free(&opened->rpc.credential.storage);
        free(opened);
        return failure_publish(rv, NULL, &err);
    }

    opened->rpc.connections = (struct pool){.lock = PTHREAD_MUTEX_INITIALIZER};
    opened->datanodes = (struct pool){.lock = PTHREAD_MUTEX_INITIALIZER};
    opened->failed_writers = (struct shun_list){.lock = PTHREAD_MUTEX_INITIALIZER};
    opened->silent_readers = (struct shun_list){.lock = PTHREAD_MUTEX_INITIALIZER};
    keeper_init(&opened->keeper, &opened->rpc, opened->name);
    *client = opened;
    return TORPOR_OK;
}

void torpor_client_close(struct torpor_client *client)
{
    if (client == NULL)
        return;
    keeper_free(&client->keeper);
    shun_list_free(&client->failed_writers);
    shun_list_free(&client->silent_readers);
    pool_free(&client->datanodes);
    pool_free(&client->rpc.connections);
    buffer_free(&client->rpc.credential.storage);
    free(client);
}

unsigned torpor_client_waiting(const struct torpor_client *client)
{
    return atomic_load(&client->rpc.calls_waiting);
}
