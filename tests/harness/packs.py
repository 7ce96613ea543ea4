"""Reads a DataNode's packs, and shows each replica in them as the two files that it stands for."""

import dataclasses
import os
import pathlib
import struct

ENTRY = struct.Struct(">HHQQII4x")
SLOT_COUNT = 1024
SUMS_HEADER_SIZE = 20
SUFFIXES = {1: "copy", 2: "part", 3: "data", 4: "data", 5: "bad"}


@dataclasses.dataclass(frozen=True)
class PackedFile:
    """Has as much of a Path's interface as the tests need."""

    pack: pathlib.Path
    slot: int
    block_id: int
    stamp: int
    suffix: str
    start: int
    size: int

    @property
    def parents(self):
        return self.pack.parents

    def __fspath__(self):
        return str(self.pack)

    def exists(self):
        return self in files_in(self.pack)

    def read_bytes(self):
        with self.pack.open("rb") as file:
            return os.pread(file.fileno(), self.size, self.start)

    def unlink(self):
        with self.pack.open("r+b") as file:
            os.pwrite(file.fileno(), bytes(ENTRY.size), self.slot * ENTRY.size)


def read_table(pack):
    size = SLOT_COUNT * ENTRY.size
    try:
        with pack.open("rb") as file:
            return file.read(size).ljust(size, b"\0")
    except FileNotFoundError:
        return b""


def files_in(pack):
    for slot, entry in enumerate(ENTRY.iter_unpack(read_table(pack))):
        _, mark, block_id, stamp, offset, length = entry
        if mark in SUFFIXES:
            sums_size = SUMS_HEADER_SIZE + (length + 511) // 512 * 4
            yield PackedFile(pack, slot, block_id, 0, "sums", offset, sums_size)
            yield PackedFile(
                pack, slot, block_id, stamp, SUFFIXES[mark], offset + sums_size, length
            )
