/* The connection to the NameNode, on the loop's thread: proto/cluster.proto. It keeps trying until
 * it is stopped, and once welcomed it runs no timer. */
#pragma once

#include "common/channel.h"
#include "common/error.h"
#include "datanode/position.h"

struct link_events {
    /* The owner answers with link_send_hello(). */
    void (*connected)(void *owner);
    void (*welcomed)(void *owner, const Cluster__Welcome *welcome);
    /* Any other command. It is valid during the call. An error ends the connection. */
    int (*command)(void *owner, const Cluster__Command *command, struct error *err);
    /* A connection that was welcomed has ended. */
    void (*lost)(void *owner);
};

enum link_state {
    LINK_DOWN,    /* Or connecting. */
    LINK_GREETED, /* The Hello is out. */
    LINK_WELCOMED,
};

struct link {
    const struct address *namenode;
    const struct cluster_key *key;
    const struct link_events *events;
    void *owner;
    int family; /* As for channel_connect(). */

    enum link_state state;
    struct channel *channel; /* NULL between attempts. */
    uv_timer_t timer;        /* Until the next attempt, or until this one is given up. */
    uint64_t retry_delay_ms;
    struct position last_seen;             /* As the Hello gave it. */
    struct buffer held;                    /* Reports from between the Hello and the Welcome. */
    char cause[ERROR_MESSAGE_SIZE];        /* Why we are ending this connection, if we are. */
    char logged_cause[ERROR_MESSAGE_SIZE]; /* So that an outage takes one line of the log. */
    bool is_suspended;
    bool stopping;
};

/* The caller fills in the first five members. The first attempt begins when the loop runs. */
void link_start(struct link *link, uv_loop_t *loop);

void link_send_hello(struct link *link, Cluster__Hello *hello);

/* Without a connection the report is dropped: the next Hello makes up for it. */
void link_send(struct link *link, const Cluster__Report *report);

/* Hangs up, and does not connect again until it is resumed. */
void link_suspend(struct link *link);
void link_resume(struct link *link);

/* No event comes after this. */
void link_stop(struct link *link);
