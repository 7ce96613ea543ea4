"""torpor-plan on inputs that are far larger than they look."""

import gzip
import subprocess

import pytest

from harness.programs import assert_one_line, run
from harness.samples import MIB

pytestmark = pytest.mark.optimised_only


@pytest.fixture
def refusal(build_dir):
    def plan(*arguments, memory=1 << 30):
        command = ("prlimit", f"--as={memory}", build_dir / "bin" / "torpor-plan", *arguments)
        return run(*command, status=1)

    return plan


def write_repeated(path, start, text, mebibytes):
    piece = gzip.compress(text * (MIB // len(text)))
    path.write_bytes(gzip.compress(start) + mebibytes * piece)
    return path


def test_a_gzip_bomb(refusal, scratch):
    bomb = write_repeated(scratch / "bomb.gz", b"p hs 1 1\n", 1023 * b"c" + b"\n", 4096)
    assert_one_line(refusal("cover", bomb), "bomb.gz", "expands over 250 times")


def test_a_line_with_no_end(refusal, scratch):
    line = write_repeated(scratch / "line.gz", b"time,load\n", b"1", 4096)
    assert_one_line(refusal("forecast", line), "line 2", "over 64 MiB long")


def test_counts_that_only_the_header_has(refusal, scratch):
    for header, complaint in (
        ("p hs 4000000000 1", "at most 20000000 nodes"),
        ("p hs 20000000 1", "the edges name only 2"),
        ("p hs 2 4000000000", "ends after 1 of the 4000000000 edges"),
    ):
        (scratch / "input").write_text(f"{header}\n1 2\n")
        assert_one_line(refusal("cover", scratch / "input"), complaint)


def test_more_than_the_memory_holds(refusal, scratch):
    with (scratch / "rows").open("w") as rows:
        subprocess.run(["seq", "3000000"], stdout=rows, check=True)
    assert_one_line(refusal("forecast", scratch / "rows", memory=150 * MIB), "out of memory")
