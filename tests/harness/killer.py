"""Random kill -9s, aimed so that they also fall in moments that last a millisecond."""

import collections
import random
import re
import time

from harness import replicas

STATE_CHANGE = re.compile(r"(dn\d+) is (awake|draining|asleep|waking|dead):")
AIMS = ("traffic", "draining", "asleep", "waking", "traffic", "copying")
PATIENCE_SECONDS = 10
MOST_DOWN = 2


class Killer:
    def __init__(self, cluster, workload, seed):
        self.cluster = cluster
        self.workload = workload
        self.chance = random.Random(seed)
        self.down = []
        self.states = {}
        self.log_offset = 0
        self.tally = collections.Counter()

    def run(self, kills):
        for number in range(kills):
            aim = AIMS[number % len(AIMS)]
            involved = self.await_moment(aim)
            self.strike(self.choose_victim(involved))
            # Now and then a victim stays away for long enough to be given up.
            self.linger(4 if self.chance.random() < 0.1 else 0.5)
            self.revive(self.chance.randrange(MOST_DOWN))
        self.revive(0)

    def linger(self, seconds):
        time.sleep(seconds * self.chance.uniform(0.5, 1.5))

    def revive(self, left_down):
        while len(self.down) > left_down:
            self.cluster.start(self.down.pop(0))

    # Seeing what goes on

    def nodes_that_are(self, activity):
        """States come from the NameNode's log, since a call for the status takes too long."""
        if activity == "copying":
            return replicas.holders(self.cluster, suffix="copy") - set(self.down)
        with (self.cluster.dir / "nn" / "log").open() as log:
            log.seek(self.log_offset)
            self.states.update(STATE_CHANGE.findall(log.read()))
            self.log_offset = log.tell()
        nodes = {name for name, state in self.states.items() if state == activity}
        return nodes - set(self.down)

    def await_moment(self, aim):
        """Returns the nodes that are doing `aim`, or none if that does not come about."""
        # Nodes sleep only in a quiet spell. Traffic then wakes them, and gives them copies to move.
        self.workload.quiet = aim in ("draining", "asleep")
        if aim == "traffic":
            self.linger(1)
            return set()
        self.revive(0)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (nodes := self.nodes_that_are(aim)) and time.monotonic() < deadline:
            time.sleep(0.02 if aim == "copying" else 0.001)
        return nodes

    # Killing

    def choose_victim(self, involved):
        if "nn" not in self.down and self.chance.random() < 0.35:
            return "nn"
        return self.chance.choice(sorted(involved or self.cluster.should_run - {"nn"}))

    def strike(self, victim):
        """A NameNode is hit in what any node is doing, and a DataNode in what it does itself."""
        doing = {state: self.nodes_that_are(state) for state in ("draining", "asleep", "waking")}
        self.cluster.kill(victim)
        # A copy that was cut short stays on its volume until the node next starts.
        doing["copying"] = self.nodes_that_are("copying")
        self.down.append(victim)

        self.tally["NameNode" if victim == "nn" else "DataNode"] += 1
        self.tally["traffic"] += not self.workload.quiet
        for activity, nodes in doing.items():
            self.tally[activity] += bool(nodes) if victim == "nn" else victim in nodes
