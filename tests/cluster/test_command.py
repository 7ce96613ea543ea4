"""The torpor command, as a person or a script uses it."""

import os
import pty
import signal
import subprocess

import pytest

from harness import programs
from harness.client import Client
from harness.ports import port_range
from harness.programs import assert_one_line
from harness.samples import BLOCK_SIZE, MIB, awkward_files, content, read_tree, write_tree
from harness.waiting import wait_until

FILES = awkward_files()


def start_torpor(cluster, *arguments, **streams):
    command = [cluster.bin / "torpor", *arguments]
    return subprocess.Popen(command, env=programs.environment(**cluster.env), **streams)


def feed_until_blocks_exist(put, cluster, directory):
    put.stdin.write(content(4 * MIB))
    put.stdin.flush()
    wait_until(lambda: cluster.blocks(directory), "the put has stored a block")


def test_a_tree_comes_back_whole(shared, home, scratch):
    source = write_tree(scratch / "source", FILES)
    (source / "hollow").mkdir()
    shared.torpor("put", "-r", source, f"{home}/tree")
    shared.torpor("get", "-r", f"{home}/tree", scratch / "copy")
    assert read_tree(scratch / "copy") == FILES
    assert (scratch / "copy" / "hollow").is_dir()


def test_a_tree_put_follows_links_and_reports_what_it_skips(shared, home, scratch):
    source = write_tree(scratch / "source", {"file": b"data", "a:b": b"no HDFS name"})
    (source / "link").symlink_to("file")
    (source / "dangling").symlink_to("nowhere")

    result = shared.torpor("put", "-r", source, f"{home}/tree", status=1)
    assert "dangling" in result.stderr and "a:b" in result.stderr
    assert shared.names_in(f"{home}/tree") == ["file", "link"]
    assert shared.read(f"{home}/tree/link") == b"data"


def test_a_directory_needs_the_recursive_flag(shared, home, scratch):
    shared.write(f"{home}/file", b"kept")
    assert_one_line(shared.torpor("put", scratch, f"{home}/tree", status=1), "-r")
    assert_one_line(shared.torpor("get", home, scratch / "tree", status=1), "-r")
    assert_one_line(shared.torpor("rm", home, status=1), "-r")
    assert shared.names_in(home) == ["file"]

    shared.torpor("rm", "-r", home)
    assert not shared.exists(home)


def test_a_dash_is_standard_input_and_output(shared, home):
    data = content(2 * BLOCK_SIZE + 1)
    put = shared.torpor("put", "-", f"{home}/piped", input=data)
    get = shared.torpor("get", f"{home}/piped", "-")
    assert get.stdout == data
    assert put.stderr == get.stderr == ""


def test_a_put_replaces_a_file_only_when_forced(shared, home):
    shared.write(f"{home}/file", b"old")
    assert_one_line(shared.torpor("put", "-", f"{home}/file", input=b"new", status=1), "exists")
    assert shared.read(f"{home}/file") == b"old"
    shared.torpor("put", "-f", "-", f"{home}/file", input=b"new")
    assert shared.read(f"{home}/file") == b"new"


def test_a_put_appears_under_its_name_only_when_whole(shared, home):
    with start_torpor(shared, "put", "-", f"{home}/file", stdin=subprocess.PIPE) as put:
        feed_until_blocks_exist(put, shared, home)
        assert not shared.exists(f"{home}/file")
    assert put.returncode == 0
    assert shared.names_in(home) == ["file"]
    assert shared.read(f"{home}/file") == content(4 * MIB)


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])
def test_an_interrupted_put_leaves_the_old_file(shared, home, ending):
    shared.write(f"{home}/file", b"")
    with start_torpor(shared, "put", "-f", "-", f"{home}/file", stdin=subprocess.PIPE) as put:
        feed_until_blocks_exist(put, shared, home)
        put.send_signal(ending)
        assert put.wait(programs.TIMEOUT_SECONDS) != 0
    assert shared.read(f"{home}/file") == b""
    if ending == signal.SIGTERM:
        assert shared.names_in(home) == ["file"]


def test_progress_shows_on_a_terminal(shared, home):
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)
    with open(screen, "rb", buffering=0) as shown, open(terminal, "wb") as stderr:
        arguments = ("put", "-", f"{home}/file")
        with start_torpor(shared, *arguments, stdin=subprocess.PIPE, stderr=stderr) as put:

            def feed_and_look():
                put.stdin.write(content(MIB))
                return b"iB" in (shown.read() or b"")

            wait_until(feed_and_look, "an amount is shown", seconds=20)
    assert put.returncode == 0


def test_files_and_directories_move(shared, home):
    shared.torpor("mkdir", "-p", f"{home}/a/b")
    shared.write(f"{home}/file", b"data")
    shared.torpor("mv", f"{home}/file", f"{home}/a/b/renamed")
    shared.torpor("mv", f"{home}/a", f"{home}/z")
    assert shared.names_in(home) == ["z"]
    assert shared.read(f"{home}/z/b/renamed") == b"data"

    shared.torpor("mv", f"{home}/z", f"{home}/z/b/inside itself", status=1)
    assert shared.names_in(f"{home}/z/b") == ["renamed"]


def test_a_listing_longer_than_a_page_is_complete(shared, home):
    names = [f"{number:04}" for number in range(1100)]
    shared.torpor("mkdir", *[f"{home}/{name}" for name in names])
    assert shared.names_in(home) == names


def test_reports_come_as_json(shared, home):
    path = f'{home}/a "quoted" имя'
    shared.write(path, content(1000))

    assert [entry["path"] for entry in shared.json("ls", home)["entries"]] == [path]
    assert shared.json("stat", path)["length"] == 1000
    assert shared.json("du", home)["length"] == 1000
    space = shared.json("df")
    assert 0 < space["free_bytes"] <= space["capacity_bytes"]

    (file,) = shared.json("fsck", home)["files"]
    assert (file["path"], file["replication"], file["awake"]) == (path, 3, 1)
    assert sorted(file["blocks"][0]["nodes"]) == ["dn1", "dn2", "dn3"]


@pytest.mark.parametrize("command", ["cat", "ls", "stat", "rm", "du", "fsck"])
def test_a_missing_path_is_named(shared, home, command):
    result = shared.torpor(command, f"{home}/absent", status=1)
    assert_one_line(result, f"{home}/absent")
    assert result.stdout == b""


def test_copying_from_a_missing_path_makes_nothing(shared, home, scratch):
    result = shared.torpor("get", f"{home}/absent", scratch / "copy", status=1)
    assert_one_line(result, f"{home}/absent")
    result = shared.torpor("put", scratch / "absent", f"{home}/copy", status=1)
    assert_one_line(result, scratch / "absent")
    assert list(scratch.iterdir()) == shared.names_in(home) == []


def test_a_full_local_disk_fails_the_command(shared, home):
    shared.write(f"{home}/file", content(1000))
    for arguments in (["cat", f"{home}/file"], ["ls", home]):
        with open("/dev/full", "wb") as full:
            with start_torpor(shared, *arguments, stdout=full, stderr=subprocess.PIPE) as command:
                complaint = command.stderr.read().decode()
        assert command.returncode == 1
        assert "No space left" in complaint


def test_an_unreachable_namenode_is_named_with_the_fix(build_dir):
    with port_range() as port:
        client = Client(build_dir, f"127.0.0.1:{port}")
        assert_one_line(client.torpor("ls", "/", status=1), client.address, "start it")


@pytest.mark.parametrize(
    "arguments", [[], ["fly"], ["get"], ["ls", "--colour"], ["node", "wake"], ["policy", "set"]]
)
def test_wrong_usage_exits_2(shared, arguments):
    result = shared.torpor(*arguments, status=2)
    assert result.stderr != ""
    assert result.stdout == b""


def test_more_awake_copies_than_exist_are_refused(shared, home):
    shared.write(f"{home}/file", b"data")
    assert_one_line(shared.torpor("policy", "set", f"{home}/file", "--awake", 4, status=1), "3")
    assert shared.json("fsck", home)["files"][0]["awake"] == 1
