"""A file that is held open through libtorpor, by paced_writer.c."""

import contextlib
import subprocess

from harness.programs import spawn


class Writer:
    def __init__(self, process):
        self.process = process
        self.written = b""
        self.take_step(b"")

    def take_step(self, step):
        self.process.stdin.write(step)
        self.process.stdin.flush()
        answer = self.process.stdout.readline()
        assert answer == b"ok\n", answer or self.process.stderr.read()

    def write(self, data):
        self.take_step(b"write %d\n" % len(data) + data)
        self.written += data

    def write_synced(self, data):
        self.write(data)
        self.take_step(b"sync\n")

    def close(self):
        self.take_step(b"close\n")
        assert self.process.wait() == 0, self.process.stderr.read()

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextlib.contextmanager
def writing(client, path):
    """Yields a Writer of a new file. Unless the test closes it, it dies as if by kill -9."""
    program = client.bin.parent / "tests" / "paced_writer"
    with spawn(program, path, env=client.env, stdin=subprocess.PIPE) as process:
        yield Writer(process)
