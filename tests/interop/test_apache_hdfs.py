"""The torpor command against Apache HDFS. Runs only with --apache-hdfs=HOST:PORT."""

import uuid

import pytest

from harness.programs import assert_one_line, run
from harness.samples import MIB, awkward_files, content, read_tree, write_tree
from harness.trees import assert_copied, put_tree, url

FILES = awkward_files()


@pytest.fixture
def home(apache):
    path = f"/torpor-test-{uuid.uuid4().hex}"
    apache.torpor("mkdir", path)
    yield path
    apache.torpor("rm", "-r", path)


def hdfs(apache, *arguments, **options):
    return run("hdfs", *arguments, env={"HADOOP_NAMENODE": apache.address}, **options)


def test_put_list_and_get(apache, home, scratch):
    apache.torpor("put", "-r", write_tree(scratch / "source", FILES), f"{home}/tree")
    assert apache.names_in(f"{home}/tree") == sorted({name.split("/")[0] for name in FILES})
    apache.torpor("get", "-r", f"{home}/tree", scratch / "copy")
    assert read_tree(scratch / "copy") == FILES


def test_another_client_agrees_across_a_default_block(apache, home):
    data = content(128 * MIB + 1)
    apache.write(f"{home}/ours", data)
    hdfs(apache, "put", "-", f"{home}/theirs", input=data)
    assert hdfs(apache, "cat", f"{home}/ours").stdout == data
    assert apache.read(f"{home}/theirs") == data


def test_errors_keep_to_one_line(apache, home):
    assert_one_line(apache.torpor("cat", f"{home}/absent", status=1), f"{home}/absent")
    assert_one_line(apache.torpor("status", status=1), "Torpor")


def test_the_library_check_passes(apache, build_dir):
    result = run(build_dir / "tests" / "library_check", env=apache.env)
    assert "PASSED" in result.stderr + result.stdout.decode()


def test_checksums_equal_apaches_and_another_clients(apache, home, shared):
    for size in (0, 1, 4 * MIB + 1):
        path = f"{home}/{size}"
        for client in (apache, shared):
            client.torpor("put", "--block-size", MIB, "-", path, input=content(size))
        checksums = shared.json("checksum", path)
        assert apache.json("checksum", path) == checksums
        theirs = hdfs(apache, "checksum", path).stdout.split()[0].decode()
        assert checksums["files"][0]["checksum"][-32:] == theirs


def test_cp_goes_there_and_back(apache, home, shared, scratch):
    source = f"{home}/source"
    put_tree(apache, source, FILES, scratch, "--block-size", MIB)
    # Older Go clients write CRC32, and a concat leaves a short block in the middle.
    files = {**FILES, "by go": content(1000), "joined": b"ab"}
    hdfs(apache, "put", "-", f"{source}/by go", input=files["by go"])
    apache.write(f"{source}/joined", b"a")
    apache.write(f"{source}/rest", b"b")
    apache.torpor("concat", f"{source}/joined", f"{source}/rest")
    apache.torpor("chown", "ann:staff", f"{source}/joined")
    apache.torpor("xattr", "set", f"{source}/joined", "user.note", "kept")

    assert shared.json("cp", url(apache, source), home)["files"] == len(files)
    assert_copied(apache, source, shared, home, files)
    assert shared.json("cp", url(apache, source), home)["skipped"] == len(files)
    assert shared.json("cp", home, url(apache, f"{home}/back"))["files"] == len(files)
    assert_copied(apache, source, apache, f"{home}/back", files)
    assert apache.json("xattr", "get", f"{home}/back/joined") == {"user.note": "kept"}


def test_cp_clears_away_a_killed_runs_file_among_names_beyond_ascii(apache, home, shared):
    shared.write(f"{home}/file", b"data")
    for name in ("ü", ".ü", f".torpor-cp-{'0' * 16}-{'0' * 16}.part"):
        apache.write(f"{home}/{name}", b"")
    shared.torpor("cp", home, url(apache, home))
    assert sorted(apache.names_in(home)) == [".ü", "file", "ü"]
