#include "tests/fuzz/script.h"

#include <ctype.h>

#include "common/ipc.h"
#include "proto/hdfs_types.pb-c.h"
#include "tests/fuzz/notation.h"

#define WAIT_MAX_MS (400 * DAY_MS)

static const struct {
    const char *protocol;
    const struct method *methods;
} services[] = {
    {IPC_PROTOCOL_HDFS, hdfs_read_methods},    {IPC_PROTOCOL_HDFS, hdfs_write_methods},
    {IPC_PROTOCOL_HDFS, hdfs_recover_methods}, {IPC_PROTOCOL_HDFS, hdfs_change_methods},
    {IPC_PROTOCOL_HDFS, hdfs_edit_methods},    {IPC_PROTOCOL_HDFS, hdfs_attribute_methods},
    {IPC_PROTOCOL_HDFS, hdfs_cluster_methods}, {IPC_PROTOCOL_GATEWAY, gateway_methods},
    {IPC_PROTOCOL_OPERATOR, operator_methods}, {IPC_PROTOCOL_OPERATOR, operator_key_methods},
    {IPC_PROTOCOL_OPERATOR, viewer_methods},
};

struct run {
    struct server *server;
    const char *user;
    struct arena arena;
};

static bool call(struct run *run, const char *protocol, const struct method *method,
                 const char *fields)
{
    const struct backend_call call = {
        .user = run->user,
        .peer = &namenode_peer,
        .protocol = protocol,
        .method = method->name,
        .request = notation_read(method->request_type, fields, &run->arena),
        .reply_type = &hdfs__empty__descriptor,
    };
    bool has_key = strcmp(run->user, SCRIPT_SUPERUSER) == 0;
    struct error err;
    if (namenode_call(run->server, &call, has_key, &run->arena, &err) != NULL ||
        err.code == ERR_AGAIN)
        return true;
    fprintf(stderr, "  %s: %s\n", method->name, err.message);
    return false;
}

static bool call_by_name(struct run *run, const char *name, const char *fields)
{
    for (size_t i = 0; i < COUNT_OF(services); i++) {
        for (const struct method *method = services[i].methods; method->name != NULL; method++) {
            if (strcmp(method->name, name) == 0)
                return call(run, services[i].protocol, method, fields);
        }
    }
    return false;
}

static bool run_line(struct run *run, const char *word, const char *rest)
{
    if (isdigit((uint8_t)word[0])) {
        return namenode_report(run->server, (uint32_t)strtoul(word, NULL, 10),
                               notation_read(&cluster__report__descriptor, rest, &run->arena));
    }
    if (strcmp(word, "as") == 0)
        run->user = rest;
    else if (strcmp(word, "drop") == 0)
        namenode_disconnect(run->server, (uint32_t)strtoul(rest, NULL, 10));
    else if (strcmp(word, "wait") == 0)
        namenode_wait(run->server, strtoull(rest, NULL, 10) % WAIT_MAX_MS);
    else if (strcmp(word, "plan") == 0)
        namenode_plan(run->server);
    else
        return word[0] == '\0' || call_by_name(run, word, rest);
    return true;
}

bool script_run(struct server *server, const char *script)
{
    struct run run = {.server = server, .user = SCRIPT_SUPERUSER};
    char *lines = must_strdup(script);
    bool accepted = true;
    for (char *rest = lines; rest != NULL;) {
        char *line = strsep(&rest, "\n");
        const char *word = strsep(&line, " ");
        accepted &= run_line(&run, word, line != NULL ? line : "");
        arena_reset(&run.arena);
    }
    arena_free(&run.arena);
    free(lines);
    return accepted;
}
