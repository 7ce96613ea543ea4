"""torpor bench. Nothing here depends on how fast it goes."""

import os
import signal
import subprocess

from harness.programs import assert_one_line, environment
from harness.waiting import wait_until

BRIEF = ("--length", "300KiB", "--jobs", 2, "--for", "1ms")


def test_every_workload_is_counted_and_nothing_stays(shared, home):
    results = {each["name"]: each for each in shared.json("bench", home, *BRIEF)["workloads"]}
    assert list(results) == ["put", "get", "create", "read", "stat", "mkdir"]
    assert [results[name]["bytes"] for name in ("put", "get", "stat")] == [307200, 307200, 0]
    assert results["read"]["bytes"] == 4096 * results["read"]["operations"] >= 2 * 4096
    assert all(0 < each["p50_ms"] <= each["p99_ms"] <= each["max_ms"] for each in results.values())
    assert shared.names_in(home) == []


def test_a_workload_runs_alone_and_mistakes_are_named(shared, home):
    assert shared.torpor("bench", home, "get", *BRIEF).stdout.splitlines()[1].startswith(b"get")
    assert_one_line(shared.torpor("bench", home, "fetch", status=2), "WORKLOAD")
    assert_one_line(shared.torpor("bench", f"{home}/absent", status=1), "does not exist")


def test_nothing_stays_when_the_reader_of_the_output_goes_away(shared, home):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    command = [shared.bin / "torpor", "bench", home, "put", "stat", "--length=1KiB", "--for=1h"]
    with open(writing_end, "wb") as output:
        bench = subprocess.run(
            command,
            env=environment(**shared.env),
            stdout=output,
            stderr=subprocess.PIPE,
            timeout=60,
        )
    assert (bench.returncode, bench.stderr) == (-signal.SIGPIPE, b"")
    assert shared.names_in(home) == []


def test_an_interrupt_is_quiet_and_leaves_nothing(shared, home):
    with shared.spawn("bench", home, "create", "--jobs", 32, "--for", "1h") as bench:
        wait_until(lambda: b"/file-" in shared.torpor("ls", "-r", home).stdout, "it has begun")
        bench.send_signal(signal.SIGTERM)
        assert bench.stderr.read() == b""
        assert bench.wait() == -signal.SIGTERM
    assert shared.names_in(home) == []
