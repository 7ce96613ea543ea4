/* Hadoop IPC at both ends, and the NameNode's methods and DataNodes' reports behind it. */
#include "common/greeting.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "tests/fuzz/script.h"

/* Bytes on the RPC port. They count as accepted if they make a file or a directory. */
static bool connection(struct slice input)
{
    struct server *server = namenode_new_furnished();
    size_t inode_count = server->state.fs.inodes.count;
    namenode_receive(server, input);
    bool accepted = server->state.fs.inodes.count > inode_count;
    namenode_check(server);
    namenode_free(server);
    return accepted;
}

static bool script(struct slice input)
{
    struct server *server = namenode_new_furnished();
    bool accepted = script_run(server, fuzz_text(input));
    namenode_check(server);
    namenode_free(server);
    return accepted;
}

static int find_password(void *context, struct slice identifier, struct buffer *password,
                         struct error *err)
{
    (void)context;
    if (!slice_equals(identifier, slice_of_text("known")))
        return error_set(err, ERR_NOT_FOUND, "there is no such token");
    buffer_append_text(password, "password");
    return 0;
}

/* The input comes `step` bytes at a time. Returns how many were taken. */
static size_t greet(struct slice input, size_t step, struct greeting *greeting)
{
    struct arena arena = {0};
    struct buffer out = {0};
    struct slice in = {input.data, 0};
    int rv = ERR_AGAIN;
    for (size_t given = 0; rv == ERR_AGAIN && given < input.size; given += step) {
        in.size += MIN(step, input.size - given);
        struct error err;
        do {
            rv = greeting_take(greeting, &in, &arena, &out, &err);
        } while (rv == 0 && greeting->stage != GREETING_DONE);
    }
    greeting_free(greeting);
    buffer_free(&out);
    arena_free(&arena);
    return (size_t)(in.data - input.data);
}

/* How the bytes are cut up makes no difference. Nor can they log in, since each challenge is new.
 */
static bool greeting(struct slice input)
{
    struct greeting whole = {.passwords.find = find_password};
    struct greeting trickled = whole;
    assert(greet(input, input.size, &whole) == greet(input, 1, &trickled));
    assert(whole.stage == trickled.stage && strcmp(whole.user, trickled.user) == 0);
    assert(!whole.has_logged_in);
    return whole.stage == GREETING_DONE;
}

/* A login in which one part of the input is added to the challenge, and the rest to the response.
 */
static bool login(struct slice input)
{
    const struct token token = {slice_of_text("known"), .password = slice_of_text("password")};
    const struct sasl_passwords passwords = {.find = find_password};
    struct sasl *server = NULL;
    struct sasl *client = NULL;
    struct buffer challenge = {0};
    struct buffer response = {0};
    struct buffer proof = {0};
    struct error err;
    assert(sasl_challenge(&server, &challenge, &err) == 0);
    struct slice more = fuzz_take_part(&input);
    buffer_append(&challenge, more.data, more.size);
    int rv = sasl_respond(&client, &token, buffer_slice(&challenge), &response, &err);
    buffer_append(&response, input.data, input.size);
    if (rv == 0)
        rv = sasl_verify_response(server, buffer_slice(&response), passwords, &proof, &err);
    if (rv == 0)
        rv = sasl_verify_proof(client, buffer_slice(&proof), &err);

    buffer_free(&proof);
    buffer_free(&response);
    buffer_free(&challenge);
    sasl_free(client);
    sasl_free(server);
    return fuzz_succeeded(rv, &err);
}

/* A listing, as a client takes it. */
static bool reply(struct slice input)
{
    struct arena arena = {0};
    struct error err;
    struct slice frame;
    const Ipc__ReplyHeader *header = NULL;
    if (wire_take_frame(&input, input.size, &frame, &err) == 0)
        header = ipc_take_reply_header(&frame, &arena, &err);
    bool accepted =
        header != NULL && fuzz_succeeded(ipc_reply_error(header, &err), &err) &&
        wire_unpack_delimited(&hdfs__list_reply__descriptor, &frame, &arena, &err) != NULL;
    arena_free(&arena);
    return accepted;
}

const struct parser fuzz_parsers[] = {
    {'c', connection}, {'s', script}, {'g', greeting}, {'l', login}, {'r', reply}, {0},
};
