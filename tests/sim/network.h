/* Connections between DataNodes and the NameNode. Each keeps its order but may be late. When one
 * breaks its messages are lost, and each end finds out in its own time. */
#pragma once

#include "proto/cluster.pb-c.h"
#include "tests/sim/storage.h"

struct host;

struct message {
    struct waiter waiter; /* Its link also queues the message on the wire and at the host. */
    struct link *link;
    size_t size;
    uint8_t bytes[];
};

/* One direction. */
struct lane {
    struct list messages;
    uint64_t last_arrival_ms;
};

struct link {
    struct host *host;
    uint64_t opened_ms;
    struct lane up;
    struct lane down;
    bool broken;

    /* The NameNode's end. */
    uint32_t node; /* NO_NODE until it is admitted, and after it has ended. */
    bool welcomed;

    /* For the checker: what the NameNode has heard and said on it. */
    uint64_t power_sequence;
    bool seen_awake;
    bool left_asleep; /* It was told to sleep, and not told to wake since. */
};

struct link *network_connect(struct sim *sim, struct host *host);
void network_break(struct sim *sim, struct link *link);
void network_free(struct sim *sim);

/* Takes the message. */
void network_send_down(struct sim *sim, struct message *message);
void network_send_up(struct sim *sim, struct link *link, const Cluster__Report *report);

/* The caller frees it with free(). */
struct message *message_pack(struct link *link, const ProtobufCMessage *content);

/* The result lasts until the event ends. */
void *message_unpack(struct sim *sim, const struct message *message,
                     const ProtobufCMessageDescriptor *type);

/* The list must not be empty. */
struct message *messages_take_first(struct list *messages);
void messages_free(struct list *messages);
