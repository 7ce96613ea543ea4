/* Which code serves which path. */
#pragma once

#include "namenode/serve/http/exchange.h"

/* The first step of every exchange. */
void routes_start(struct http_exchange *exchange);
