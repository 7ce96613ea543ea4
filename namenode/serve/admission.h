/* Who gets and keeps a place on the RPC port: common/roster.h decides, and this tells it what each
 * connection is doing.
 *
 * One that has made a call may be silent for ever, as clients count on that; the kernel's probes
 * find those whose host has gone. A DataNode that has joined needs no place, and so never loses
 * it. Nor do the HTTP server's own connections, of which it has one for each thread at most. */
#pragma once

#include "namenode/serve/connection.h"

int admission_open(struct server *server, const struct config *config, struct error *err);
void admission_tick(struct server *server);

/* The connection has brought a whole frame, after its greeting. */
void admission_note_frame(struct connection *connection);

/* All that it brought has been looked at. `is_unfinished` if it is in the middle of a frame. */
void admission_note_input(struct connection *connection, bool is_unfinished);

/* It has begun or ceased to wait for an answer. */
void admission_note_waiting(struct connection *connection);
