"""What put, get, mv and cat make of awkward operands, and what a replaced file keeps."""

import signal
import subprocess

import pytest

from harness import programs
from harness.programs import assert_one_line
from harness.samples import MIB, content, read_tree, store, write_tree

NAMESAKES = {"a/x": b"first", "b/x": b"second", "b/y": b"third"}


def policy_of(cluster, path):
    """The replication and the awake copies, each None if the file inherits it."""
    policy = cluster.json("policy", "get", path)
    awake = "auto" if policy["awake_auto"] else policy["awake"]
    return (
        policy["replication"] if policy["replication_from"] == path else None,
        awake if policy["awake_from"] == path else None,
    )


@pytest.mark.parametrize(
    "settings, options, expected",
    [
        (["--replication", 2, "--awake", 0], [], (2, 0)),
        (["--replication", 3], [], (3, None)),
        (["--awake", "auto"], [], (None, "auto")),
        (["--replication", 3, "--awake", 3], ["--replication", 2], (2, 2)),
        (["--replication", 2], ["--replication", "inherit"], (None, None)),
    ],
)
def test_a_replaced_file_keeps_its_own_policy(shared, home, settings, options, expected):
    shared.torpor("policy", "set", home, "--replication", 2, "--awake", 2)
    shared.write(f"{home}/file", b"old")
    shared.torpor("policy", "set", f"{home}/file", *settings)
    shared.torpor("put", "-f", *options, "-", f"{home}//file", input=b"new")
    assert shared.read(f"{home}/file") == b"new"
    assert policy_of(shared, f"{home}/file") == expected


def test_the_default_replication_can_be_chosen_against_a_directorys(shared, home):
    shared.torpor("policy", "set", home, "--replication", 2)
    shared.torpor("put", "--replication", 3, "-", f"{home}/chosen", input=b"data")
    shared.torpor("put", "-f", "-", f"{home}/inherited", input=b"data")
    assert [len(block["nodes"]) for block in shared.blocks(home)] == [3, 2]


def test_a_put_refuses_the_second_of_two_namesakes(shared, home, scratch):
    write_tree(scratch, NAMESAKES)
    result = shared.torpor("put", "-f", *[scratch / name for name in NAMESAKES], home, status=1)
    assert_one_line(result, "b/x", "earlier source")
    assert shared.names_in(home) == ["x", "y"]
    assert shared.read(f"{home}/x") == b"first"


def test_a_get_refuses_the_second_of_two_namesakes(shared, home, scratch):
    store(shared, home, NAMESAKES)
    result = shared.torpor("get", *[f"{home}/{name}" for name in NAMESAKES], scratch, status=1)
    assert_one_line(result, "b/x", "earlier source")
    assert read_tree(scratch) == {"x": b"first", "y": b"third"}


def test_a_move_refuses_the_second_of_two_namesakes(shared, home):
    store(shared, home, NAMESAKES)
    result = shared.torpor("mv", "-f", *[f"{home}/{name}" for name in NAMESAKES], home, status=1)
    assert_one_line(result, "b/x", "earlier source")
    contents = [shared.read(f"{home}/{name}") for name in ("x", "b/x", "y")]
    assert contents == list(NAMESAKES.values())


def test_the_contents_of_two_trees_may_be_merged(shared, home, scratch):
    write_tree(scratch, {"a/x": b"", "b/y": b""})
    shared.torpor("put", "-r", f"{scratch}/a/.", f"{scratch}/b/.", home)
    assert shared.names_in(home) == ["x", "y"]


def test_a_move_onto_itself_is_not_told_to_force(shared, home):
    store(shared, home, {"file": b"", "other": b""})
    for target in (f"{home}/file", home):
        assert_one_line(shared.torpor("mv", f"{home}/file", target, status=1), "another path")
    assert_one_line(shared.torpor("mv", f"{home}/file", f"{home}/other", status=1), "add -f")


def test_cat_ends_quietly_when_its_reader_does(shared, home):
    shared.write(f"{home}/file", content(2 * MIB))
    command = [shared.bin / "torpor", "cat", f"{home}/file"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=programs.environment(**shared.env), **streams) as cat:
        assert cat.stdout.read(1) == content(2 * MIB)[:1]
        cat.stdout.close()
        assert cat.stderr.read() == b""
    assert cat.returncode == -signal.SIGPIPE


@pytest.mark.parametrize("size, shown", [(1, "1 byte;"), (512, "512 bytes;")])
def test_every_bad_block_size_gets_the_whole_rule(shared, home, size, shown):
    result = shared.torpor("put", "--block-size", size, "-", f"{home}/file", status=1)
    assert_one_line(result, shown, "from 128 KiB to 64 GiB that is a multiple of 512")


def test_ls_accepts_the_flag_for_a_long_listing(shared, home):
    shared.write(f"{home}/file", b"data")
    assert shared.torpor("ls", "-l", home).stdout == shared.torpor("ls", home).stdout != b""
