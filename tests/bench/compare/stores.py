"""The contestants: how each starts, stops and is emptied, and its client's command lines."""

import json
import os
import shutil
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

import machine

HERE = Path(__file__).resolve().parent
PEERS = HERE.parents[1] / "peers"
COPIES = 3
CLIENTS = 16
TOP = "/compare"
STREAM = f"{TOP}-stream"
COMMAND_SECONDS = 600

# Settings for another cluster must not reach these.
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if not name.startswith(("TORPOR_", "HADOOP_"))
}


class Failure(Exception):
    pass


def run(*command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, **variables):
    """Returns the output. However this ends, the command and its group have ended before it."""
    with subprocess.Popen(
        [str(word) for word in command],
        stdin=stdin,
        stdout=stdout,
        stderr=subprocess.PIPE,
        env=ENVIRONMENT | variables,
        start_new_session=True,
    ) as process:
        try:
            output, complaint = process.communicate(timeout=COMMAND_SECONDS)
        except BaseException:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)
            process.wait()
            raise
    if process.returncode != 0:
        lines = complaint.decode(errors="replace").strip().splitlines()
        raise Failure(lines[-1] if lines else f"{command[0]} ended with {process.returncode}")
    return output


def build_driver(build):
    """Vets and builds load/ with Debian's Go libraries, and so with no network."""
    if not shutil.which("go"):
        raise Failure("there is no go; run deploy/install-deps --benchmarks")
    driver = build / "bench" / "load"
    sources = sorted((HERE / "load").glob("*.go"))
    libraries = {"GO111MODULE": "off", "GOPATH": "/usr/share/gocode"}
    run("go", "vet", *sources, **libraries)
    run("go", "build", "-o", driver, *sources, **libraries)
    return driver


@dataclass
class Store:
    """Its client is the driver, unless a subclass has another."""

    build: Path
    programs: Path
    driver: Path
    source: Path
    state: Path
    port: int

    has_servers = True
    warm_up_seconds = 0  # For each small operation, in a round that does not count.

    def client(self, *arguments):
        return [self.driver, self.protocol, f"127.0.0.1:{self.port}", *arguments]

    def put_command(self):
        """It is given the source on its standard input."""
        return self.client("put", STREAM)

    def get_command(self):
        """It writes the file to its standard output."""
        return self.client("get", STREAM)

    def bench_command(self, rows, duration):
        return self.client("bench", TOP, CLIENTS, duration, *rows)

    def rates(self, rows, seconds):
        output = run(*self.bench_command(rows, f"{round(seconds * 1000)}ms"))
        return {each["name"]: each["per_second"] for each in json.loads(output)["workloads"]}

    def remove(self):
        for path in STREAM, TOP:
            run(*self.client("remove", path))

    def pids(self):
        return [int(file.read_text()) for file in self.state.glob(self.pid_files.format("*"))]

    def node_pids(self):
        return [int((self.state / self.pid_files.format(node)).read_text()) for node in self.nodes]

    def stored_bytes(self):
        """For each storage node."""
        return [machine.stored_bytes(self.state / self.data.format(node)) for node in self.nodes]


class Floor(Store):
    """No store: three copies and a sync, and a sendfile."""

    has_servers = False
    nodes = ["copy1", "copy2", "copy3"]
    data = "{}"

    def start(self):
        for node in self.nodes:
            (self.state / node).mkdir(parents=True)

    def stop(self):
        pass

    def pids(self):
        return []

    def copies(self):
        return [self.state / node / "stream" for node in self.nodes]

    def put_command(self):
        script = 'for copy; do cp --reflink=never "$0" "$copy"; done; sync "$@"'
        return ["sh", "-ec", script, self.source, *self.copies()]

    def get_command(self):
        return [self.build / "bench" / "sendfile", self.copies()[0]]

    def remove(self):
        for copy in self.copies():
            copy.unlink(missing_ok=True)


class TorporWithGo(Store):
    protocol = "hdfs"
    nodes = ["dn1", "dn2", "dn3"]
    data = "{}/disk1"
    pid_files = "{}/pid"

    def start(self):
        local = self.build / "bin" / "torpor-local"
        run(local, "up", self.state, "--nodes", len(self.nodes), "--port", self.port)

    def stop(self):
        if (self.state / "layout").exists():
            run(self.build / "bin" / "torpor-local", "down", self.state)


class Torpor(TorporWithGo):
    def torpor(self, *arguments):
        return [self.build / "bin" / "torpor", *arguments, "--namenode", f"127.0.0.1:{self.port}"]

    def put_command(self):
        return self.torpor("put", self.source, STREAM)

    def get_command(self):
        return self.torpor("cat", STREAM)

    def bench_command(self, rows, duration):
        return self.torpor("bench", "/", *rows, "--jobs", CLIENTS, "--for", duration, "--json")


class Peer(Store):
    """One that a script in tests/peers runs."""

    nodes = ["node1", "node2", "node3"]
    data = "{}/data"
    pid_files = "pid/{}"

    def control(self, action):
        port_variable = self.script.upper().replace("-", "_") + "_PORT"
        arguments = [action, self.programs, self.state]
        run(PEERS / self.script, *arguments, **{port_variable: str(self.port)})

    def start(self):
        self.control("up")

    def stop(self):
        self.control("down")


class ApacheHdfs(Peer):
    script = "apache-hdfs"
    protocol = "hdfs"
    warm_up_seconds = 8  # The JVM compiles a server as it runs.


class SlowToEmpty(Peer):
    """SeaweedFS takes half a minute to give space back, and MooseFS five minutes."""

    def remove(self):
        self.stop()
        shutil.rmtree(self.state)
        self.start()


class SeaweedFs(SlowToEmpty):
    script = "seaweedfs"
    protocol = "filer"
    data = "{}"


class MooseFs(SlowToEmpty):
    script = "moosefs"

    def client(self, *arguments):
        return [self.driver, "mount", self.state / "mount", *arguments]


STORES = {
    "floor": Floor,
    "torpor": Torpor,
    "torpor-go": TorporWithGo,
    "hdfs": ApacheHdfs,
    "seaweedfs": SeaweedFs,
    "moosefs": MooseFs,
}
