#include "common/transfer.h"

static int send_and_free(struct socket *socket, struct buffer *bytes, struct error *err)
{
    int rv = socket_send(socket, bytes, err);
    buffer_free(bytes);
    return rv;
}

int transfer_send_request(struct socket *socket, enum transfer_op op,
                          const ProtobufCMessage *message, struct error *err)
{
    struct buffer bytes = {0};
    transfer_append_request(&bytes, op, message);
    return send_and_free(socket, &bytes, err);
}

int transfer_send_message(struct socket *socket, const ProtobufCMessage *message, struct error *err)
{
    struct buffer bytes = {0};
    wire_append_delimited(&bytes, message);
    return send_and_free(socket, &bytes, err);
}

int transfer_reply_error(const Hdfs__OpReply *reply, struct error *err)
{
    if (reply->status == HDFS__TRANSFER_STATUS__SUCCESS)
        return 0;
    int code = ERR_IO;
    if (reply->status == HDFS__TRANSFER_STATUS__ERROR_CHECKSUM)
        code = ERR_CORRUPT;
    else if (reply->status == HDFS__TRANSFER_STATUS__ERROR_ACCESS_TOKEN)
        code = ERR_DENIED;

    if (reply->message == NULL || strcspn(reply->message, "\n") == 0)
        return error_set(err, code, "refused with status %d", (int)reply->status);
    return error_set(err, code, "%.*s", (int)strcspn(reply->message, "\n"), reply->message);
}

int transfer_send_packet(struct socket *socket, const struct packet *packet, const uint8_t *sums,
                         const uint8_t *data, struct error *err)
{
    uint8_t head[PACKET_HEAD_MAX_SIZE];
    struct iovec pieces[] = {
        {head, packet_encode_head(packet, head)},
        {(uint8_t *)sums, packet->sums_size},
        {(uint8_t *)data, packet->data_size},
    };
    return socket_send_pieces(socket, pieces, 3, err);
}

int transfer_receive_head(struct socket *socket, struct packet *packet, struct error *err)
{
    uint8_t head[PACKET_HEAD_MAX_SIZE];
    int rv = socket_receive(socket, head, PACKET_PREFIX_SIZE, err);
    if (rv != 0)
        return rv;
    size_t size = packet_head_size(head);
    if (size == 0)
        return error_set(err, ERR_PROTOCOL, "a packet's header is too long");
    rv = socket_receive(socket, head + PACKET_PREFIX_SIZE, size - PACKET_PREFIX_SIZE, err);
    return rv != 0 ? rv : packet_decode_head((struct slice){head, size}, packet, err);
}
