"""The torpor command against Apache HDFS. Runs only with --apache-hdfs=HOST:PORT."""

import uuid

import pytest

from harness.client import Client
from harness.programs import assert_one_line, run
from harness.samples import MIB, awkward_files, content, read_tree, write_tree

FILES = awkward_files()


@pytest.fixture
def apache(build_dir, pytestconfig):
    return Client(build_dir, pytestconfig.getoption("apache_hdfs"))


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
