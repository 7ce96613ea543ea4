/* Writes the start of a fake cluster's content to it, and checks what arrives. */
#pragma once

#include "tests/unit/client/helper_cluster.h"

/* An atomic one. */
struct torpor_writer *open_writer(struct fake_cluster *cluster);

/* Must succeed. */
void write_range(struct fake_cluster *cluster, struct torpor_writer *writer, size_t start,
                 size_t end);

/* Every node that the NameNode knows to hold a block has all of it, under the right stamp. */
void assert_stored(const struct fake_cluster *cluster, size_t size);

/* Returns a torpor_code. After 0, it has asserted that the file is stored. */
int write_file(struct fake_cluster *cluster, size_t size);
