"""Checks that includes follow docs/architecture.md, and prints each chain of them that does not."""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SHARED = ("common/",)
ENERGY = ("namenode/energy/", *SHARED)
BLOCKS = ("namenode/blocks/", "namenode/journal.h", "namenode/switching.h", *ENERGY)
PUBLIC_HEADER = "client/torpor.h"

# What the files under each path may include, directly or not. The first path that fits counts.
MAY_INCLUDE = {
    "common/": SHARED,
    "datanode/": ("datanode/", *SHARED),
    "client/cli/": ("client/", *SHARED),
    "client/lib/": ("client/lib/", PUBLIC_HEADER, *SHARED),
    "client/": (PUBLIC_HEADER,),
    "namenode/energy/": ENERGY,
    "namenode/blocks/": BLOCKS,
    "namenode/fs/": ("namenode/fs/", *BLOCKS),
    "namenode/power/": ("namenode/power/", "namenode/switching.h", *SHARED),
    "namenode/serve/webhdfs/transfer.c": ("namenode/", PUBLIC_HEADER, *SHARED),
    "namenode/": ("namenode/", *SHARED),
}


def read_includes(root):
    """By file, those of the project's headers that it names. Generated ones are left out."""
    parts = {path.split("/")[0] for path in MAY_INCLUDE}
    includes = {}
    for file in sorted(file for part in parts for file in (root / part).rglob("*.[ch]")):
        names = re.findall(r'^#\s*include\s*["<](.+)[">]', file.read_text(), re.MULTILINE)
        places = [(base / name).resolve() for name in names for base in (file.parent, root)]
        found = [place for place in places if place.is_file() and place.is_relative_to(root)]
        includes[str(file.relative_to(root))] = [str(place.relative_to(root)) for place in found]
    return includes


def breaches_of(file, includes):
    allowed = next(paths for start, paths in MAY_INCLUDE.items() if file.startswith(start))
    chains = [[file]]
    seen = {file}
    while chains:
        chain = chains.pop()
        for header in includes.get(chain[-1], ()):
            if not header.startswith(allowed):
                yield f"{file} may not include {header}: {' -> '.join([*chain, header])}"
            elif header not in seen:
                seen.add(header)
                chains.append([*chain, header])


def cycles_in(includes):
    try:
        TopologicalSorter(includes).prepare()
    except CycleError as error:
        yield f"these headers include each other: {' -> '.join(reversed(error.args[1]))}"


def main():
    includes = read_includes(Path(__file__).resolve().parent.parent)
    problems = [breach for file in includes for breach in breaches_of(file, includes)]
    problems += cycles_in(includes)
    for problem in problems:
        print(problem)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
