"""torpor-plan cover, on files as people have them."""

import gzip
import json

import pytest

from harness.programs import assert_one_line, run

KCOVER = """\
c Nodes 1 and 2 are dear.
p kcover 5 3
w 10 7.5 1 1.25 1
r a a b b c
2 1 2 3
1 4 5
1 1 4
"""

FSCK = """\
Connecting to namenode via http://nn:9870/fsck?ugi=hdfs&files=1&blocks=1&path=%2F
FSCK started by hdfs (auth:SIMPLE) from /10.0.0.9 for path / at Mon Mar 03 10:00:00 UTC 2025
/0. blk_1 len=1 [10.0.0.7:1] 9 bytes, replicated: replication=2, 3 block(s):  OK
0. BP-1-10.0.0.9-2:blk_1073741825_1001 len=3 Live_repl=2  [{0}, {1}]
1. BP-1-10.0.0.9-2:blk_1073741826_1002 len=3 repl=2 [{2}, {1}]

Under Construction Block:
2. BP-1-10.0.0.9-2:blk_1073741827_1003 len=3 Expected_repl=2  [{1}, {3}]

Status: HEALTHY
"""

REPORT = FSCK.format("a:1", "b:1", "c:1", "d:1")


@pytest.fixture
def cover(build_dir, scratch):
    def run_on(content, *arguments, **options):
        path = scratch / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run(build_dir / "bin" / "torpor-plan", "cover", path, *arguments, **options)

    return run_on


def answer(result):
    return json.loads(result.stdout)


def test_weights_and_demands(cover):
    found = answer(cover(KCOVER, "--json"))
    assert (found["awake"], found["asleep"]) == ([2, 3, 4], [1, 5])
    assert (found["cost"], found["lower_bound"], found["optimal"]) == (9.75, 9.75, True)
    assert answer(cover(KCOVER, "--json", "--k", 1))["awake"] == [3, 4]
    assert "Can be switched off: 2 of 5 nodes\n  1 5\n" in cover(KCOVER).stdout.decode()


def test_hitting_set_ties_count_repeated_edges(cover):
    assert answer(cover("p hs 4 4\n1 2\n1 3\n1 3\n3 4\n", "--json"))["awake"] == [1, 4]


def test_an_empty_problem(cover):
    found = answer(cover("p hs 0 0\n", "--json"))
    assert (found["awake"], found["cost"], found["optimal"]) == ([], 0, True)


def test_an_impossible_demand_is_met_in_part_and_reported(cover):
    result = cover("p kcover 3 1\n5 1 3\n", "--json")
    assert (answer(result)["awake"], answer(result)["unmet"]) == ([1, 3], 1)
    assert_one_line(result, "cannot be met for 1 edge")


@pytest.mark.parametrize(
    "saved",
    [
        KCOVER.replace("\n", "\r\n").encode("utf-8-sig"),
        KCOVER.replace("\n", "\r").encode(),
        KCOVER.replace("\n", " \n\n\t").replace(" 1 ", "\t1\u00a0").encode(),
        KCOVER.strip().encode("utf-16"),
        gzip.compress(KCOVER.encode()),
    ],
    ids=["windows", "old mac", "loose", "utf-16", "gzip"],
)
def test_however_it_was_saved(cover, saved):
    assert cover(saved, "--json").stdout == cover(KCOVER, "--json").stdout


@pytest.mark.parametrize(
    "content, line, cause",
    [
        ("", 1, "p hs"),
        ("c only\n1 2\n", 2, "p hs"),
        ("p ds 2 1\n1 2\n", 1, "p kcover"),
        ("p hs 99999999 1\n1\n", 1, "at most"),
        ("p hs 2 1\n\n1 3\n", 3, "'3' is not a node"),
        ("p hs 2 1\n0 1\n", 2, "'0' is not a node"),
        ("p hs 2 1\n1 18446744073709551617\n", 2, "not a node"),
        ("p hs 2 2\n1 2\n", 2, "1 of the 2 edges"),
        ("p hs 2 1\n1\n2\n", 3, "more than"),
        ("p kcover 2 1\n-1 2\n", 2, "not a K"),
        ("p hs 2 1\nw 1\n1\n", 2, "2 nodes"),
        ("p hs 2 1\nw 1,5 2\n1\n", 2, "'1,5' is not a weight"),
        ("p hs 2 1\nw nan 2\n1\n", 2, "not a weight"),
        ("p hs 2 1\nw 1e300 2\n1\n", 2, "add up"),
        ("p hs 2 1\nr a b\nr a b\n1\n", 3, "twice"),
        ("p hs 2 1\n1\0\n", 2, "NUL"),
        (gzip.compress(b"p hs 2 1\n1\n", mtime=0)[:-6], 3, "cut short"),
        ("FSCK started\n0. BP-1:blk_1_1 len=3 repl=3\n", 2, "-locations"),
        ("FSCK started\n0. BP-1:blk_1_1 len=3 repl=3 [/r/10.0.0.1:1, /r/10", 2, "cut short"),
        ("FSCK started\nStatus: HEALTHY\n", 2, "-blocks"),
        (REPORT.replace("1. BP", "1 BP"), 10, "lacks 1 block"),
        (REPORT + " Total blocks (validated):\t4\n", 11, "only 3 blocks"),
        (REPORT.replace("Status: HEALTHY", "FSCK ended"), 10, "cut short"),
        (REPORT.replace("Status: HEALTHY", "Fsck on path '/' FAILED"), 10, "fsck failed"),
        ("p hs 1 1\nw 1e-7\n1\n", 2, "smaller unit"),
    ],
)
def test_a_malformed_file_gets_its_line_and_the_cause(cover, content, line, cause):
    result = cover(content, status=1)
    assert_one_line(result, f"line {line}:", cause)
    assert result.stdout == b""


@pytest.mark.parametrize(
    "form",
    [
        "{}",
        "/dc/rack/{}",
        "DatanodeInfoWithStorage[{},DS-1,DISK]",
        "DatanodeInfoWithStorage[{},DS-1,DISK](LIVE)",
    ],
)
def test_fsck_names_the_nodes_that_could_be_off(cover, form):
    names = [f"10.0.0.{n}:9866" for n in range(1, 5)]
    report = FSCK.format(*map(form.format, names))
    found = answer(cover(report, "--json"))
    assert found["awake_names"] == [names[1]]
    assert found["asleep_names"] == [names[0], *names[2:]]
    assert answer(cover(report, "--json", "--k", 2))["asleep_names"] == []


def test_fsck_counts_on_no_corrupt_replica_and_on_every_stripe(cover):
    result = cover(
        "0. BP-1:blk_1_1 len=3 Live_repl=1 [/r/a:1(CORRUPT), /r/b:1(LIVE)]\n"
        "0. BP-1:blk_-9_1 len=3 Live_repl=2 [blk_-9:/r/c:1, blk_-8:/r/d:1]\n"
        "0. BP-1:blk_2_1 len=3 MISSING!\n",
        "--json",
    )
    assert (answer(result)["awake_names"], answer(result)["unmet"]) == (["b:1", "c:1", "d:1"], 1)


def test_fsck_allows_for_a_dead_copy_that_it_cannot_tell_from_the_others(cover):
    result = cover(
        "0. BP-1:blk_1_1 len=3 Live_repl=2 [a:1, b:1, c:1]\n"
        "0. BP-1:blk_2_1 len=3 Live_repl=0 [d:1]\n",
        "--json",
    )
    assert (answer(result)["cost"], answer(result)["unmet"]) == (3, 1)
    assert "K is raised for 2 blocks" in result.stderr


def test_fsck_warns_of_blocks_that_the_report_leaves_out(cover):
    assert cover(REPORT).stderr == ""
    totals = " Total blocks (validated):\t3 (Total open file blocks (not validated): 7)\n"
    assert_one_line(cover(REPORT + totals), "7 blocks", "-openforwrite")
    assert_one_line(cover(REPORT.replace("for path / at", "for path /logs at")), "not of /")


@pytest.mark.parametrize("arguments", [["--seconds", "soon"], ["--k"], ["--nope"], ["second"]])
def test_wrong_usage(cover, arguments):
    assert_one_line(cover(KCOVER, *arguments, status=2), arguments[0])
