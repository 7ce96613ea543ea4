"""The forecaster's mean absolute error over that of repeating the last value, on public curves."""

import argparse
import csv
import gzip
import itertools
import json
import math
import random
import statistics
import subprocess
from pathlib import Path

HOUR_SECONDS = 3600
MADE_ROWS = 1000
MADE_CURVES = 10


def read_rows(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", newline="") as file:
        return list(csv.DictReader(file))


# A curve is a list of rows, the header first.
def curve_of(rows, time, count):
    return [(time, count)] + [(row[time], row[count]) for row in rows]


def single(path, count):
    rows = read_rows(path)
    return [curve_of(rows, next(iter(rows[0])), count)]


def disks(data, count):
    rows = read_rows(data / "load/cloudphysics_30min.csv.gz")
    groups = itertools.groupby(rows, lambda row: row["disk"])
    return [curve_of(group, "ts_us", count) for _, group in groups]


def packages(data):
    rows = read_rows(data / "daily/cran_downloads_2018_2021.csv.gz")
    return [list(row.items()) for row in rows[::50]]


def orders(data):
    rows = read_rows(data / "daily/retail_events.csv.gz")
    hours = [int(row["time"]) // HOUR_SECONDS for row in rows]
    counts = dict.fromkeys(range(min(hours), max(hours) + 1), 0)
    for hour in hours:
        counts[hour] += 1
    return [[("hour", "orders"), *counts.items()]]


def made(next_load):
    """Hourly curves, each load drawn from the one before."""
    curves = []
    for seed in range(MADE_CURVES):
        draw = random.Random(seed)
        loads = itertools.accumulate(
            range(MADE_ROWS), lambda load, _: next_load(draw, load), initial=1000
        )
        curves.append([("hour", "load"), *enumerate(loads)])
    return curves


def walk(draw, load):
    return load * math.exp(draw.gauss(0, 0.05))


def step(draw, load):
    return draw.uniform(0, 2000) if draw.random() < 0.03 else load


def noise(draw, _):
    return draw.expovariate(0.001)


def headline_curves(data):
    yield "NASA hits", single(data / "load/nasa_15min.csv", "hits")
    yield "CERN reads", single(data / "load/cern_eos_daily.csv", "bytes_read")
    yield "CERN writes", single(data / "load/cern_eos_daily.csv", "bytes_written")
    yield "CRAN downloads", single(data / "load/cran_total_daily.csv", "downloads")
    yield "CloudPhysics reads", disks(data, "reads")


def other_curves(data):
    yield "NASA bytes", single(data / "load/nasa_15min.csv", "total_bytes")
    yield "CERN records", single(data / "load/cern_eos_daily.csv", "records")
    yield "CloudPhysics writes", disks(data, "writes")
    yield "Single CRAN packages", packages(data)
    yield "Wikipedia page", single(data / "daily/wiki_log_peyton_manning.csv", "y")
    yield "Retail orders", orders(data)
    yield "Random walks", made(walk)
    yield "Steps", made(step)
    yield "Noise", made(noise)


def ratio(program, curve):
    """None for a constant curve."""
    text = "".join(f"{time},{count}\n" for time, count in curve)
    command = [program, "forecast", "-", "--json"]
    output = subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True)
    predictions = json.loads(output.stdout)["predictions"]
    loads = [float(count) for _, count in curve[1:]]
    error = sum(abs(guess - load) for guess, load in zip(predictions[1:], loads[1:]))
    last_value_error = sum(abs(last - load) for last, load in zip(loads, loads[1:]))
    return error / last_value_error if last_value_error else None


def report(program, groups):
    """Prints a line for each group of curves, and returns the mean of their mean ratios."""
    means = []
    for name, curves in groups:
        ratios = [found for curve in curves if (found := ratio(program, curve)) is not None]
        means.append(statistics.mean(ratios))
        print(f"{name:22} {len(ratios):6} {means[-1]:6.3f} {max(ratios):6.3f}", flush=True)
    return statistics.mean(means)


def main():
    parser = argparse.ArgumentParser(prog="tests/bench/run forecast", description=__doc__)
    parser.add_argument("program", help=argparse.SUPPRESS)
    parser.add_argument("data", type=Path, help="holds load/ and daily/; see docs/forecast.md")
    options = parser.parse_args()
    print(f"{'':22} {'Curves':>6} {'Ratio':>6} {'Worst':>6}")
    try:
        mean = report(options.program, headline_curves(options.data))
        print(f"{'Mean of these':29} {mean:6.3f}\n")
        report(options.program, other_curves(options.data))
    except FileNotFoundError as error:
        parser.error(f"{error.filename} is missing")


if __name__ == "__main__":
    main()
