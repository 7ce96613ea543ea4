"""torpor cp. tests/interop has it between Torpor and Apache HDFS."""

import json
import signal

import pytest

from harness import replicas
from harness.cluster import STILL
from harness.programs import assert_one_line, run
from harness.samples import assert_stored, awkward_files, few_files
from harness.trees import assert_copied, put_tree, url
from harness.waiting import wait_until
from harness.writer import writing

FILES = few_files()


def test_a_tree_is_copied_with_its_metadata_and_then_skipped(shared, home, scratch):
    files = awkward_files()
    source, copy = f"{home}/source", f"{home}/new/copy"
    put_tree(shared, source, files, scratch)
    shared.torpor("mkdir", f"{source}/empty directory")
    shared.torpor("chmod", "-r", "go-r", f"{source}/数据")
    shared.torpor("chown", "ann:staff", f"{source}/a block", source)
    for path in (source, f"{source}/empty"):
        shared.torpor("xattr", "set", path, "user.note", "0x00ff")

    # Two URLs need no NameNode from the environment.
    result = run(shared.bin / "torpor", "cp", "--json", url(shared, source), url(shared, copy))
    totals = json.loads(result.stdout)
    assert totals["files"] == totals["verified_by"]["composite_crc"] == len(files)
    assert totals["bytes"] == sum(map(len, files.values()))
    assert_copied(shared, source, shared, copy, files)
    for path in (copy, f"{copy}/empty"):
        assert shared.json("xattr", "get", path) == {"user.note": "0x00ff"}

    shared.torpor("chmod", 400, f"{source}/one byte")
    totals = shared.json("cp", source, copy)
    assert (totals["files"], totals["skipped"], totals["complete"]) == (0, len(files), True)
    assert_copied(shared, source, shared, copy, files)


def test_a_file_that_differs_is_replaced_only_by_force(shared, home, superuser):
    shared.write(f"{home}/file", b"new")
    shared.write(f"{home}/into/file", b"old")
    for path in (f"{home}/file", f"{home}/into/file"):
        superuser.call("setTimes", path, 1000, 1000)
    assert_one_line(shared.torpor("cp", f"{home}/file", f"{home}/into", status=1), "-f")
    assert shared.read(f"{home}/into/file") == b"old"
    shared.torpor("cp", "-f", f"{home}/file", f"{home}/into")
    assert shared.read(f"{home}/into/file") == b"new"
    assert shared.names_in(f"{home}/into") == ["file"]


def test_a_user_copies_what_they_may_and_hears_of_the_rest(shared, home, scratch):
    source, copy = f"{home}/source", f"{home}/copy"
    put_tree(shared, source, {**FILES, "secret": b"x", "vault/gold": b"x"}, scratch)
    shared.torpor("chmod", "go=", f"{source}/secret", f"{source}/vault")
    shared.torpor("chmod", 777, home)
    with writing(shared, f"{source}/open"):
        result = shared.torpor("--user", "ann", "cp", "--json", source, copy, status=1)

    totals = json.loads(result.stdout)
    assert (totals["files"], totals["failed"], totals["complete"]) == (len(FILES), 3, False)
    assert totals["not_kept"]["owner"] == len(FILES) + 2
    for words in ("/secret: in the source", "/vault", "/open: it is being written", "the owner"):
        assert words in result.stderr
    assert shared.names_in(copy) == sorted([*FILES, "vault"])
    assert_stored(shared, copy, FILES)


def test_a_tree_does_not_go_into_itself(shared, home):
    alias = url(shared, f"{home}/inner").replace("127.0.0.1", "localhost")
    for target in (home, f"{home}/inner", alias):
        assert_one_line(shared.torpor("cp", home, target, status=1), "itself")
    assert_one_line(shared.torpor("cp", "local", home, status=2), "put")
    assert shared.names_in(home) == []


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_an_ended_copy_shows_no_part_of_a_file_and_is_resumed(
    shared, home, cluster, scratch, ending
):
    cluster.create(nodes=1, racks=1, settings=STILL)
    put_tree(cluster, "/source", FILES, scratch)
    source = url(cluster, "/source")
    shared.torpor("cp", f"{source}/large", home)

    with cluster.frozen("dn1"), shared.spawn("cp", source, home) as copying:
        wait_until(lambda: len(shared.names_in(home)) == 3, "two more files are begun")
        copying.send_signal(ending)
        assert copying.wait() == -ending
    names = shared.names_in(home)
    assert [name for name in names if not name.startswith(".")] == ["large"]
    assert len(names) == (3 if ending == signal.SIGKILL else 1)

    totals = shared.json("cp", source, home)
    assert (totals["files"], totals["skipped"]) == (2, 1)
    assert_copied(cluster, "/source", shared, home, FILES)


def test_a_damaged_file_is_left_out(shared, home, cluster, scratch):
    cluster.create(nodes=1, racks=1, settings=STILL)
    put_tree(cluster, "/source", FILES, scratch)
    replicas.damage(cluster, "dn1", cluster.blocks("/source/large")[-1]["id"])
    result = shared.torpor("cp", url(cluster, "/source"), home, status=1)
    assert_one_line(result, "/source/large", "damaged")
    assert shared.names_in(home) == ["medium", "small"]
