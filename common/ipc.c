#include "common/ipc.h"

#include "common/array.h"
#include "common/exception.h"

enum {
    IPC_VERSION = 9,
    KIND_PROTOBUF = 2,
    DETAIL_APPLICATION = 1,
    DETAIL_NO_SUCH_METHOD = 2,
    DETAIL_INVALID_HEADER = 12,
    DETAIL_UNAUTHORIZED = 15,
};

static const uint8_t preamble[IPC_PREAMBLE_SIZE] = {'h', 'r', 'p', 'c', IPC_VERSION, 0, 0};

static void append_call_header(struct buffer *out, const struct ipc_call_id *id)
{
    Ipc__CallHeader header = IPC__CALL_HEADER__INIT;
    header.has_kind = true;
    header.kind = KIND_PROTOBUF;
    header.has_operation = true;
    header.call_id = id->number;
    header.client_id = (ProtobufCBinaryData){sizeof id->client, (uint8_t *)id->client};
    header.has_retry_count = true;
    header.retry_count = id->retry_count;
    wire_append_delimited(out, &header.base);
}

void ipc_append_preamble(struct buffer *out, bool wants_sasl)
{
    buffer_append(out, preamble, sizeof preamble - 1);
    buffer_append(out, &(uint8_t){wants_sasl ? (uint8_t)IPC_CALL_SASL : 0}, 1);
}

static void append_step(struct buffer *out, const struct ipc_call_id *id,
                        const ProtobufCMessage *step)
{
    size_t start = wire_begin_frame(out);
    append_call_header(out, id);
    wire_append_delimited(out, step);
    wire_end_frame(out, start);
}

void ipc_append_sasl(struct buffer *out, const Ipc__Sasl *step)
{
    append_step(out, &(struct ipc_call_id){.number = IPC_CALL_SASL, .retry_count = -1},
                &step->base);
}

void ipc_append_context(struct buffer *out, const uint8_t client[IPC_CLIENT_ID_SIZE],
                        const char *user, const char *real_user, const char *protocol)
{
    struct ipc_call_id id = {.number = IPC_CALL_CONTEXT, .retry_count = -1};
    memcpy(id.client, client, sizeof id.client);

    Ipc__User identity = IPC__USER__INIT;
    identity.effective = (char *)user;
    identity.real = (char *)real_user;
    Ipc__Context context = IPC__CONTEXT__INIT;
    context.user = &identity;
    context.protocol = (char *)protocol;
    append_step(out, &id, &context.base);
}

void ipc_append_greeting(struct buffer *out, const uint8_t client[IPC_CLIENT_ID_SIZE],
                         const char *user, const char *protocol)
{
    ipc_append_preamble(out, false);
    ipc_append_context(out, client, user, NULL, protocol);
}

void ipc_append_call(struct buffer *out, const struct ipc_call_id *id, const char *protocol,
                     const char *method, const ProtobufCMessage *request)
{
    Ipc__MethodHeader header = IPC__METHOD_HEADER__INIT;
    header.method = (char *)method;
    header.protocol = (char *)protocol;
    header.protocol_version = 1;

    size_t start = wire_begin_frame(out);
    append_call_header(out, id);
    wire_append_delimited(out, &header.base);
    wire_append_delimited(out, request);
    wire_end_frame(out, start);
}

Ipc__ReplyHeader *ipc_take_reply_header(struct slice *frame, struct arena *arena, struct error *err)
{
    return wire_unpack_delimited(&ipc__reply_header__descriptor, frame, arena, err);
}

/* `text`, unless it is missing or its first line is empty. */
static const char *text_or(const char *text, const char *fallback)
{
    return text != NULL && strcspn(text, "\n") > 0 ? text : fallback;
}

int ipc_reply_error(const Ipc__ReplyHeader *header, struct error *err)
{
    if (header->outcome == IPC__OUTCOME__SUCCESS)
        return 0;
    const char *class_name = text_or(header->exception_class, "failed");
    const char *message = text_or(header->error_message, class_name);
    return error_set(err, exception_code(class_name), "%.*s", (int)strcspn(message, "\n"), message);
}

int ipc_take_preamble(struct slice *in, bool *wants_sasl, struct error *err)
{
    if (in->size > 0 && memcmp(in->data, preamble, MIN(in->size, 4)) != 0)
        return error_set(err, ERR_PROTOCOL, "this port speaks Hadoop IPC, and the peer does not");
    if (in->size < IPC_PREAMBLE_SIZE)
        return ERR_AGAIN;
    if (in->data[4] != IPC_VERSION) {
        return error_set(err, ERR_PROTOCOL,
                         "IPC version %u is not supported; use Hadoop 2 or later", in->data[4]);
    }
    *wants_sasl = in->data[6] == (uint8_t)IPC_CALL_SASL;
    if (in->data[6] != 0 && !*wants_sasl)
        return error_set(err, ERR_PROTOCOL, "authentication of kind %u is unknown", in->data[6]);
    slice_advance(in, IPC_PREAMBLE_SIZE);
    return 0;
}

int ipc_take_call_id(struct slice *frame, struct arena *arena, struct ipc_call_id *id,
                     struct error *err)
{
    Ipc__CallHeader *header =
        wire_unpack_delimited(&ipc__call_header__descriptor, frame, arena, err);
    if (header == NULL)
        return error_code_of(err);

    *id = (struct ipc_call_id){.number = header->call_id, .retry_count = header->retry_count};
    if (header->client_id.len > 0)
        memcpy(id->client, header->client_id.data, MIN(header->client_id.len, sizeof id->client));
    return 0;
}

static Ipc__ReplyHeader reply_header(const struct ipc_call_id *id)
{
    Ipc__ReplyHeader header = IPC__REPLY_HEADER__INIT;
    header.call_id = (uint32_t)id->number;
    header.outcome = IPC__OUTCOME__SUCCESS;
    header.has_ipc_version = true;
    header.ipc_version = IPC_VERSION;
    header.has_client_id = true;
    header.client_id = (ProtobufCBinaryData){sizeof id->client, (uint8_t *)id->client};
    header.has_retry_count = true;
    header.retry_count = id->retry_count;
    return header;
}

void ipc_append_reply(struct buffer *out, const struct ipc_call_id *id,
                      const ProtobufCMessage *reply)
{
    Ipc__ReplyHeader header = reply_header(id);
    size_t start = wire_begin_frame(out);
    wire_append_delimited(out, &header.base);
    wire_append_delimited(out, reply);
    wire_end_frame(out, start);
}

void ipc_append_failure(struct buffer *out, const struct ipc_call_id *id, const struct error *err)
{
    Ipc__ReplyHeader header = reply_header(id);
    header.outcome = IPC__OUTCOME__ERROR;
    header.exception_class = (char *)exception_class(err->code);
    header.error_message = (char *)err->message;
    header.has_error_detail = true;
    header.error_detail = err->code == ERR_NO_METHOD ? DETAIL_NO_SUCH_METHOD : DETAIL_APPLICATION;
    if (err->code == ERR_PROTOCOL || id->number < 0) {
        header.outcome = IPC__OUTCOME__FATAL;
        header.error_detail =
            err->code == ERR_UNAUTHENTICATED ? DETAIL_UNAUTHORIZED : DETAIL_INVALID_HEADER;
    }

    size_t start = wire_begin_frame(out);
    wire_append_delimited(out, &header.base);
    wire_end_frame(out, start);
}
