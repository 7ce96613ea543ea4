#include "datanode/stored_packet.h"

#include <poll.h>

#include "common/array.h"

int stored_packet_begin(struct socket *socket, const struct packet *packet, const uint8_t *sums,
                        struct error *err)
{
    if (packet->data_size == 0)
        return transfer_send_packet(socket, packet, sums, NULL, err);
    uint8_t head[PACKET_HEAD_MAX_SIZE];
    struct iovec pieces[] = {
        {head, packet_encode_head(packet, head)},
        {(uint8_t *)sums, packet->sums_size},
    };
    return socket_send_opening(socket, pieces, COUNT_OF(pieces), err);
}

int stored_packet_send_data(struct socket *socket, const struct replica_files *files,
                            uint64_t offset, size_t size, struct error *err)
{
    int rv = 0;
    for (size_t done = 0, sent = 0; rv == 0 && done < size; done += sent) {
        rv = layout_send_data(files, offset + done, size - done, socket->fd, &sent, err);
        if (rv == 0 && sent == 0)
            rv = socket_wait(socket, POLLOUT, err);
    }
    return rv;
}
