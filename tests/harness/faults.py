"""Disk faults and power cuts, through the library in tests/faults/."""

import contextlib
import os
import shutil

from harness.programs import run

# The operator's files, and the daemon's output, which no daemon is expected to sync.
NAMENODE_SPARED = ("torpor.conf", "log", "pid")
DATANODE_SPARED = (*NAMENODE_SPARED, "cluster.key", "disk[0-9]*")


class Faults:
    """Lies under every daemon that the cluster starts from now on."""

    def __init__(self, cluster, directory):
        self.cluster = cluster
        self.dir = directory
        self.platter = directory / "platter"
        self.platter.mkdir(parents=True)
        self.rules = []
        library = cluster.bin.parent / "tests" / "libfaults.so"
        assert library.exists()
        cluster.daemon_env.update(LD_PRELOAD=str(library), FAULTS_DIR=str(directory))

    # Faults

    @contextlib.contextmanager
    def making(self, fault, *paths):
        """Puts a fault from tests/faults/rules.h on the paths, and on all that is below them."""
        before = self.rules
        added = [f"{fault} {os.fspath(path)}{below}\n" for path in paths for below in ("", "/*")]
        self.publish(before + added)
        try:
            yield
        finally:
            self.publish(before)

    def publish(self, rules):
        self.rules = rules
        draft = self.dir / "rules.new"
        draft.write_text("".join(rules))
        draft.replace(self.dir / "rules")

    # Power

    def cut_power(self, keep_entries=False):
        """Kills every daemon, and leaves in their directories only what they had synced.

        With `keep_entries` all creates, renames and unlinks outlast the cut, though unsynced bytes
        do not. A real file system may do either, and each order breaks a different mistake.
        """
        self.cluster.kill(*self.cluster.running())
        trees = dict(self.trees())
        # Everything is read first, since rebuilding frees directories' inodes for reuse.
        survivors = {root: self.surviving(root, keep_entries) for root in trees}
        for root, spared in trees.items():
            replace_entries(root, survivors[root], spared)

        shutil.rmtree(self.platter)
        self.platter.mkdir()
        run("sync", "--file-system", *trees, env=self.cluster.daemon_env)

    def trees(self):
        """Yields each directory that stands for a file system, and what a cut spares in it."""
        yield self.cluster.dir / "nn", NAMENODE_SPARED
        for node in self.cluster.datanodes():
            yield self.cluster.dir / node, DATANODE_SPARED
            for volume in self.cluster.volumes(node):
                yield volume, ()

    def surviving(self, path, keep_entries):
        """A file's bytes, or a directory as a dictionary of the same."""
        if keep_entries and path.is_dir():
            return {entry.name: self.surviving(entry, True) for entry in path.iterdir()}
        return self.synced("directory" if path.is_dir() else "file", path.stat().st_ino)

    def synced(self, kind, inode):
        record = self.platter / f"{inode}.{kind}"
        recorded = record.read_bytes() if record.exists() else b""
        if kind == "file":
            return recorded
        entries = [line.split(" ", 2) for line in recorded.decode().splitlines()]
        return {name: self.synced(*identity) for *identity, name in entries}


def replace_entries(directory, entries, spared=()):
    def is_spared(path):
        return any(path.match(pattern) for pattern in spared)

    for path in directory.iterdir():
        if is_spared(path):
            continue
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()

    for name, survivor in entries.items():
        path = directory / name
        if is_spared(path):
            continue
        if isinstance(survivor, dict):
            path.mkdir()
            replace_entries(path, survivor)
        else:
            path.touch(mode=0o600)
            path.write_bytes(survivor)
