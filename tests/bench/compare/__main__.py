"""Runs Torpor and other stores in turn, beside the floors, and reports medians and ratios."""

import argparse
import contextlib
import json
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import machine
import report
from harness.ports import port_range
from rounds import ROWS, play, tell
from stores import CLIENTS, COPIES, HERE, STORES, Failure, build_driver

STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
FAILURES = (Failure, OSError, subprocess.TimeoutExpired)


def some_of(known):
    def parse(text):
        for name in text.split(","):
            if name not in known:
                raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(known)}")
        return list(dict.fromkeys(text.split(",")))

    return {"type": parse, "default": list(known), "help": f"some of {','.join(known)}"}


def within(kind, least, most, default, meaning):
    def number(text):
        if not least <= kind(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not from {least} to {most}")
        return kind(text)

    return {"type": number, "default": default, "help": f"{meaning} ({default})"}


def directory(default, meaning):
    return {
        "type": lambda text: Path(text).resolve(),
        "default": str(default),
        "metavar": "DIR",
        "help": f"{meaning} (%(default)s)",
    }


def parse_arguments():
    parser = argparse.ArgumentParser(
        "tests/bench/run compare", description=__doc__, allow_abbrev=False
    )
    add = parser.add_argument
    add("--stores", **some_of(STORES))
    add("--rows", **some_of(ROWS))
    add("--size", metavar="MIB", **within(int, 16, 16384, 1024, "of the file to put and get"))
    add("--rounds", **within(int, 1, 100, 3, "for each store"))
    add("--seconds", **within(float, 0.1, 60, 1.5, "for each small operation in a round"))
    add("--build", **directory(HERE.parents[2] / "build-optimised", "measure this build as it is"))
    add("--programs", **directory(Path.home() / ".cache/torpor-peers", "where peers are installed"))
    add("--scratch", **directory(tempfile.gettempdir(), "on the disk to measure"))
    add("--json", action="store_true", help="report in JSON")
    return parser.parse_args()


def write_source(path, size_mib):
    """Bytes that no store can compress, made quickly: random slices of a random pool."""
    generator = random.Random(1)
    pool = generator.randbytes(16 * machine.MIB)
    with open(path, "wb") as file:
        for _ in range(size_mib):
            start = generator.randrange(len(pool) - machine.MIB)
            file.write(pool[start : start + machine.MIB])


def on_stop_signals(handler):
    for number in STOP_SIGNALS:
        signal.signal(number, handler)


def interrupt(*_):
    on_stop_signals(signal.SIG_IGN)
    raise KeyboardInterrupt


@contextlib.contextmanager
def signals_deferred():
    arrived = []
    previous = signal.getsignal(signal.SIGINT)
    on_stop_signals(lambda *_: arrived.append(True))
    try:
        yield
    finally:
        on_stop_signals(previous)
    if arrived:
        interrupt()


def take_turn(name, store, options, result):
    """A store that does not start is skipped, and one that then goes wrong has failed."""
    tell(name)
    outcome = "skipped"
    try:
        store.start()
        outcome = "failed"
        samples = play(store, options.rows, options.rounds, options.seconds)
        result["stores"][name] = report.summarise(samples)
    except FAILURES as failure:
        tell(f"  {outcome}: {failure}")
        result[outcome][name] = str(failure)
    finally:
        with signals_deferred():
            store.stop()
            if store.state.exists():
                shutil.rmtree(store.state)


def compare(options, scratch):
    result = {
        "hardware": machine.describe(scratch),
        "copies": COPIES,
        "clients": CLIENTS,
        "size_mib": options.size,
        "rounds": options.rounds,
        "seconds": options.seconds,
        "stores": {},
        "skipped": {},
        "failed": {},
    }
    driver, source = build_driver(options.build), scratch / "source"
    write_source(source, options.size)
    for name in options.stores:
        with port_range() as port:
            state = scratch / name
            store = STORES[name](options.build, options.programs, driver, source, state, port)
            take_turn(name, store, options, result)
    return result | {"ratios": report.judge(result["stores"])}


def main():
    options = parse_arguments()
    on_stop_signals(interrupt)
    try:
        if not (options.build / "bin" / "torpor").exists():
            raise Failure(f"{options.build} holds no build of Torpor")
        with tempfile.TemporaryDirectory(prefix="compare-", dir=options.scratch) as scratch:
            result = compare(options, Path(scratch))
    except FAILURES as failure:
        sys.exit(f"compare: {failure}")
    except KeyboardInterrupt:
        sys.exit("compare: interrupted")
    print(json.dumps(result, indent=2) if options.json else report.as_text(result))
    sys.exit(1 if result["failed"] or not result["stores"] else 0)


main()
