/* The DataNode's port, with a real volume behind it, and the replies that a reader gets. */
#include <unistd.h>

#include "common/block_reader.h"
#include "datanode/exchange.h"
#include "datanode/label.h"
#include "datanode/queries.h"
#include "tests/fuzz/fuzz.h"

enum {
    /* A peer has said all that it will, so only a full socket makes anybody wait. */
    TIMEOUT_MS = 100,
    READ_BYTES = 700,
};

static struct slice later_parts;

/* The next node of a pipeline. It answers the request, and then each packet, with one message. */
static struct {
    const struct socket *socket;
    int own_fd;
    struct slice unsaid;
} next_node = {.own_fd = -1};

static void answer_as_next_node(void)
{
    struct slice said = next_node.unsaid;
    struct slice message;
    struct error err;
    if (wire_take_delimited(&next_node.unsaid, said.size, &message, &err) != 0)
        slice_advance(&next_node.unsaid, said.size);
    (void)send(next_node.own_fd, said.data, said.size - next_node.unsaid.size, MSG_NOSIGNAL);
    if (next_node.unsaid.size == 0)
        (void)shutdown(next_node.own_fd, SHUT_WR);
}

/* The linker sends calls here. Whatever the address, the input's next part is what answers. */

/* NOLINTBEGIN(bugprone-reserved-identifier) */
__typeof__(socket_connect) __wrap_socket_connect;
__typeof__(transfer_send_packet) __wrap_transfer_send_packet;
__typeof__(transfer_send_packet) __real_transfer_send_packet;

int __wrap_socket_connect(struct socket *socket, const struct address *address, int timeout_ms,
                          struct error *err)
{
    *socket = SOCKET_CLOSED;
    if (later_parts.size == 0)
        return error_set(err, ERR_UNREACHABLE, "%s is down", address_text(address).text);
    int ends[2];
    assert(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    socket_adopt(socket, ends[0], timeout_ms);
    if (next_node.own_fd >= 0)
        close(next_node.own_fd);
    next_node.socket = socket;
    next_node.own_fd = ends[1];
    next_node.unsaid = fuzz_take_part(&later_parts);
    answer_as_next_node();
    return 0;
}

int __wrap_transfer_send_packet(struct socket *socket, const struct packet *packet,
                                const uint8_t *sums, const uint8_t *data, struct error *err)
{
    if (socket == next_node.socket)
        answer_as_next_node();
    return __real_transfer_send_packet(socket, packet, sums, data, err);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static bool answer_queries(struct store *store, struct slice in)
{
    struct cluster_key key = fuzz_key();
    struct queries *queries = queries_new(store, &key);
    struct buffer out = {0};
    struct error err;
    int rv;
    do {
        rv = queries_take(queries, &in, &out, &err);
    } while (rv == 0);
    buffer_free(&out);
    queries_free(queries);
    return rv == ERR_AGAIN && in.size == 0;
}

static bool serve_transfer(struct store *store, struct slice in)
{
    struct socket client;
    atomic_size_t packet_bytes = 0;
    static struct pool next_nodes = {.lock = PTHREAD_MUTEX_INITIALIZER};
    struct exchange exchange = {
        .store = store,
        .client = &client,
        .large_packet_bytes = &packet_bytes,
        .next_nodes = &next_nodes,
    };
    struct error err;
    bool accepted = request_take(&in, &exchange.request, &err) == 0;
    if (accepted) {
        /* No input can have a good token, so the request goes on as if it had. */
        struct cluster_key key = fuzz_key();
        assert(request_authorize(&exchange.request, &key, FUZZ_TIME_MS, &err) == ERR_DENIED);
        static const Cluster__Grant grant = CLUSTER__GRANT__INIT;
        exchange.request.grant = &grant;
        socket_adopt(&client, fuzz_socket(in), TIMEOUT_MS);
        interrupt_init(&exchange.interrupt, client.fd);
        bool complained;
        if (exchange_serve(&exchange))
            accepted = request_take_verdict(&in, &complained, &err) == 0;
        socket_close(&client);
        next_node.socket = NULL;
    }
    request_free(&exchange.request);
    assert(packet_bytes == 0);
    return accepted;
}

static void ignore_changes(void *owner)
{
    (void)owner;
}

static void check_sums(struct layout *layout, const struct replica *replica)
{
    uint8_t *data = must_calloc(replica->length, 1);
    uint8_t *sums = must_calloc(checksum_bytes(CHECKSUM_STORED, replica->length), 1);
    struct replica_files files;
    struct error err;
    assert(layout_open(layout, replica, &files, &err) == 0);
    assert(layout_read_data(&files, 0, replica->length, data, &err) == 0);
    assert(layout_read_sums(&files, replica, 0, replica->length, sums, &err) == 0);
    assert(checksum_verify(CHECKSUM_STORED, data, replica->length, sums) == replica->length);
    layout_close(&files);
    free(sums);
    free(data);
}

/* Whatever was sent, a finished replica matches its checksums, and a scan finds the same ones. */
static size_t check_finished_replicas(struct volume *volume)
{
    struct replica_index scanned = {0};
    uint64_t next_serial;
    struct error err;
    assert(layout_scan(&volume->layout, volume->path, &scanned, &next_serial, &err) == 0);
    assert(scanned.digest == volume->index.digest);

    size_t count = 0;
    ID_MAP_EACH (struct replica, replica, &scanned.by_block) {
        assert(replica->state != REPLICA_QUARANTINED);
        if (replica->state == REPLICA_FINISHED) {
            check_sums(&volume->layout, replica);
            count++;
        }
    }
    replica_index_free(&scanned);
    return count;
}

/* Each part is a connection. They count as accepted only if they leave a finished replica. */
static bool port(struct slice input)
{
    struct config config = CONFIG_BLANK;
    settings_init(config_settings, &config);
    ARRAY_PUSH(&config.volumes, must_strdup(fuzz_directory()));
    struct error err;
    assert(config_complete(&config, &err) == 0);
    assert(label_format(&config.volumes, FUZZ_CLUSTER_ID, &err) == 0);
    struct store store;
    store_init(&store, &config, FUZZ_CLUSTER_ID, ignore_changes, NULL);
    assert(store_open(&store, &err) == 0);

    bool accepted = true;
    for (later_parts = input; later_parts.size > 0;) {
        struct slice in = fuzz_take_part(&later_parts);
        accepted &= queries_begin(in) ? answer_queries(&store, in) : serve_transfer(&store, in);
    }
    accepted &= check_finished_replicas(&store.volumes[0]) > 0;

    store_close(&store);
    store_free(&store);
    settings_free(config_settings, &config);
    return accepted;
}

static bool packet_head(struct slice input)
{
    size_t size = input.size >= PACKET_PREFIX_SIZE ? packet_head_size(input.data) : 0;
    struct packet packet;
    struct error err;
    if (size == 0 || size != input.size ||
        !fuzz_succeeded(packet_decode_head(input, &packet, &err), &err))
        return false;
    assert((uint64_t)packet.sums_size + packet.data_size <= PACKET_MAX_BYTES);

    uint8_t head[PACKET_HEAD_MAX_SIZE];
    struct packet again;
    size = packet_encode_head(&packet, head);
    assert(packet_decode_head((struct slice){head, size}, &again, &err) == 0);
    assert(again.offset == packet.offset && again.sequence == packet.sequence);
    assert(again.sums_size == packet.sums_size && again.data_size == packet.data_size);
    assert(again.last == packet.last && again.sync == packet.sync);
    return true;
}

/* An offset and a length, of two bytes each, and then what the DataNode answers. */
static bool reader(struct slice input)
{
    if (input.size < 2 * sizeof(uint16_t))
        return false;
    Hdfs__Block block = HDFS__BLOCK__INIT;
    block.pool = "";
    const struct block_request request = {
        .block = &block,
        .client = "",
        .offset = wire_get_u16(input.data),
        .length = MAX(wire_get_u16(input.data + sizeof(uint16_t)), 1),
    };
    slice_advance(&input, 2 * sizeof(uint16_t));
    struct socket socket;
    socket_adopt(&socket, fuzz_socket(input), TIMEOUT_MS);

    struct block_reader reading = {0};
    struct error err;
    int rv = block_reader_start(&reading, &socket, &request, &err);
    uint64_t total = 0;
    for (size_t got = 1; rv == 0 && got > 0; total += got) {
        uint8_t bytes[READ_BYTES];
        rv = block_reader_read(&reading, bytes, sizeof bytes, &got, &err);
    }
    assert(rv != 0 || total == request.length);
    if (rv == 0)
        rv = block_reader_finish(&reading, &err);
    block_reader_free(&reading);
    socket_close(&socket);
    return fuzz_succeeded(rv, &err);
}

const struct parser fuzz_parsers[] = {{'p', port}, {'h', packet_head}, {'r', reader}, {0}};
