"""A cluster of real daemons, run by torpor-local."""

import os
import signal

from harness import processes
from harness.client import Client
from harness.programs import SANITIZER_REPORT, run
from harness.samples import BLOCK_SIZE
from harness.waiting import wait_until


class Cluster(Client):
    def __init__(self, build_dir, directory, port):
        super().__init__(build_dir, f"127.0.0.1:{port}")
        self.dir = directory
        self.port = port
        self.should_run = set()
        self.env["TORPOR_KEY_FILE"] = str(directory / "nn" / "cluster.key")

    # Starting and stopping

    def local(self, action, *arguments, **options):
        return run(self.bin / "torpor-local", action, self.dir, *arguments, **options)

    def create(self, nodes=9, racks=3, disks=1, settings=None):
        arguments = ["--port", self.port, "--nodes", nodes, "--racks", racks, "--disks", disks]
        for key, value in {"fs.block_size": BLOCK_SIZE, **(settings or {})}.items():
            arguments += ["--set", f"{key}={value}"]
        self.up(*arguments)
        return self

    def up(self, *arguments, **options):
        result = self.local("up", *arguments, **options)
        self.should_run |= self.running()
        return result

    def down(self):
        crashed = self.should_run - self.running()
        self.should_run = set()
        result = self.local("down")
        self.check_logs()
        assert not crashed, f"{crashed} ended unasked"
        assert result.stderr == "", "a daemon did not stop when asked"

    def close(self):
        """Leaves nothing running, and fails if a daemon crashed or a sanitizer spoke."""
        try:
            if (self.dir / "layout").exists():
                self.down()
        finally:
            strays = processes.naming(self.dir)
            for pid in strays:
                os.kill(pid, signal.SIGKILL)
        assert not strays, "daemons outlived torpor-local down"

    def pid(self, daemon):
        return int((self.dir / daemon / "pid").read_text())

    def running(self):
        """The names of the daemons that run."""
        directories = [path.parent for path in self.dir.glob("*/pid")]
        return {directory.name for directory in directories if processes.naming(directory)}

    def kill(self, *daemons):
        """Like kill -9. Returns once they are gone."""
        assert set(daemons) <= self.running()
        self.should_run -= set(daemons)
        pids = [self.pid(daemon) for daemon in daemons]
        for pid in pids:
            os.kill(pid, signal.SIGKILL)
        wait_until(lambda: not any(map(processes.is_alive, pids)), f"{daemons} are gone")

    def logs(self):
        paths = sorted(self.dir.glob("*/log"))
        return {path.parent.name: path.read_text(errors="replace") for path in paths}

    def check_logs(self):
        for daemon, log in self.logs().items():
            report = SANITIZER_REPORT.search(log)
            assert not report, f"{daemon}: {log[report.start() :][:6000]}"
            assert "Assertion `" not in log, f"{daemon}: {log[-2000:]}"

    # Looking

    def status(self):
        return self.json("status")

    def nodes(self):
        return {node["name"]: node for node in self.status()["nodes"]}

    def nodes_in(self, state):
        return {name for name, node in self.nodes().items() if node["state"] == state}

    def wakes(self):
        return sum(node["wakes"] for node in self.nodes().values())

    def blocks(self, path="/"):
        return [block for file in self.json("fsck", path)["files"] for block in file["blocks"]]

    def awake_copies(self, path="/"):
        """The counts of awake copies that occur among the blocks under `path`."""
        awake = self.nodes_in("awake")
        return {len(awake.intersection(block["nodes"])) for block in self.blocks(path)}

    def volumes(self, node):
        return sorted((self.dir / node).glob("disk*"))

    # Waiting

    def wait_for_layout(self, seconds=60):
        def is_settled():
            blocks = self.status()["blocks"]
            return blocks["misplaced"] == blocks["under_replicated"] == 0

        wait_until(is_settled, "every copy is in its place", seconds)

    def wait_for_sleepers(self, count, seconds=60):
        """Returns their names, once exactly `count` nodes sleep and the others are awake."""

        def states_once_reached():
            states = {name: node["state"] for name, node in self.nodes().items()}
            expected = ["asleep"] * count + ["awake"] * (len(states) - count)
            return states if sorted(states.values()) == expected else None

        states = wait_until(states_once_reached, f"{count} nodes sleep", seconds)
        return {name for name, state in states.items() if state == "asleep"}

    def wait_for_lowest_gear(self):
        """For nine nodes with the default policy. Returns the six sleepers."""
        self.wait_for_layout()
        return self.wait_for_sleepers(6)

    def wait_for_cycles(self, count):
        """Gives the planner that many chances to act, before a test says that it did not."""
        target = self.status()["cycles"] + count
        wait_until(lambda: self.status()["cycles"] >= target, f"{count} cycles have run")
