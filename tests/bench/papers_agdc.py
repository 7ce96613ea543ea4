"""AGDC against TDCS, over the ranges of the AGDC paper's Table 2."""

import math
import random
import string

from papers_array import DAYS, HISTORY_DAYS, run_array, saved, season_of, write_daily
from savings import DAY_SECONDS, SEASONS, percent, print_row, print_titles

FILES = 1000
FILES_PER_TOPIC = 10
FAST_PART = 1 / 4
SEASONAL_PART = 0.04  # The paper gives none. This is E2GSM's, by the same first author.

DEFAULTS = {"disks": 16, "rate": 35, "skew": 75, "new": 10, "unit": "MB", "disk": "agdc"}
VARIATIONS = {
    "disks": [12, 36],
    "rate": [20, 45],
    "skew": [60, 85],
    "new": [1, 20],
    "unit": ["Mbit"],
    "disk": ["k-ear"],
}
UNIT_BYTES = {"MB": 10**6, "Mbit": 10**6 // 8}


def rates_by_rank(case):
    """Reads a day. `skew` percent of them go to the first 100 - `skew` percent of the files."""
    theta = math.log(case["skew"] / 100) / math.log(1 - case["skew"] / 100)
    parts = (((rank + 1) / FILES) ** theta - (rank / FILES) ** theta for rank in range(FILES))
    return [part * case["rate"] * DAY_SECONDS for part in parts]


def means_of(case, rates, draw):
    """Files of like popularity share a topic, so a new one has an old one that it resembles."""
    seasonal = draw.sample(range(int(FAST_PART * FILES)), int(SEASONAL_PART * FILES))
    new = set(draw.sample(range(FILES), FILES * case["new"] // 100))
    means = {}
    for rank, rate in enumerate(rates):
        if rank % FILES_PER_TOPIC == 0:
            topic = "".join(draw.choices(string.ascii_lowercase, k=8))
        season = draw.choice(SEASONS) if rank in seasonal else None
        days = [rate if season in (None, season_of(day)) else rates[-1] for day in DAYS]
        if rank in new:
            days[:HISTORY_DAYS] = [None] * HISTORY_DAYS
        means[f"/{topic}/{topic}-{rank}"] = days
    return means


def run_case(options, case):
    draw = random.Random(options.seed)
    rates = rates_by_rank(case)
    path = options.scratch / "daily.csv"
    write_daily(path, means_of(case, rates, draw), draw)
    hot_rate = rates[int(FAST_PART * FILES)]
    unit = UNIT_BYTES[case["unit"]]
    arguments = ["--disks", case["disks"], "--two-speed", case["disk"], "--period", "7d"]
    arguments += ["--file-size", unit, "--largest-file", 20 * unit]
    # The new files stay new for the whole of the counted year.
    arguments += ["--hot", hot_rate, "--cold", hot_rate / 2, "--new", "365d"]
    zoned = [*arguments, "--fast-disks", int(FAST_PART * case["disks"])]
    return (
        run_array(options, path, "off", *arguments)["disks"],
        run_array(options, path, "frequency", *zoned)["disks"],
        run_array(options, path, "agdc", *zoned)["disks"],
    )


def response(disks):
    return "overloaded" if disks["overloaded"] > 0 else f"{disks['mean_response_ms']:.0f}"


def compare(options):
    titles = ["AGDC saves on TDCS", "On HDFS", "Response, ms: HDFS", "TDCS", "AGDC"]
    print_titles("Case", *titles)
    print_row("The paper", "about 16%", "", "", "", "TDCS + 5")
    changes = [{}] + [{key: value} for key, values in VARIATIONS.items() for value in values]
    for change in changes:
        hdfs, tdcs, agdc = run_case(options, {**DEFAULTS, **change})
        print_row(
            ", ".join(f"{key} {value}" for key, value in change.items()) or "Defaults",
            percent(saved(agdc, tdcs, "joules")),
            percent(saved(agdc, hdfs, "joules")),
            *map(response, [hdfs, tdcs, agdc]),
        )
