"""Emulated drives on plain files, through the library in tests/drives/."""

from harness.waiting import wait_until


class Drive:
    """The traits and the files are those of tests/drives/model.h."""

    def __init__(self, path, traits):
        self.path = path
        self.log = path.with_suffix(".log")
        self.hang = path.with_suffix(".hang")
        path.write_text(traits)
        self.log.touch()
        self.become("active")

    def become(self, state):
        """As by another program's command."""
        draft = self.path.with_suffix(".draft")
        draft.write_text(state)
        draft.replace(self.path.with_suffix(".state"))

    def state(self):
        return self.path.with_suffix(".state").read_text().strip()

    def commands(self):
        return self.log.read_text().splitlines()

    def wait_for(self, command):
        wait_until(lambda: command in self.commands(), f"{self.path.name} gets {command}")

    def forget_commands(self):
        self.log.write_text("")


class Drives:
    """Lies under every daemon that the cluster starts from now on."""

    def __init__(self, cluster, directory):
        self.cluster = cluster
        self.dir = directory
        directory.mkdir()
        library = cluster.bin.parent / "tests" / "libdrives.so"
        assert library.exists()
        cluster.daemon_env.update(LD_PRELOAD=str(library))

    def add(self, node, volume, traits):
        """From the node's next start."""
        drive = Drive(self.dir / f"{node}-{volume}", traits)
        self.cluster.configure(node, {"datanode.drive": f"{volume} {drive.path}"})
        return drive
