"""Seasons from names against the semantics paper's two baselines, in energy and in cost."""

import csv
import random
from pathlib import Path

from papers_array import DAYS, run_array, saved, season_of, write_daily
from savings import percent, print_row, print_titles

WORD_LISTS = ["held_out", "tuning", "path_words"]  # In the order that they are drawn on.
KEYWORD_COUNTS = {"spring": 27, "summer": 25, "autumn": 5, "winter": 29, "none": 113}
DISK_MODELS = ["huc109090css600", "st6000vn0001", "mg04sca500e"]
# Of the keywords with a season, the part whose reads follow it.
FOLLOWING_PARTS = [1, 0.5, 0]
IN_SEASON_FACTOR = 3
TOP_READS = 10000  # A day, of the most read keyword. The n-th has 1/n of that.


def keywords():
    words = {}
    for name in WORD_LISTS:
        with open(Path(__file__).parent / "words" / f"{name}_model_labelled.tsv") as table:
            rows = csv.DictReader(table, delimiter="\t")
            words.update((row["word"], row["label"]) for row in rows if row["lang"] == "en")
    for label, count in KEYWORD_COUNTS.items():
        yield from [pair for pair in words.items() if pair[1] == label][:count]


def means_of(following_part, draw):
    labelled = list(keywords())
    draw.shuffle(labelled)
    means = {}
    for rank, (word, label) in enumerate(labelled, start=1):
        season = label if draw.random() < following_part else None
        factors = (IN_SEASON_FACTOR if season_of(day) == season else 1 for day in DAYS)
        means[word] = [factor * TOP_READS / rank for factor in factors]
    return means


def compare(options):
    titles = ["Energy saved on AS-H", "On K-ear", "Cost saved on AS-H", "On K-ear"]
    print_titles("Reads follow the name", "Disk", *titles)
    print_row("The paper, 2020", "", "13.35%", "9.51%", "22.05%", "13.20%")
    path = options.scratch / "daily.csv"
    for part in FOLLOWING_PARTS:
        draw = random.Random(options.seed)
        write_daily(path, means_of(part, draw), draw)
        for model in DISK_MODELS:
            arguments = ["--disks", 10, "--two-speed", model, "--period", "365d"]
            arguments += ["--file-size", "1MB", "--largest-file", "20MB"]
            # This paper's K-ear has seasons and no tides.
            semantic, *baselines = (
                run_array(options, path, method, *arguments)["disks"]
                for method in ["semantic", "off", "seasons"]
            )
            savings = (saved(semantic, b, key) for key in ["joules", "cost"] for b in baselines)
            print_row(percent(part, 0), model, *map(percent, savings))
