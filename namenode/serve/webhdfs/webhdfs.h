/* WebHDFS: HDFS's calls as URLs, with answers in JSON. */
#pragma once

#include "namenode/serve/http/exchange.h"

#define WEBHDFS_ROOT "/webhdfs/v1"

void webhdfs_start(struct http_exchange *exchange, const char *path);

/* The path without doubled and trailing slashes. */
const char *webhdfs_tidy_path(const char *path, struct arena *arena);
