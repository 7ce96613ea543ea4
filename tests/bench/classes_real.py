"""The classes that public daily counts get, with the default settings."""

import argparse
import csv
import gzip
import json
import subprocess
from collections import Counter
from pathlib import Path

TOP_PACKAGES = 200


def classify(program, path, *options, text=None):
    command = [program, "classify", "--json", path, *options]
    result = subprocess.run(command, input=text, stdout=subprocess.PIPE, check=True, text=True)
    return json.loads(result.stdout)["files"]


def summarise(title, files):
    print(f"{title} ({len(files)})")
    for part in ("temperature", "season", "tide"):
        counts = Counter(file[part] for file in files).most_common()
        print(f"  {part:12}", ", ".join(f"{name} {count}" for name, count in counts))


def packages(program, path):
    with gzip.open(path, "rt", newline="") as file:
        rows = list(csv.reader(file))[1:]
    downloads = Counter({row[0]: sum(map(int, row[1:])) for row in rows})
    top = {name for name, _ in downloads.most_common(TOP_PACKAGES)}
    files = classify(program, path)
    summarise("The most downloaded R packages", [file for file in files if file["name"] in top])
    summarise("All R packages", files)


def sport_page(program, path):
    """Only two years are kept, so each earlier end date is another trial."""
    summarise("The sport page", classify(program, path, "--logarithms"))
    lines = path.read_text().splitlines(keepends=True)
    ends = range(730, len(lines), 30)
    cuts = ["".join(lines[: end + 1]) for end in ends]
    files = [classify(program, "-", "--logarithms", text=cut)[0] for cut in cuts]
    summarise("The sport page, cut off every 30 days from its second year on", files)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="torpor-plan")
    parser.add_argument("data", type=Path, help="the directory that holds daily/")
    arguments = parser.parse_args()
    program, daily = arguments.program, arguments.data / "daily"
    packages(program, daily / "cran_downloads_2018_2021.csv.gz")
    sport_page(program, daily / "wiki_log_peyton_manning.csv")
    summarise("Retail products", classify(program, daily / "retail_events.csv.gz"))


if __name__ == "__main__":
    main()
