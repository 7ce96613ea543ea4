"""Medians, spreads, and Torpor's ratios beside their targets."""

import operator
from statistics import median

PEERS = ["hdfs", "seaweedfs", "moosefs"]

TITLES = {
    "put_seconds": "put, s",
    "put_synced_seconds": "put and sync, s",
    "put_cpu_seconds": "put, CPU-s",
    "put_machine_seconds": "put, machine's CPU-s",
    "get_seconds": "get, s",
    "get_cpu_seconds": "get, CPU-s",
    "get_machine_seconds": "get, machine's CPU-s",
    "create_per_second": "4 KiB creates/s",
    "read_per_second": "4 KiB reads/s",
    "stat_per_second": "stat/s",
    "mkdir_per_second": "mkdir/s",
    "memory_mb": "node's memory, MB",
}

RELATIONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}

# The store's median over the best of its rivals' medians stands in the relation to the bound.
TARGETS = [
    ("put_cpu_seconds", "torpor", PEERS, "<=", 0.5),
    ("put_seconds", "torpor", ["floor"], "<=", 1.5),
    ("get_seconds", "torpor", PEERS, "<", 1),
    ("get_cpu_seconds", "torpor", PEERS, "<", 1),
    ("get_seconds", "torpor", ["floor"], "<=", 1.3),
    ("create_per_second", "torpor", PEERS, ">=", 2),
    ("read_per_second", "torpor", PEERS, ">=", 2),
    ("stat_per_second", "torpor", PEERS, ">=", 1.25),
    ("mkdir_per_second", "torpor", PEERS, ">=", 1),
    ("put_seconds", "torpor-go", ["hdfs"], "<", 1),
    ("put_cpu_seconds", "torpor-go", ["hdfs"], "<", 1),
    ("get_seconds", "torpor-go", ["hdfs"], "<", 1),
    ("get_cpu_seconds", "torpor-go", ["hdfs"], "<", 1),
    ("create_per_second", "torpor-go", ["hdfs"], ">", 1),
    ("read_per_second", "torpor-go", ["hdfs"], ">", 1),
    ("stat_per_second", "torpor-go", ["hdfs"], ">", 1),
    ("mkdir_per_second", "torpor-go", ["hdfs"], ">", 1),
    ("memory_mb", "torpor-go", ["hdfs"], "<", 1),
]


def summarise(samples):
    return {key: {"median": median(figures), "all": figures} for key, figures in samples.items()}


def judge(stores):
    """Returns a ratio for each target whose store, and one of whose rivals, was measured."""
    ratios = []
    for key, store, rivals, relation, bound in TARGETS:
        medians = {name: each[key]["median"] for name, each in stores.items() if key in each}
        present = [rival for rival in rivals if medians.get(rival)]
        if store not in medians or not present:
            continue
        best = (max if relation.startswith(">") else min)(present, key=medians.get)
        ratio = medians[store] / medians[best]
        ratios.append(
            {
                "measure": key,
                "store": store,
                "rival": best,
                "absent_rivals": [rival for rival in rivals if rival not in present],
                "ratio": ratio,
                "target": f"{relation} {bound}",
                "met": RELATIONS[relation](ratio, bound),
            }
        )
    return ratios


def number(figure):
    return f"{figure:,.{0 if figure >= 100 else 1 if figure >= 10 else 2}f}"


def median_of(summary):
    return number(summary["median"])


def spread_of(summary):
    return f"{number(min(summary['all']))}-{number(max(summary['all']))}"


def as_table(rows, justify):
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [[row[0].ljust(widths[0]), *map(justify, row[1:], widths[1:])] for row in rows]
    return "\n".join("  ".join(cells).rstrip() for cells in lines)


def figure_table(heading, stores, show):
    rows = [[heading, *stores]]
    for key, title in TITLES.items():
        if any(key in each for each in stores.values()):
            rows.append([title, *(show(s[key]) if key in s else "-" for s in stores.values())])
    return as_table(rows, str.rjust)


def ratio_table(ratios):
    rows = [["Ratio of medians", "of", "figure", "target", ""]]
    for each in ratios:
        verdict = "met" if each["met"] else "MISSED"
        if each["absent_rivals"]:
            verdict += f", without {' and '.join(each['absent_rivals'])}"
        pair = f"{each['store']} / {each['rival']}"
        ratio = f"{each['ratio']:.2f}"
        rows.append([TITLES[each["measure"]], pair, ratio, each["target"], verdict])
    return as_table(rows, str.ljust)


def as_text(result):
    parts = [
        "{hardware}.\n{copies} copies on loopback; a file of {size_mib} MiB;"
        " {clients} clients for {seconds:g} s; rounds: {rounds}.".format(**result)
    ]
    if result["stores"]:
        parts.append(figure_table("Median", result["stores"], median_of))
        parts.append(figure_table("Least and most", result["stores"], spread_of))
    for outcome in "skipped", "failed":
        parts += [f"{name} {outcome}: {cause}" for name, cause in result[outcome].items()]
    if result["ratios"]:
        parts.append(ratio_table(result["ratios"]))
    return "\n\n".join(parts)
