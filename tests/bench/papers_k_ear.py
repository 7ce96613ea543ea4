"""K-ear's tables: on the paper's array, and then on the NameNode's own pools."""

import random
from collections import namedtuple

from papers_array import DAYS, HISTORY_DAYS, run_array, season_of, write_daily
from savings import (
    DAY_SECONDS,
    SEASONS,
    percent,
    poisson,
    print_row,
    print_titles,
    seconds_of,
    simulate,
    write_trace,
)

# `season_part` is each season's, and `tide_part` each tide's. The paper's first and last rows, in
# MJ, are only compared with. Its rows between lie on a straight line.
Table = namedtuple("Table", "number season_part tide_part printed")
TABLES = [
    Table(12, 0.2, 0.3, (95998.8, 96813.0)),
    Table(15, 0.15, 0.3, (106182.9, 106858.6)),
    Table(17, 0.18, 0.3, (100074.2, 100838.2)),
    Table(19, 0.12, 0.3, (112284.7, 112852.0)),
    Table(22, 0.2, 0.2, (99880.2, 100646.7)),
    Table(24, 0.2, 0.25, (97939.8, 98730.8)),
    Table(26, 0.2, 0.1, (103759.6, 104472.4)),
]
PRINTED_SEA = (107636.4, 108288.4)
PRINTED_HADOOP = (165958.2, 166186.8)
UTILISATIONS = [row / 100 for row in range(10, 40)]

FILES = 1000
DISKS = 1000
DISK_BYTES_A_DAY = 31e6 * DAY_SECONDS
HOT_PART = 0.4
FAST_OVER_MEAN = 2.0  # The paper's ratio of the fast disks' utilisation to the system's.
MEAN_READS = 100  # Of a file in a day. The size of a file then sets the utilisation.


def classes_of(table):
    """A season and a tide for each file, either of which may be None."""
    seasons = {**dict.fromkeys(SEASONS, table.season_part), None: 1 - 4 * table.season_part}
    tides = {"workday": table.tide_part, "weekend": table.tide_part, None: 1 - 2 * table.tide_part}
    return [
        (season, tide)
        for season, season_part in seasons.items()
        for tide, tide_part in tides.items()
        for _ in range(round(FILES * season_part * tide_part))
    ]


def is_busy(file_class, day):
    season, tide = file_class
    today = "weekend" if day.weekday() >= 5 else "workday"
    return season in (None, season_of(day)) and tide in (None, today)


def busy_days(table):
    """For each file, whether it is busy on each day."""
    classes = classes_of(table)
    by_class = {each: [is_busy(each, day) for day in DAYS] for each in set(classes)}
    return [by_class[each] for each in classes]


def popular_days():
    """SEA's files, which are hot or cold throughout."""
    return [[number < HOT_PART * FILES] * len(DAYS) for number in range(FILES)]


def gap(ours, printed):
    return ours / printed - 1


def beside(ours, printed):
    return f"{printed:,.0f}", f"{ours:,.0f}", f"{100 * gap(ours, printed):+.2f}%"


# The array


def rows_of(options):
    return UTILISATIONS if options.all_rows else [UTILISATIONS[0], UTILISATIONS[-1]]


def sweep(options, files, method):
    """The result for each row."""
    busy_part = sum(days[0] for days in files) / FILES
    quiet = MEAN_READS * (1 - FAST_OVER_MEAN * busy_part) / (1 - busy_part)
    means = {
        f"f{number}": [FAST_OVER_MEAN * MEAN_READS if busy else quiet for busy in days]
        for number, days in enumerate(files)
    }
    path = options.scratch / "daily.csv"
    write_daily(path, means, random.Random(options.seed))
    # Only SEA's threshold matters. The files are classified once, as in the paper.
    arguments = ["--disks", DISKS, "--period", "365d", "--hot", MEAN_READS]
    sizes = (each * DISKS * DISK_BYTES_A_DAY / FILES / MEAN_READS for each in rows_of(options))
    return [run_array(options, path, method, *arguments, "--file-size", round(s)) for s in sizes]


def print_sweep(options, name, results, printed):
    first, last = printed
    ours = [result["k_ear_equation_joules"] / 1e6 for result in results]
    theirs = [first + (last - first) * row / (len(ours) - 1) for row in range(len(ours))]
    for row, utilisation in enumerate(rows_of(options)):
        disks = results[row]["disks"]
        print_row(
            name,
            f"{utilisation:.2f}",
            percent(disks["fast_disks"]),
            *beside(ours[row], theirs[row]),
            f"{disks['joules'] / 1e6:,.0f}",
            percent(disks["saving"]),
        )


def on_the_array(options):
    titles = ["Paper, MJ", "Ours, MJ", "Gap", "Every disk charged, MJ"]
    print_titles("Column", "Utilisation", "Fast disks", *titles, "Saving then")
    for table in TABLES:
        results = sweep(options, busy_days(table), "k-ear")
        print_sweep(options, f"K-ear, Table {table.number}", results, table.printed)
    print_sweep(options, "SEA", sweep(options, popular_days(), "frequency"), PRINTED_SEA)
    print_sweep(options, "Hadoop", sweep(options, popular_days(), "off"), PRINTED_HADOOP)


# The NameNode

NODES = 10
COPIES = 2  # With one, the NameNode keeps half of its nodes empty, and does not split them.
FILL = 0.795  # Just under the fill at which a pool takes another disk.
BUSY_READS = 3
SERVER_WATTS = 700  # Enough for its 100 disks. Only their energy is compared.
AS_THE_PAPER = [
    "--settled",
    "--set=energy.season_lead=0",
    "--set=energy.tide_lead=0",
    "--set=classify.lead=0",
    "--set=scrub.daily_time=0",
]


def requests_of(files, file_size, draw):
    """A file is read only when busy, or the NameNode would not rest it."""
    for index in range(len(DAYS)):
        busy = [f"/f{number}" for number, days in enumerate(files) if days[index]]
        count = poisson(BUSY_READS * len(busy), draw)
        for offset in sorted(draw.uniform(0, DAY_SECONDS) for _ in range(count)):
            yield seconds_of(DAYS[index]) + offset, draw.choice(busy), file_size
        if index == 0:  # So that the trace names the files that are never busy.
            end = seconds_of(DAYS[index + 1])
            yield from ((end, f"/f{number}", file_size) for number in range(FILES))


def run_namenode(options, files, policy, differences):
    # The paper's equations charge for the work of one disk, so that is the load.
    reads_a_day = BUSY_READS * sum(days[0] for days in files)
    file_size = round(UTILISATIONS[0] * DISK_BYTES_A_DAY / reads_a_day)
    trace = options.scratch / "trace.csv"
    write_trace(trace, requests_of(files, file_size, random.Random(options.seed)))
    arguments = [
        "--trace",
        trace,
        "--warm-up",
        f"{HISTORY_DAYS}d",
        "--step",
        "15m",
        "--policy",
        policy,
    ]
    arguments += ["--nodes", NODES, "--racks", 2, "--disks", DISKS // NODES, "--fill", FILL]
    arguments += ["--disk-size", int(FILES * file_size * COPIES / FILL / DISKS) + 1]
    arguments += [f"--set=fs.replication={COPIES}", *differences]
    arguments += ["--awake-watts", SERVER_WATTS]
    return simulate(options.program, *arguments, "--two-speed", "k-ear")["disks"]


def on_the_namenode(options):
    print_titles("Column", "Settings", "Fast disks", "Paper, MJ", "Ours, MJ", "Gap")
    rows = [(f"K-ear, Table {t.number}", busy_days(t), "k-ear", t.printed) for t in TABLES]
    rows += [("SEA", popular_days(), "sea", PRINTED_SEA)]
    rows += [("Hadoop", popular_days(), "always-on", PRINTED_HADOOP)]
    runs = [(*row, "paper's", AS_THE_PAPER) for row in rows]
    runs += [(*rows[0], "default, settled", ["--settled"]), (*rows[0], "default", [])]
    for name, files, policy, printed, label, differences in runs:
        disks = run_namenode(options, files, policy, differences)
        ours = disks["joules"] / 1e6
        print_row(name, label, percent(disks["fast_disks"]), *beside(ours, printed[0]))
