/* The steps of DataTransferProtocol that readers and writers share, on a blocking socket. */
#pragma once

#include "common/packet.h"
#include "common/socket.h"
#include "proto/hdfs_transfer.pb-c.h"

int transfer_send_request(struct socket *socket, enum transfer_op op,
                          const ProtobufCMessage *message, struct error *err);

/* Sends one delimited message. */
int transfer_send_message(struct socket *socket, const ProtobufCMessage *message,
                          struct error *err);

/* 0 for SUCCESS; otherwise the DataNode's refusal as an error. */
int transfer_reply_error(const Hdfs__OpReply *reply, struct error *err);

int transfer_send_packet(struct socket *socket, const struct packet *packet, const uint8_t *sums,
                         const uint8_t *data, struct error *err);

/* The packet's sums and data are the next bytes on the socket. */
int transfer_receive_head(struct socket *socket, struct packet *packet, struct error *err);
