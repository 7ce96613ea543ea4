"""Reading at a set rate, with every byte checked."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from harness.samples import MIB, content, store

FILE_SIZE = 4 * MIB
READERS_MAX = 16


def stock(cluster, count=12):
    """Stores files for Readers, and returns their contents by name."""
    files = {f"f{number}": content(FILE_SIZE, number) for number in range(count)}
    store(cluster, "/load", files)
    return files


class Readers:
    """While it is entered it reads `rate` bytes a second, which may be changed. Leaving it fails if
    any read did."""

    def __init__(self, cluster, files, rate=0):
        self.cluster = cluster
        self.files = files
        self.rate = rate
        self.reads = []
        self.slots = threading.Semaphore(READERS_MAX)
        self.is_over = threading.Event()
        self.pacer = threading.Thread(target=self.pace)

    def __enter__(self):
        self.pacer.start()
        return self

    def __exit__(self, *_):
        self.is_over.set()
        self.pacer.join()
        assert all(read.result() for read in self.reads)

    def read(self, name):
        try:
            return self.cluster.read(f"/load/{name}") == self.files[name]
        finally:
            self.slots.release()

    def pace(self):
        draw = random.Random(1)
        owed, then = 0, time.monotonic()
        with ThreadPoolExecutor(READERS_MAX) as pool:
            while not self.is_over.wait(0.01):
                now = time.monotonic()
                owed, then = min(owed + self.rate * (now - then), READERS_MAX * FILE_SIZE), now
                while owed >= FILE_SIZE and self.slots.acquire(blocking=False):
                    owed -= FILE_SIZE
                    self.reads.append(pool.submit(self.read, draw.choice(list(self.files))))
