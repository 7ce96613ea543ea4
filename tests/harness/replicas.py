"""Replicas as they lie on the volumes, whatever the NameNode believes of them."""

import contextlib
import os

from harness import packs
from harness.waiting import wait_until


def files_of(cluster, node="dn*", block_id="*", suffix="data"):
    """A packed replica shows as the files that it would otherwise have."""
    own = cluster.dir.glob(f"{node}/disk*/*/{block_id}_*.{suffix}")
    packed = [
        file
        for pack in cluster.dir.glob(f"{node}/disk*/packs/*.pack")
        for file in packs.files_in(pack)
        if block_id in ("*", file.block_id) and suffix in ("*", file.suffix)
    ]
    return sorted([*own, *packed], key=lambda file: (file.parents[1], str(file)))


def node_of(path):
    return path.parents[2].name


def holders(cluster, block_id="*", suffix="data"):
    return {node_of(path) for path in files_of(cluster, block_id=block_id, suffix=suffix)}


def flip_a_byte(path, offset=100):
    if isinstance(path, packs.PackedFile):
        assert offset < path.size
        path, offset = path.pack, path.start + offset
    with path.open("r+b") as file:
        (byte,) = os.pread(file.fileno(), 1, offset)
        os.pwrite(file.fileno(), bytes([byte ^ 1]), offset)


def damage(cluster, node, block_id, suffix="data"):
    """Flips a byte of the node's copy, or with "sums" of its checksums. Returns the file."""
    (path,) = files_of(cluster, node, block_id, suffix)
    flip_a_byte(path)
    return path


def intact_holders(cluster, block_id, data):
    found = set()
    for path in files_of(cluster, block_id=block_id):
        with contextlib.suppress(FileNotFoundError):
            if path.read_bytes() == data:
                found.add(node_of(path))
    return found


def with_contents(blocks, data):
    """Yields each of a file's blocks, as fsck gives them, with its part of the file's `data`."""
    assert sum(block["length"] for block in blocks) == len(data)
    offset = 0
    for block in blocks:
        yield block, data[offset : offset + block["length"]]
        offset += block["length"]


def copy_counts(cluster, directory, files):
    """The counts that occur among the files' blocks, of copies both on record and right on disk.

    The two looks are not one instant, so a copy that moves between them is missed.
    """
    listed = cluster.json("fsck", directory, status=None)["files"]
    blocks = {file["path"]: file["blocks"] for file in listed}
    return {
        len(intact_holders(cluster, block["id"], part).intersection(block["nodes"]))
        for name, data in files.items()
        for block, part in with_contents(blocks[f"{directory}/{name}"], data)
    }


def wait_for_copies(cluster, directory, files, count=3, seconds=60):
    def is_reached():
        return copy_counts(cluster, directory, files) == {count}

    wait_until(is_reached, f"every block in {directory} has {count} good copies", seconds)
