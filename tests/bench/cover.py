"""The cover solver beside greedy and CBC on generated clusters, or against known best costs."""

import argparse
import csv
import json
import random
import re
import subprocess
import tempfile
import time
from collections import namedtuple
from pathlib import Path

# Each edge is (K, nodes), with nodes numbered from 1.
Instance = namedtuple("Instance", "name racks weights edges")

# Racks, nodes on each, and blocks.
SIZES = [(6, 9, 640), (10, 20, 2000), (25, 40, 10000)]


def generate(rack_count, rack_size, block_count, is_mixed, seed):
    """HDFS's placement. A mixed cluster has three kinds of server, and K of 2 for a tenth."""
    draw = random.Random(seed)
    node_count = rack_count * rack_size
    edges = []
    for _ in range(block_count):
        first, second = draw.sample(range(rack_count), 2)
        nodes = [first * rack_size + draw.randrange(rack_size) + 1]
        nodes += [second * rack_size + n + 1 for n in draw.sample(range(rack_size), 2)]
        edges.append((2 if is_mixed and draw.random() < 0.1 else 1, nodes))
    return Instance(
        name=f"{node_count} nodes, {'mixed' if is_mixed else 'uniform'}",
        racks=[node // rack_size + 1 for node in range(node_count)],
        weights=[draw.choice([120, 168, 250]) if is_mixed else 1 for _ in range(node_count)],
        edges=edges,
    )


def cost_of(instance, awake):
    """Every solver's answer goes through this same check."""
    assert all(len(awake.intersection(nodes)) >= k for k, nodes in instance.edges)
    return sum(instance.weights[node - 1] for node in awake)


def run_torpor(program, path, seconds):
    command = [program, "cover", path, "--seconds", str(seconds), "--json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def by_torpor(instance, directory, program, seconds):
    lines = [[f"p kcover {len(instance.racks)} {len(instance.edges)}"]]
    lines += [["w", *instance.weights], ["r", *instance.racks]]
    lines += [[k, *nodes] for k, nodes in instance.edges]
    path = directory / "instance.kcover"
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    answer = run_torpor(program, path, seconds)
    return set(answer["awake"]), answer["optimal"]


def by_greedy(instance):
    """Takes the node that helps most edges for its weight, then gives back what it can."""
    wanted = [k for k, _ in instance.edges]
    edges_of = {node: [] for node in range(1, len(instance.racks) + 1)}
    for index, (_, nodes) in enumerate(instance.edges):
        for node in nodes:
            edges_of[node].append(index)
    gains = {node: len(edges) for node, edges in edges_of.items()}

    taken = []
    while any(gains.values()):
        best = max(gains, key=lambda node: gains[node] / instance.weights[node - 1])
        taken.append(best)
        del gains[best]
        for index in edges_of[best]:
            wanted[index] -= 1
            for node in gains.keys() & instance.edges[index][1] if wanted[index] == 0 else ():
                gains[node] -= 1
    for node in reversed(taken.copy()):
        if all(wanted[index] < 0 for index in edges_of[node]):
            taken.remove(node)
            for index in edges_of[node]:
                wanted[index] += 1
    return set(taken), False


def by_cbc(instance, directory, seconds):
    names = [f"x{node}" for node in range(1, len(instance.racks) + 1)]
    lines = ["Minimize", "cost:"]
    lines += [f" + {weight} {name}" for weight, name in zip(instance.weights, names)]
    lines.append("Subject To")
    for index, (k, nodes) in enumerate(instance.edges):
        lines.append(f"e{index}: {' + '.join(f'x{node}' for node in nodes)} >= {k}")
    lines += ["Binary", *names, "End"]
    model, solution = directory / "instance.lp", directory / "solution"
    model.write_text("\n".join(lines) + "\n")
    command = ["cbc", model, "seconds", str(seconds), "solve", "solution", solution]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    text = solution.read_text()
    if "no integer solution" in text:
        return None, False
    values = re.findall(r"x(\d+)\s+(\S+)", text)
    return {int(node) for node, value in values if float(value) > 0.5}, text.startswith("Optimal")


def measure(instance, solver, *arguments):
    start = time.monotonic()
    awake, is_proved = solver(instance, *arguments)
    cost = "none" if awake is None else f"{cost_of(instance, awake)}{'*' if is_proved else ''}"
    return f"{cost:>9} {time.monotonic() - start:6.2f}"


def compare(options):
    print("Cost, then seconds. * is a proved optimum.")
    print(f"{'cluster':22}{'Torpor':>16} {'greedy':>16} {'CBC':>16}")
    for size in SIZES:
        for is_mixed in (False, True):
            instance = generate(*size, is_mixed, options.seed)
            with tempfile.TemporaryDirectory() as name:
                ours = measure(instance, by_torpor, Path(name), options.program, options.seconds)
                theirs = measure(instance, by_cbc, Path(name), options.mip_seconds)
            print(f"{instance.name:22}{ours} {measure(instance, by_greedy)} {theirs}", flush=True)


def check_known(options):
    print(f"{'instance':26}{'best':>6}{'cost':>6}{'gap':>8}{'bound':>7}")
    with open(options.known / "best.csv", newline="") as listing:
        for row in csv.DictReader(listing):
            answer = run_torpor(options.program, options.known / row["file"], options.seconds)
            gap = answer["cost"] / float(row["cost"]) - 1
            figures = f"{row['cost']:>6}{answer['cost']:>6}{gap:8.2%}{answer['lower_bound']:>7}"
            print(f"{row['file']:26}{figures}{' proved' if answer['optimal'] else ''}", flush=True)


def main():
    parser = argparse.ArgumentParser(prog="tests/bench/run cover", description=__doc__)
    parser.add_argument("program", help=argparse.SUPPRESS)
    parser.add_argument("--known", type=Path, metavar="DIR", help="has best.csv: file,cost")
    parser.add_argument("--seconds", type=float, help="for Torpor (0.2, or 2 with --known)")
    parser.add_argument("--mip-seconds", type=float, default=20, help="for CBC (20)")
    parser.add_argument("--seed", type=int, default=1, help="for the generated clusters (1)")
    options = parser.parse_args()
    if options.seconds is None:
        options.seconds = 2 if options.known else 0.2
    (check_known if options.known else compare)(options)


main()
