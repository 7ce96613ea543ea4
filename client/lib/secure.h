/* Proving the cluster's key to the NameNode, for the operator's calls. */
#pragma once

#include "client/lib/rpc.h"

/* HDFS's calls stay plain. So do those about a path, for a user who may not read the key. */
bool secure_is_wanted(const struct rpc *rpc, const struct rpc_method *method);

/* On a fresh connection. The key is read each time, since it may have been changed. `*is_final`
 * tells a refusal, which `err` explains in full, from a connection that broke. */
int secure_start(const struct rpc *rpc, struct socket *socket, bool *is_final, struct error *err);
