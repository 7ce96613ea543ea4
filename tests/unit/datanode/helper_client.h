/* A client that reads and writes the test pattern one packet at a time. */
#pragma once

#include "common/block_reader.h"
#include "tests/unit/datanode/helper_node.h"

struct write_options {
    uint64_t block_id;
    uint64_t stamp;
    uint16_t target_ports[TEST_NODE_COUNT - 1]; /* The later nodes; 0 for none. */
    uint64_t volume_id;                         /* To name in the token, or 0. */
    struct checksum_kind checksum;              /* Zeroed: the stored kind. */
    bool append;
    uint32_t whole_bytes; /* If not 0, a block of this length goes along with the request. */
    bool spoils_whole;

    /* For a recovery. */
    uint64_t new_stamp;
    uint64_t min_length;
    uint64_t max_length;
    bool closing;
};

struct test_writer {
    struct socket socket;
    struct arena replies;
    struct checksum_kind checksum;
    size_t node_count;
    bool spoil_checksums;
};

Hdfs__Block client_describe_block(uint64_t block_id, uint64_t stamp);

void client_connect(struct socket *socket, const struct test_node *node);

/* Waits for the node to hang up, with nothing more said. */
void client_expect_end(struct socket *socket);

/* Replies last until writer_close(). */
const Hdfs__OpReply *writer_request(struct test_writer *writer, const struct test_node *node,
                                    struct write_options options);

/* Likewise, and it must succeed. */
void writer_open(struct test_writer *writer, const struct test_node *node,
                 struct write_options options);

/* Fills in the packet's checksums and data. */
void writer_send(struct test_writer *writer, struct packet packet);
const Hdfs__Ack *writer_next_ack(struct test_writer *writer);
void writer_expect_success(struct test_writer *writer, int64_t sequence);

/* Sends a packet, which every node must acknowledge. */
void writer_put(struct test_writer *writer, struct packet packet);

/* Ends the block at `length`, and closes. */
void writer_finish(struct test_writer *writer, uint64_t length);
void writer_close(struct test_writer *writer);

/* Skips the acknowledgements that report no failure, and closes the writer. */
void writer_expect_blame(struct test_writer *writer, size_t position, Hdfs__TransferStatus status);

/* `bad_port` is that of the later node to be named, or 0. */
void writer_expect_refusal(const struct test_node *node, struct write_options options,
                           uint16_t bad_port, const char *part);

/* Writes the start of a block to the node's first volume, and leaves it open. */
void writer_begin(struct test_writer *writer, const struct test_node *node, uint64_t block_id,
                  uint64_t stamp, size_t length);

/* Has the node send its replica to the later nodes. */
int client_transfer(const struct test_node *node, struct write_options options, struct error *err);

/* Writes a whole block to the node's first volume, and takes the report of it. */
void client_store(struct test_node *node, uint64_t block_id, uint64_t stamp, size_t length);

struct read_options {
    uint64_t block_id;
    uint64_t stamp;
    uint64_t offset;
    size_t length;
};

/* Connects, and reads no further than the node's acceptance. */
void client_start_read(struct socket *socket, const struct test_node *node,
                       struct read_options options);

/* Whatever is read must match the pattern. */
int client_read_on(struct socket *socket, struct read_options options, struct error *err);
int client_read(const struct test_node *node, struct read_options options, struct error *err);

/* Likewise, with a token that allows a replica in quarantine. */
int client_salvage(const struct test_node *node, struct read_options options, struct error *err);

void assert_holds(const struct test_node *node, uint64_t block_id, uint64_t stamp, size_t length);
