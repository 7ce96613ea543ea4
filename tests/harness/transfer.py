"""Writing files over raw calls and the transfer protocol, in the way of the Go client.

It sends CRC32 checksums, and appends under the stamp that the block has.
"""

import contextlib
import socket
import struct
import uuid
import zlib

from harness.ipc import TIMEOUT_SECONDS, Message, delimited, encode

VERSION = 28
WRITE_BLOCK, READ_BLOCK, BLOCK_CHECKSUM, TRANSFER_BLOCK = 80, 81, 85, 86
SUCCESS, ERROR_ACCESS_TOKEN = 0, 5
STAGE_APPEND, STAGE_CREATE = 0, 6
CREATE, OVERWRITE, NEW_BLOCK = 1, 2, 32
CRC32 = 1
CHUNK_SIZE = 512
PACKET_SIZE = 64 * 1024


def node_address(info):
    return info.message(1).text(1), info.message(1).get(4)


def node_names(located):
    return [info.message(1).text(3) for info in located.messages(3)]


def receive_message(stream):
    size = shift = 0
    while (byte := stream.read(1)[0]) & 0x80:
        size, shift = size | (byte & 0x7F) << shift, shift + 7
    return Message(stream.read(size | byte << shift))


def ask(op, located, token, node=0):
    """Opens a transfer with one of a block's nodes, and returns the reply alone."""
    target = {1: located.get(1), 2: token}
    header = {1: target, 2: "asker"}
    length, stamp = located.message(1).get(4), located.message(1).get(3)
    append = {4: STAGE_APPEND, 5: 0, 6: length, 7: length, 8: stamp, 9: {1: CRC32, 2: CHUNK_SIZE}}
    request = {
        READ_BLOCK: {1: header, 2: 0, 3: 1},
        WRITE_BLOCK: {1: header, **append},
        BLOCK_CHECKSUM: {1: target},
        TRANSFER_BLOCK: {1: header},
    }[op]
    address = node_address(located.messages(3)[node])
    with socket.create_connection(address, TIMEOUT_SECONDS) as peer, peer.makefile("rb") as stream:
        peer.sendall(struct.pack(">HB", VERSION, op) + delimited(encode(request)))
        return receive_message(stream)


class Pipeline:
    """One block, being written."""

    def __init__(self, located, client):
        self.block = located.message(1)
        self.length = self.block.get(4, 0)
        self.sequence = 0
        first, *rest = located.messages(3)
        self.socket = socket.create_connection(node_address(first), TIMEOUT_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.input = self.socket.makefile("rb")
        request = {
            1: {1: {1: self.block.data, 2: located.get(5)}, 2: client},
            2: [info.data for info in rest],
            4: STAGE_APPEND if self.length else STAGE_CREATE,
            5: len(rest),
            6: self.length,
            7: self.length,
            8: self.block.get(3) if self.length else 0,
            9: {1: CRC32, 2: CHUNK_SIZE},
        }
        self.socket.sendall(struct.pack(">HB", VERSION, WRITE_BLOCK) + delimited(encode(request)))
        reply = receive_message(self.input)
        assert reply.get(1) == 0, reply.text(5)

    def send_packet(self, data, last=False):
        chunks = [data[at : at + CHUNK_SIZE] for at in range(0, len(data), CHUNK_SIZE)]
        sums = b"".join(struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
        self.sequence += 1
        fields = (0x09, self.length, 0x11, self.sequence, 0x18, last, 0x25, len(data))
        header = struct.pack("<BqBqB?Bi", *fields)
        sizes = struct.pack(">IH", 4 + len(sums) + len(data), len(header))
        self.socket.sendall(sizes + header + sums + data)
        assert set(receive_message(self.input).fields[2]) == {0}
        self.length += len(data)

    def write(self, data):
        """Returns once every node has it. A packet that starts within a chunk only fills that."""
        while data:
            size = -self.length % CHUNK_SIZE or PACKET_SIZE
            self.send_packet(data[:size])
            data = data[size:]

    def drop(self):
        self.input.close()
        self.socket.close()

    def finish(self):
        """Returns the block as the NameNode is to be told of it."""
        self.send_packet(b"", last=True)
        self.drop()
        return with_length(self.block, self.length)


def with_length(block, length):
    return {1: block.get(1), 2: block.get(2), 3: block.get(3), 4: length}


class OpenFile:
    def __init__(self, connection, path, client, status, last_block=None):
        self.connection, self.path, self.client = connection, path, client
        self.block_size, self.file_id = status.get(11), status.get(13)
        self.located = last_block if last_block and node_names(last_block) else None
        self.previous = last_block and last_block.get(1)
        self.pipeline = None

    def open_pipeline(self):
        if self.located is None:
            fields = (self.path, self.client, self.previous, None, self.file_id)
            self.located = self.connection.call("addBlock", *fields).message(1)
        self.pipeline = Pipeline(self.located, self.client)

    def finish_block(self):
        self.previous = self.pipeline.finish()
        self.located = self.pipeline = None

    def write(self, data):
        while data:
            if self.pipeline is None:
                self.open_pipeline()
            room = self.block_size - self.pipeline.length
            self.pipeline.write(data[:room])
            data = data[room:]
            if self.pipeline.length == self.block_size:
                self.finish_block()
        return self

    def complete(self):
        """Returns whether the file is closed. Apache HDFS may need to be asked again."""
        if self.pipeline is not None:
            self.finish_block()
        fields = (self.path, self.client, self.previous, self.file_id)
        return bool(self.connection.call("complete", *fields).get(1))

    def close(self):
        assert self.complete()

    def abandon(self):
        """Like a writer that dies."""
        with contextlib.suppress(AttributeError):
            self.pipeline.drop()


def create(connection, path, block_size, replication=3, flags=CREATE, mode=0o644, parents=True):
    client = uuid.uuid4().hex
    fields = (path, {1: mode}, client, flags, parents, replication, block_size)
    return OpenFile(connection, path, client, connection.call("create", *fields).message(1))


def append(connection, path, flags=None):
    client = uuid.uuid4().hex
    reply = connection.call("append", path, client, flags)
    return OpenFile(connection, path, client, reply.message(2), reply.message(1))
