/* The NameNode's side of a writer's calls, as in serve/hdfs/{write,edit,recover}.c. Each
 * request's subject is the writer, and the reply goes into its `given` fields. */
#pragma once

#include "tests/sim/requests.h"

int writer_run_create(struct sim *sim, struct request *request);
int writer_run_append(struct sim *sim, struct request *request);
int writer_run_add_block(struct sim *sim, struct request *request);
int writer_run_abandon_block(struct sim *sim, struct request *request);
int writer_run_sync_file(struct sim *sim, struct request *request);
int writer_run_complete(struct sim *sim, struct request *request);
int writer_run_widen(struct sim *sim, struct request *request);
int writer_run_new_stamp(struct sim *sim, struct request *request);
int writer_run_update_pipeline(struct sim *sim, struct request *request);
