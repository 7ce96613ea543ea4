"""Clients that write, read, replace and delete at random, and know what each path may hold."""

import collections
import contextlib
import dataclasses
import random
import threading
from concurrent.futures import ThreadPoolExecutor

from harness import replicas
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until

DIRECTORIES = ("/left", "/right")  # One for each writer.
READERS = 2
LONGEST_PAUSE_SECONDS = 0.4
ABSENT = None


@dataclasses.dataclass
class History:
    """A change that failed may still have been made, so only an acknowledgement rules any out."""

    versions: list = dataclasses.field(default_factory=lambda: [ABSENT])
    acknowledged: int = 0


def outcome_of(result):
    if result.returncode == 0:
        return "done"
    if "no such file" in result.stderr:
        return "found no file"
    return "found no NameNode" if "no NameNode answers" in result.stderr else "failed"


class Workload:
    def __init__(self, cluster, seed):
        self.cluster = cluster
        self.seed = seed
        self.histories = {}
        self.outcomes = []
        self.quiet = False
        self.ending = threading.Event()
        cluster.torpor("mkdir", *DIRECTORIES)

    @contextlib.contextmanager
    def running(self):
        clients = [(self.change_something, directory) for directory in DIRECTORIES]
        clients += [(self.read_something, number) for number in range(READERS)]
        with ThreadPoolExecutor(len(clients)) as pool:
            futures = [pool.submit(self.repeat, *client) for client in clients]
            try:
                yield self
            finally:
                self.ending.set()
        for future in futures:
            future.result()

    def repeat(self, step, name):
        chance = random.Random(f"{self.seed} {name}")
        while not self.ending.wait(chance.uniform(0, LONGEST_PAUSE_SECONDS)):
            if not self.quiet:
                step(chance, name)

    def attempt(self, *arguments, **options):
        result = self.cluster.torpor(*arguments, status=None, **options)
        assert result.returncode in (0, 1), f"{result.args}: {result.stderr}"
        self.outcomes.append((arguments[0], outcome_of(result)))
        return result

    def count(self, command):
        """How often it has succeeded."""
        return self.outcomes.count((command, "done"))

    def summary(self):
        counts = sorted(collections.Counter(self.outcomes).items())
        return "\n".join(f"  {command} {outcome}: {count}" for (command, outcome), count in counts)

    # Writers

    def change_something(self, chance, directory):
        old_paths = [path for path in list(self.histories) if path.startswith(directory)]
        # Most files are left alone, or an overwrite would hide the loss of one.
        (action,) = chance.choices(["create", "replace", "delete", "policy"], [5, 2, 2, 1])
        if action == "policy":
            self.change_policy(chance, directory)
        elif action == "create" or not old_paths:
            self.put(chance, f"{directory}/{len(old_paths)}")
        elif action == "replace":
            self.put(chance, chance.choice(old_paths))
        else:
            path = chance.choice(old_paths)
            self.change(path, ABSENT, "rm", "-f", path)

    def change_policy(self, chance, directory):
        awake = chance.choice([0, 1, 1, 2])
        replication = chance.choice([2, 3, 3, 3, 4])
        self.attempt("policy", "set", directory, "--awake", awake, "--replication", replication)

    def put(self, chance, path):
        data = content(chance.randrange(1, 4 * BLOCK_SIZE), seed=chance.random())
        self.change(path, data, "put", "-f", "-", path, input=data)

    def change(self, path, version, *command, **options):
        history = self.histories.setdefault(path, History())
        history.versions.append(version)
        if self.attempt(*command, **options).returncode == 0:
            history.acknowledged = len(history.versions) - 1

    # Readers

    def read_something(self, chance, _):
        if self.histories:
            self.check_read(chance.choice(list(self.histories)))

    def check_read(self, path):
        """A read may fail while daemons are down, but may not tell a lie."""
        history = self.histories[path]
        oldest = history.acknowledged
        result = self.attempt("cat", path)
        allowed = history.versions[oldest:]
        if result.returncode == 0:
            is_right = result.stdout in allowed
        elif outcome_of(result) == "found no file" and not result.stdout:
            is_right = ABSENT in allowed
        else:
            is_right = any((data or b"").startswith(result.stdout) for data in allowed)
        assert is_right, f"{path} gave {len(result.stdout)} bytes, wrongly: {result.stderr}"

    # Afterwards

    def surviving_files(self, directory):
        """Reads every path, of which each must hold what was acknowledged, or something later."""
        names = set(self.cluster.names_in(directory))
        files = {}
        for path, history in self.histories.items():
            parent, name = path.rsplit("/", 1)
            if parent != directory:
                continue
            data = self.cluster.read(path) if name in names else ABSENT
            is_right = data in history.versions[history.acknowledged :]
            assert is_right, f"{path} has lost an acknowledged change"
            if data is not ABSENT:
                files[name] = data
        return files

    def check_everything(self):
        """For a cluster that is up again. Returns the number of files."""

        def is_healthy():
            files = self.cluster.json("fsck", "/", status=None)["files"]
            return {file["health"] for file in files} == {"healthy"}

        wait_until(is_healthy, "every file is closed and has its copies", 180)
        count = 0
        for directory in DIRECTORIES:
            files = self.surviving_files(directory)
            replication = self.cluster.json("policy", "get", directory)["replication"]
            wait_until(
                lambda: min(replicas.copy_counts(self.cluster, directory, files)) >= replication,
                f"every block in {directory} has {replication} good copies",
            )
            count += len(files)
        return count
