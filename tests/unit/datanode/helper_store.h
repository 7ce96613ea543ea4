/* A store with one volume, in the test's own process. */
#pragma once

#include "datanode/replica_writer.h"
#include "tests/unit/datanode/helper_disk.h"
#include "tests/unit/datanode/helper_site.h"

extern struct site site;
extern struct store store;
extern struct test_disk *disk;

/* cmocka's fixture. */
int store_set_up(void **state);
int store_tear_down(void **state);

/* As after a kill: nothing is synced or closed in order. */
void restart(void);

int create(struct replica_writer *writer, uint64_t block_id, uint64_t stamp, struct error *err);

/* Both store the test pattern, as a client and as a copy. */
void put(uint64_t block_id, uint64_t stamp, size_t length);
int put_copy(uint64_t block_id, uint64_t stamp, size_t length, struct error *failure);

struct replica find(uint64_t block_id);
int try_open(uint64_t block_id, struct error *err);
void assert_content(uint64_t block_id, size_t length);
