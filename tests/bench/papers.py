"""The experiments of three papers, with ours beside theirs. Every figure is simulated."""

import argparse
import tempfile
from pathlib import Path

import papers_agdc
import papers_k_ear
import papers_semantics

EXPERIMENTS = {
    "k-ear": papers_k_ear.on_the_array,
    "k-ear-namenode": papers_k_ear.on_the_namenode,
    "agdc": papers_agdc.compare,
    "semantics": papers_semantics.compare,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="torpor-plan")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(EXPERIMENTS)}; by default all")
    parser.add_argument("--all-rows", action="store_true", help="run all 30 rows of K-ear's tables")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for name in set(options.names) - set(EXPERIMENTS):
        parser.error(f"there is no experiment called {name}")
    with tempfile.TemporaryDirectory() as scratch:
        options.scratch = Path(scratch)
        for name in options.names or EXPERIMENTS:
            print(f"\n## {name}, simulated")
            EXPERIMENTS[name](options)


if __name__ == "__main__":
    main()
