"""A cluster of real daemons, run by torpor-local."""

import contextlib
import json
import os
import signal
import subprocess

from harness import processes
from harness.client import Client
from harness.programs import SANITIZER_REPORT, environment, run
from harness.samples import BLOCK_SIZE
from harness.waiting import wait_until

DEAD_AFTER_SECONDS = 3

# Settings for a test that waits for failures to be noticed, or for nodes to sleep more than once.
BRISK = {
    "nodes.dead_after": f"{DEAD_AFTER_SECONDS}s",
    "energy.cycle": "250ms",
    "energy.min_awake_time": "1s",
    "fs.read_grace": "1s",
}
ALL_ASLEEP = {**BRISK, "energy.min_awake_nodes": 0, "fs.awake": 0}
# With these nothing sleeps and no copy has a home to go to, so copies stay where they were put.
STILL = {"energy.enabled": "false", "energy.placement": "rack-aware"}


def is_laid_out(status):
    return status["blocks"]["misplaced"] == status["blocks"]["under_replicated"] == 0


class Cluster(Client):
    # Tests poll the status, and a sanitized command takes eight times as long to start.
    status_program = None

    def __init__(self, build_dir, directory, port):
        super().__init__(build_dir, f"127.0.0.1:{port}")
        self.dir = directory
        self.port = port
        self.should_run = set()
        self.daemon_env = {}
        self.launcher = ()  # A command, such as prlimit, under which torpor-local runs.
        self.children = []
        self.env["TORPOR_KEY_FILE"] = str(directory / "nn" / "cluster.key")

    # Starting and stopping

    def local(self, action, *arguments, **options):
        command = (*self.launcher, self.bin / "torpor-local", action, self.dir, *arguments)
        return run(*command, env=self.daemon_env, **options)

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

    def start(self, daemon):
        """Unlike up(), leaves the others as they are, and does not wait for a DataNode to join."""
        program = self.bin / ("torpor-namenode" if daemon == "nn" else "torpor-datanode")
        command = [program, "--config", self.dir / daemon / "torpor.conf"]
        env = environment(**self.daemon_env)
        with (self.dir / daemon / "log").open("a") as log:
            child = subprocess.Popen(command, env=env, stdout=log, stderr=log)
        self.children.append(child)
        self.should_run.add(daemon)
        pid_file = self.dir / daemon / "pid"
        wait_until(lambda: pid_file.read_text() == f"{child.pid}\n", f"{daemon} has started")
        if daemon == "nn":
            wait_until(lambda: self.torpor("status", status=None).returncode == 0, "nn answers")

    def configure(self, daemon, settings):
        """For one daemon alone, from its next start."""
        with (self.dir / daemon / "torpor.conf").open("a") as config:
            config.writelines(f"{key} = {value}\n" for key, value in settings.items())

    def move(self, namenode, reached_as, datanodes, advertise=None):
        """Starts a stopped cluster on other hosts than 127.0.0.1, with the same ports."""
        self.point_at(f"{reached_as}:{self.port}")
        self.configure("nn", {"namenode.listen": f"{namenode}:{self.port}"})
        self.start("nn")
        for name in self.datanodes():
            listen = f"{datanodes}:{self.port + 1 + int(name.removeprefix('dn'))}"
            self.configure(name, {"datanode.namenode": self.address, "datanode.listen": listen})
            if advertise:
                self.configure(name, {"datanode.advertise": advertise})
            self.start(name)
        self.wait_for_links()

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
            for child in self.children:
                child.wait()
        assert not strays, "daemons outlived torpor-local down"

    def pid(self, daemon):
        return int((self.dir / daemon / "pid").read_text())

    def running(self):
        """The names of the daemons that run."""
        directories = [path.parent for path in self.dir.glob("*/pid")]
        return {directory.name for directory in directories if processes.naming(directory)}

    def stop(self, daemon):
        self.kill(daemon, by=signal.SIGTERM)

    def kill(self, *daemons, by=signal.SIGKILL):
        """Like kill -9. Returns once they are gone."""
        pids = [self.pid(daemon) for daemon in daemons]
        for daemon, pid in zip(daemons, pids):
            assert processes.is_daemon_in(self.dir / daemon, pid), f"{daemon} does not run"
        self.should_run -= set(daemons)
        for pid in pids:
            os.kill(pid, by)
        wait_until(lambda: not any(map(processes.is_alive, pids)), f"{daemons} are gone")

    @contextlib.contextmanager
    def frozen(self, daemon):
        """Like a host that hangs: its connections stay open, and nothing answers on them."""
        pid = self.pid(daemon)
        os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(pid, signal.SIGCONT)

    def logs(self):
        paths = sorted(self.dir.glob("*/log"))
        return {path.parent.name: path.read_text(errors="replace") for path in paths}

    def check_logs(self):
        for daemon, log in self.logs().items():
            report = SANITIZER_REPORT.search(log)
            assert not report, f"{daemon}: {log[report.start() :][:6000]}"
            assert "Assertion `" not in log, f"{daemon}: {log[-2000:]}"

    def back_up(self):
        """Returns the new backup's description, once three DataNodes have it."""
        name = self.json("backup")["name"]

        def backup_once_spread():
            backup = self.status()["backup"]
            return backup if backup["name"] == name and len(backup["nodes"]) == 3 else None

        return wait_until(backup_once_spread, f"three DataNodes have {name}")

    # Looking

    def status(self):
        if self.status_program is None:
            return self.json("status")
        return json.loads(run(self.status_program, "status", "--json", env=self.env).stdout)

    def warns_of(self, *parts):
        """Whether one warning in the status has all the parts."""
        warnings = self.status()["warnings"]
        return any(all(str(part) in warning for part in parts) for warning in warnings)

    def datanodes(self):
        return sorted(path.name for path in self.dir.glob("dn*"))

    def nodes(self):
        return {node["name"]: node for node in self.status()["nodes"]}

    def nodes_in(self, state):
        return {name for name, node in self.nodes().items() if node["state"] == state}

    def wakes(self):
        return sum(node["wakes"] for node in self.nodes().values())

    def blocks(self, path="/"):
        return [block for file in self.json("fsck", path)["files"] for block in file["blocks"]]

    def locations(self, path="/"):
        return {block["id"]: set(block["nodes"]) for block in self.blocks(path)}

    def fullest(self, names=None):
        """The node with most replicas, of these or of all."""
        nodes = self.nodes()
        return max(sorted(names or nodes), key=lambda name: nodes[name]["replicas"])

    def awake_copies(self, path="/"):
        """The counts of awake copies that occur among the blocks under `path`."""
        awake = self.nodes_in("awake")
        return {len(awake.intersection(block["nodes"])) for block in self.blocks(path)}

    def volumes(self, node):
        return sorted((self.dir / node).glob("disk*"))

    # Waiting

    def wait_for_state(self, node, state, seconds=60):
        wait_until(lambda: node in self.nodes_in(state), f"{node} is {state}", seconds)

    def wait_for_links(self):
        wait_until(lambda: all(node["connected"] for node in self.nodes().values()), "all connect")

    def wait_for_warning(self, *parts):
        wait_until(lambda: self.warns_of(*parts), f"the status warns of {parts}")

    def wait_for_layout(self, seconds=60):
        wait_until(lambda: is_laid_out(self.status()), "every copy is in its place", seconds)

    def wait_for_sleepers(self, count, seconds=60, also=lambda status: True):
        """Returns their names, once exactly `count` nodes sleep and the others are awake."""

        def states_once_reached():
            status = self.status()
            states = {node["name"]: node["state"] for node in status["nodes"]}
            expected = ["asleep"] * count + ["awake"] * (len(states) - count)
            return states if sorted(states.values()) == expected and also(status) else None

        states = wait_until(states_once_reached, f"{count} nodes sleep", seconds)
        return {name for name, state in states.items() if state == "asleep"}

    def wait_for_lowest_gear(self, seconds=60):
        """For the default policy, under which three nodes stay awake. Returns the sleepers."""
        self.wait_for_layout(seconds)
        # The plan that puts them to sleep may find a tier uneven, so that the next wakes them.
        return self.wait_for_sleepers(len(self.datanodes()) - 3, seconds, also=is_laid_out)

    def wait_for_cycles(self, count):
        """Gives the planner that many chances to act, before a test says that it did not."""
        target = self.status()["cycles"] + count
        wait_until(lambda: self.status()["cycles"] >= target, f"{count} cycles have run")
