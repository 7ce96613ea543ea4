"""Ranges of loopback ports that no other test uses, in this process or any other."""

import contextlib
import socket

# Below the ports that the kernel hands to outgoing connections.
FIRST_PORT = 24000
LAST_PORT = 31999
RANGE_SIZE = 32


def listen_on(port):
    return socket.create_server(("127.0.0.1", port))


def is_free(port):
    try:
        listen_on(port).close()
    except OSError:
        return False
    return True


@contextlib.contextmanager
def port_range():
    """Yields the range's first port. Listening on its last is the claim, which no crash leaks."""
    for first in range(FIRST_PORT, LAST_PORT, RANGE_SIZE):
        last = first + RANGE_SIZE - 1
        try:
            claim = listen_on(last)
        except OSError:
            continue
        with claim:
            if all(is_free(port) for port in range(first, last)):
                yield first
                return
    raise RuntimeError(f"no {RANGE_SIZE} ports in a row are free from {FIRST_PORT} to {LAST_PORT}")
