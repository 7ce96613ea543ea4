"""Many connections to one of a test's own daemons, none of which behaves."""

import contextlib
import resource
import socket
import struct

from harness.ipc import CONTEXT_CALL, PROTOCOL, delimited, encode, zigzag

SILENCE_SECONDS = 60


def frame(number, *messages):
    header = {1: 2, 2: 0, 3: zigzag(number), 4: bytes(16)}
    body = b"".join(delimited(encode(message)) for message in (header, *messages))
    return struct.pack(">I", len(body)) + body


def greeting(user):
    return b"hrpc\x09\x00\x00" + frame(CONTEXT_CALL, {2: {1: user}, 3: PROTOCOL})


def call(method, *fields):
    return frame(1, {1: method, 2: PROTOCOL, 3: 1}, dict(enumerate(fields, 1)))


def last_words(peer):
    """All that the daemon says until it hangs up."""
    words = b""
    with contextlib.suppress(ConnectionResetError):
        while piece := peer.recv(1 << 16):
            words += piece
    return words


class Crowd(contextlib.AbstractContextManager):
    def __init__(self, port):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self.port = port
        self.peers = []

    def __exit__(self, *_):
        for peer in self.peers:
            # A reset leaves no port waiting for a minute.
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            peer.close()

    def join(self, count, opening=b""):
        """Returns the newcomers, each of which has sent `opening` unless it was dropped first."""
        for _ in range(count):
            peer = socket.socket()
            self.peers.append(peer)
            peer.settimeout(SILENCE_SECONDS)
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            peer.connect(("127.0.0.1", self.port))
            with contextlib.suppress(ConnectionError):
                peer.sendall(opening)
        return self.peers[-count:]

    def trickle(self, byte=b"a"):
        for peer in self.peers:
            with contextlib.suppress(ConnectionError):
                peer.send(byte)
