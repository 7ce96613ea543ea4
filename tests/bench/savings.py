"""What Torpor saves, by torpor-plan simulate. Every figure is simulated."""

import argparse
import csv
import gzip
import json
import math
import random
import statistics
import subprocess
import tempfile
import time
from datetime import date, datetime, timedelta, timezone
from itertools import takewhile
from pathlib import Path

import forecast

MIB = 2**20
DAY_SECONDS = 86400
NODE_RATE = 100 * MIB


def simulate(program, *arguments):
    command = [program, "simulate", "--json", *map(str, arguments)]
    started = time.monotonic()
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    result["elapsed"] = time.monotonic() - started
    result["by_name"] = {row["policy"]: row for row in result["policies"]}
    return result


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_titles(*titles):
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")


def percent(part, places=1):
    return f"{100 * part:.{places}f}%"


def write_trace(path, requests):
    with open(path, "w") as out:
        out.write("time,path,bytes\n")
        out.writelines(f"{when:.3f},{name},{size}\n" for when, name, size in requests)


# A load curve


def hours_over_clairvoyant(result):
    return result["node_hours"] / result["by_name"]["clairvoyant"]["node_hours"]


def compare_policies(program, options):
    result = simulate(program, "--load", options.curve, "--compare")
    print_titles("Policy", "Saving", "Nodes on", "Mean wait, ms", "Overloaded", "Queued", "Cycles")
    for row in result["policies"]:
        print_row(
            row["policy"],
            percent(row["saving"]),
            f"{row['node_hours'] * 3600 / result['seconds']:.1f}",
            f"{row['mean_wait_ms']:.0f}",
            percent(row["overloaded"], 2),
            percent(row["queued"], 2),
            row["power_cycles"],
        )
    print(f"\nNode-hours over the clairvoyant's: {hours_over_clairvoyant(result):.3f}.")
    print(f"Most sleeps of one node in a day: {result['most_cycles_in_a_day']}.")


def sweep_sizes(program, options):
    fills = [0.1, 0.3, 0.5, 0.7, 0.9]
    print_titles("Nodes", "Floor", *(f"Fill {fill}" for fill in fills), "Seconds at 0.3")
    for nodes, racks, floor in [(3, 3, 3), (3, 3, 1), (9, 3, 3), (54, 6, 3), (1000, 25, 3)]:
        cluster = ["--load", options.curve, "--nodes", nodes, "--racks", racks]
        cluster += ["--set", f"energy.min_awake_nodes={floor}"]
        results = [simulate(program, *cluster, "--fill", fill) for fill in fills]
        savings = (percent(result["saving"]) for result in results)
        print_row(nodes, floor, *savings, f"{results[1]['elapsed']:.0f}")


def summed(curves):
    """Half-hourly curves, added up row by row for as long as most of them last."""
    length = int(statistics.median(map(len, curves)))
    counts = [sum(int(c[row][1]) for c in curves if row < len(c)) for row in range(1, length)]
    return [("seconds", "count"), *((1800 * row, count) for row, count in enumerate(counts))]


def public_curves(data):
    def start_of(name, column, row_count):
        return [forecast.single(data / "load" / name, column)[0][: 1 + row_count]]

    disks = forecast.disks(data, "reads")
    yield "NASA bytes, 3 weeks", start_of("nasa_15min.csv", "total_bytes", 21 * 96)
    yield "CERN reads, 60 days", start_of("cern_eos_daily.csv", "bytes_read", 60)
    yield "CRAN downloads, 60 days", start_of("cran_total_daily.csv", "downloads", 60)
    yield "CloudPhysics reads, all disks together", [summed(disks)]
    yield "CloudPhysics reads, every seventh disk alone", disks[3::7]


def compare_curves(program, options):
    print_titles("Curve", "Saving", "Clairvoyant's", "Node-hours over its", "Worst", "Overloaded")
    path = options.scratch / "curve.csv"
    for name, curves in public_curves(options.data):
        results = []
        for curve in curves:
            path.write_text("".join(f"{when},{count}\n" for when, count in curve))
            results.append(simulate(program, "--load", path))
        ratios = [hours_over_clairvoyant(result) for result in results]
        print_row(
            name,
            percent(statistics.mean(result["saving"] for result in results)),
            percent(statistics.mean(r["by_name"]["clairvoyant"]["saving"] for r in results)),
            f"{statistics.mean(ratios):.2f}",
            f"{max(ratios):.2f}" if len(ratios) > 1 else "",
            percent(statistics.mean(result["overloaded"] for result in results)),
        )


# E2GSM's synthetic loads

E2GSM_GAPS_MS = [100, 50, 20, 15, 10, 9, 8, 5, 3]
E2GSM_FILES = 5000
E2GSM_SECONDS = 3000
E2GSM_THETA = 1.8
E2GSM_WARM_UP_SECONDS = 600


def e2gsm_requests(gap_ms, draw):
    """A part x of the files gets x ** theta of the requests, which is the paper's definition."""
    when = 0
    while when < E2GSM_WARM_UP_SECONDS + E2GSM_SECONDS:
        yield when, f"/f{int(E2GSM_FILES * draw.random() ** (1 / E2GSM_THETA))}", MIB
        when += draw.expovariate(1000 / gap_ms)


def e2gsm_loads(program, options):
    """The paper's nodes are single disks. Six hot ones and two cold hold the first copy."""
    settings = {
        "power.server": "e2gsm",
        "power.disk": "e2gsm",
        "energy.node_rate": "31MiB",
        "energy.forecast_period": "200s",
        "energy.load_window": "10s",
        "energy.cycle": "10s",
        "energy.min_awake_time": "1m",
        "energy.settle_time": "30s",
        "energy.disk_low_after": "1m",
    }
    arguments = ["--nodes", 24, "--racks", 3, "--disks", 1, "--fill", 0.78, "--compare"]
    # The 5,000 files of 1 MiB are the hot three quarters of one copy.
    arguments += ["--disk-size", int(E2GSM_FILES * MIB / 0.75 / 0.78 / 8)]
    arguments += ["--warm-up", f"{E2GSM_WARM_UP_SECONDS}s"]
    arguments += [f"--set={key}={value}" for key, value in settings.items()]
    names = ["tdcs", "e2gsm", "torpor", "clairvoyant"]
    print_titles("Load", "MiB/s", *names, "Wait with e2gsm, ms", "Always on")
    sums = dict.fromkeys(names, 0)
    for number, gap_ms in enumerate(E2GSM_GAPS_MS, start=11):
        trace = options.scratch / "trace.csv"
        write_trace(trace, e2gsm_requests(gap_ms, random.Random(number)))
        rows = simulate(program, "--trace", trace, *arguments)["by_name"]
        savings = (percent(rows[name]["saving"]) for name in names)
        waits = (f"{rows[name]['mean_wait_ms']:.0f}" for name in ["e2gsm", "always-on"])
        print_row(f"S{number}", round(1000 / gap_ms), *savings, *waits)
        for name in names:
            sums[name] += rows[name]["saving"] / len(E2GSM_GAPS_MS)
    print_row("Mean", "", *(percent(sums[name]) for name in names), "", "")


# A year of seasons

SEASONS = ["winter", "spring", "summer", "autumn"]
FILES_PER_DIRECTORY = 20
STRAY_PART = 0.003
YEAR_CLUSTER = ["--nodes", 54, "--racks", 6, "--fill", 0.6]
YEAR_DATA_BYTES = 0.6 * 54 * 4 * 2e12 / 3


def poisson(mean, draw):
    if mean > 50:
        return max(round(draw.gauss(mean, math.sqrt(mean))), 0)
    count, product = 0, draw.random()
    while product > math.exp(-mean):
        count, product = count + 1, product * draw.random()
    return count


def seconds_of(day):
    return datetime(day.year, day.month, day.day, tzinfo=timezone.utc).timestamp()


def year_requests(file_size, draw):
    """Two years. Names say nothing, and each read is of a whole file."""
    directories = list(range(int(0.999 * YEAR_DATA_BYTES / file_size / FILES_PER_DIRECTORY)))
    draw.shuffle(directories)
    tenth = len(directories) // 10
    hot = directories[: 2 * tenth]
    by_season = [directories[(2 + i) * tenth : (3 + i) * tenth] for i in range(len(SEASONS))]
    for day in (date(2023, 1, 1) + timedelta(days) for days in range(731)):
        busy = hot + by_season[day.month % 12 // 3]
        resting = sorted(set(directories) - set(busy))
        count = poisson(NODE_RATE * DAY_SECONDS / file_size, draw)
        for offset in sorted(draw.uniform(0, DAY_SECONDS) for _ in range(count)):
            directory = draw.choice(resting if draw.random() < STRAY_PART else busy)
            name = f"/d{directory}/f{draw.randrange(FILES_PER_DIRECTORY)}"
            yield seconds_of(day) + offset, name, file_size


def retail_requests(path, file_size):
    with gzip.open(path, "rt") as events:
        for row in csv.DictReader(events):
            yield int(row["time"]), f"/items/{row['item'].strip()}", file_size


def daily_requests(path, file_size, draw):
    """Thinned at random to a mean load of one node."""
    with gzip.open(path, "rt") as table:
        header, *rows = csv.reader(table)
    columns = [[float(row[i] or 0) for row in rows] for i in range(1, len(header))]
    names = [f"/packages/{row[0]}" for row in rows]
    kept = NODE_RATE * DAY_SECONDS / file_size * len(columns) / sum(map(sum, columns))
    for day, counts in zip(header[1:], columns):
        count = poisson(kept * sum(counts), draw)
        offsets = sorted(draw.uniform(0, DAY_SECONDS) for _ in range(count))
        for offset, name in zip(offsets, draw.choices(names, counts, k=count) if count else []):
            yield seconds_of(date.fromisoformat(day)) + offset, name, file_size


def first_days(requests, days):
    first = next(requests)
    yield first
    yield from takewhile(lambda request: request[0] < first[0] + days * DAY_SECONDS, requests)


def compare_awake(program, options, name, requests, warm_up_days):
    trace = options.scratch / "trace.csv"
    write_trace(trace, first_days(requests, warm_up_days + options.days))
    arguments = ["--trace", trace, *YEAR_CLUSTER, "--warm-up", f"{warm_up_days}d"]
    one, auto = (simulate(program, *arguments, "--awake", awake) for awake in [1, "auto"])
    print_row(
        name,
        percent(one["saving"]),
        percent(auto["saving"]),
        f"{100 * (auto['saving'] - one['saving']):.1f}",
        percent(auto["reads_awaiting_wake"] / auto["reads"], 2),
        f"{auto['moved_bytes'] / 1e12:.0f}",
    )


def seasons(program, options):
    print_titles("Data", "awake 1", "awake auto", "Points gained", "Reads that wait", "TB moved")
    for gib in options.file_gib:
        requests = year_requests(int(gib * 2**30), random.Random(options.seed))
        compare_awake(program, options, f"Generated, files of {gib:g} GiB", requests, 365)
    if options.retail:
        # Its year and a week of orders, at a size that makes a mean load of one node.
        requests = retail_requests(options.retail, 6 * 2**30)
        compare_awake(program, options, "Retail", requests, 183)
    if options.daily:
        requests = daily_requests(options.daily, 32 * 2**30, random.Random(options.seed))
        compare_awake(program, options, "CRAN", requests, 3 * 365)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="torpor-plan")
    commands = parser.add_subparsers(required=True)
    for name, run, summary in [
        ("policies", compare_policies, "every policy under a curve, on 54 nodes at fill 0.3"),
        ("sizes", sweep_sizes, "the saving under a curve, by nodes and fill"),
        ("curves", compare_curves, "the public curves of the forecast benchmark, on 54 nodes"),
        ("e2gsm", e2gsm_loads, "E2GSM's loads S11 to S19"),
        ("seasons", seasons, "awake auto against awake 1, over a year on 54 nodes at fill 0.6"),
    ]:
        command = commands.add_parser(name, help=summary)
        command.set_defaults(run=run)
        if run in (compare_policies, sweep_sizes):
            command.add_argument("curve")
        if run is compare_curves:
            command.add_argument("data", type=Path)
    command.add_argument("--file-gib", type=float, nargs="*", default=[8])
    command.add_argument("--days", type=int, default=366, help="to count, after the warm-up")
    command.add_argument("--seed", type=int, default=1)
    command.add_argument("--retail", help="gzipped CSV of orders, with `time` and `item`")
    command.add_argument("--daily", help="gzipped CSV of a name and a column for each date")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        options.scratch = Path(scratch)
        options.run(options.program, options)


if __name__ == "__main__":
    main()
