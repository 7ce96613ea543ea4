"""Generated daily reads, and torpor-plan simulate-array on them."""

import json
import subprocess
from datetime import date, timedelta

from savings import SEASONS, poisson

# Two years of history, and one that is counted.
DAYS = [date(2021, 1, 1) + timedelta(days) for days in range(3 * 365)]
HISTORY_DAYS = 2 * 365


def season_of(day):
    return SEASONS[day.month % 12 // 3]


def write_daily(path, means_by_name, draw):
    """Each file has a mean for each day, which is None before it is created."""
    with open(path, "w") as out:
        print("name", *DAYS, sep=",", file=out)
        for name, means in means_by_name.items():
            counts = ["" if mean is None else poisson(mean, draw) for mean in means]
            print(name, *counts, sep=",", file=out)


def run_array(options, path, method, *arguments):
    command = [options.program, "simulate-array", path, "--json", "--method", method]
    command += ["--warm-up", f"{HISTORY_DAYS}d", *arguments]
    output = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE).stdout
    return json.loads(output)


def saved(ours, baseline, key):
    return 1 - ours[key] / baseline[key]
