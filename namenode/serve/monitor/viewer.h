/* What the routes of monitor.h share. After a false or a NULL, the exchange has its response. */
#pragma once

#include "namenode/serve/http/exchange.h"

/* Whether it is a GET or a HEAD. */
bool viewer_only_reads(struct http_exchange *exchange);

/* Admits the caller, and makes the call in their name. The reply lasts as long as the exchange. */
void *viewer_call(struct http_exchange *exchange, const char *method,
                  const ProtobufCMessage *request, const ProtobufCMessageDescriptor *reply_type);
