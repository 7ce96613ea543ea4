"""Hadoop's own client, with its default settings unless a test names one. See tests/clients."""

import uuid

import pytest

from harness.cluster import BRISK
from harness.programs import run
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until

DATA = content(2 * BLOCK_SIZE + 700)
SMALL_BLOCKS = {"dfs.blocksize": BLOCK_SIZE}


def url_of(cluster, scheme="hdfs"):
    return (
        f"hdfs://{cluster.address}"
        if scheme == "hdfs"
        else f"webhdfs://127.0.0.1:{cluster.port + 1}"
    )


@pytest.fixture(params=["hdfs", "webhdfs"])
def fs(request, hadoop, cluster):
    """Runs `hadoop fs` on a cluster that is in lowest gear, with DATA in /file."""
    cluster.create(settings={**BRISK, "fs.trash_interval": "1h"}).write("/file", DATA)
    cluster.wait_for_lowest_gear()
    cluster.kill("nn")
    cluster.up("--set", "energy.move_delay=1h")

    def run_shell(*arguments, **options):
        url = url_of(cluster, request.param)
        return hadoop.fs(url, *arguments, settings=SMALL_BLOCKS, **options)

    return run_shell


def test_the_shell_moves_data_in_lowest_gear(fs, cluster, scratch):
    wakes = cluster.wakes()
    (scratch / "local").write_bytes(DATA)
    fs("-put", scratch / "local", "/put ü")
    fs("-get", "/put ü", scratch / "copy")
    assert (scratch / "copy").read_bytes() == DATA == fs("-cat", "/file")
    assert fs("-tail", "/file") == DATA[-1024:]
    fs("-cp", "/file", "/copy")
    fs("-appendToFile", scratch / "local", "/file")
    assert fs("-cat", "/file") == DATA + DATA
    fs("-truncate", "-w", BLOCK_SIZE + 1, "/file")
    assert cluster.read("/file") == DATA[: BLOCK_SIZE + 1]
    fs("-concat", "/file", "/copy", "/put ü")
    assert fs("-cat", "/file") == DATA[: BLOCK_SIZE + 1] + DATA + DATA
    assert cluster.wakes() == wakes


def test_the_shell_changes_the_namespace_in_lowest_gear(fs, cluster):
    fs("-mkdir", "-p", "/a/b")
    fs("-mv", "/file", "/a/b")
    fs("-chmod", "-R", "750", "/a")
    fs("-chown", "ann:staff", "/a/b/file")
    fs("-touch", "-m", "-t", "20200102:030405", "/a/b/file")
    listed = fs("-ls", "/a/b").decode().splitlines()[1].split()
    assert listed[:6] == ["-rwxr-x---", "3", "ann", "staff", str(len(DATA)), "2020-01-02"]
    assert fs("-du", "-s", "/a").split()[:2] == [b"%d" % len(DATA), b"%d" % (3 * len(DATA))]
    assert fs("-count", "-e", "/a").split()[:3] == [b"2", b"1", b"%d" % len(DATA)]
    assert int(fs("-df", "/").splitlines()[1].split()[2]) == 3 * len(DATA)

    fs("-setfattr", "-n", "user.colour", "-v", "blue", "/a")
    assert b'user.colour="blue"' in fs("-getfattr", "-d", "/a")
    fs("-setfattr", "-x", "user.colour", "/a")
    assert b"not found" in fs("-getfattr", "-n", "user.colour", "/a", status=1)

    for copies in (4, 2):
        assert b"done" in fs("-setrep", "-w", copies, "/a/b/file")
    assert b"not empty" in fs("-rmdir", "/a", status=1)
    fs("-rm", "-r", "/a")
    assert cluster.names_in("/") == ["user"]
    assert fs("-cat", ".Trash/Current/a/b/file") == DATA


@pytest.mark.parametrize("size", [0, 700, BLOCK_SIZE, len(DATA)])
def test_checksums_equal_apaches(hadoop, shared, apache, scratch, size):
    path = f"/torpor-test-{uuid.uuid4().hex}"
    (scratch / "start").write_bytes(DATA[: size // 3])
    (scratch / "rest").write_bytes(DATA[size // 3 : size])
    for url in (url_of(shared), url_of(apache)):
        hadoop.fs(url, "-put", scratch / "start", path, settings=SMALL_BLOCKS)
        hadoop.fs(url, "-appendToFile", scratch / "rest", path)
    urls = (url_of(shared), url_of(shared, "webhdfs"), url_of(apache))
    assert len({hadoop.fs(url, "-checksum", path) for url in urls}) == 1
    apache.torpor("rm", path)


def test_a_composite_crc_ignores_the_block_size(hadoop, shared, home, scratch):
    (scratch / "local").write_bytes(DATA)
    sums = set()
    for blocks in (1, 4):
        path = f"{home}/{blocks}"
        settings = {
            "dfs.blocksize": blocks * BLOCK_SIZE,
            "dfs.checksum.combine.mode": "COMPOSITE_CRC",
        }
        hadoop.fs(url_of(shared), "-put", scratch / "local", path, settings=settings)
        sums.add(tuple(hadoop.fs(url_of(shared), "-checksum", path, settings=settings).split()[1:]))
    assert [name for name, _ in sums] == [b"COMPOSITE-CRC32C"]


def test_a_flushed_write_is_read_and_survives_a_node_of_its_pipeline(hadoop, cluster):
    cluster.create(settings=BRISK).wait_for_lowest_gear()
    with hadoop.file_system(url_of(cluster)) as fs:
        stream = fs.create(hadoop.path("/log"))
        stream.write(DATA[:700])
        stream.hflush()
        stream.write(DATA[700:1800])
        stream.hflush()
        assert hadoop.fs(url_of(cluster), "-cat", "/log") == DATA[:1800]
        cluster.kill(cluster.blocks("/log")[0]["nodes"][1])
        stream.write(DATA[1800:])
        stream.hsync()
        assert hadoop.fs(url_of(cluster), "-cat", "/log") == DATA
        stream.close()
    assert len(cluster.blocks("/log")[0]["nodes"]) >= 3
    assert cluster.read("/log") == DATA


def test_the_api_beyond_the_shell(hadoop, shared, home):
    with hadoop.file_system(url_of(shared)) as fs, hadoop.file_system(url_of(shared)) as other:
        directory, path = hadoop.path(home), hadoop.path(f"{home}/file")
        fs.setStoragePolicy(directory, "WARM")
        stream = fs.create(path)
        stream.write(DATA[:700])
        stream.hsync()
        assert fs.getStoragePolicy(path).getName() == "WARM"
        fs.access(path, hadoop.api.fs.permission.FsAction.READ_WRITE)
        assert fs.getEZForPath(path) is None and fs.getErasureCodingPolicy(path) is None
        fs.msync()
        assert len(fs.getDataNodeStats()) == 3 and not fs.isInSafeMode()
        wait_until(lambda: other.recoverLease(path), "the lease is recovered")
        assert other.getFileStatus(path).getLen() == 700
        with pytest.raises(
            Exception, match="LeaseExpiredException|All datanodes|not being written"
        ):
            stream.close()


def test_a_read_and_an_append_outlast_a_boot(hadoop, slow_booting, scratch):
    slow_booting.write("/file", DATA)
    slow_booting.wait_for_sleepers(3)
    assert hadoop.fs(url_of(slow_booting), "-cat", "/file") == DATA
    slow_booting.wait_for_sleepers(3)
    (scratch / "more").write_bytes(b"more")
    hadoop.fs(url_of(slow_booting), "-appendToFile", scratch / "more", "/file")
    assert slow_booting.read("/file") == DATA + b"more"


def test_dfsadmin_reports_sleepers_as_live(hadoop, cluster, scratch, pytestconfig):
    script = pytestconfig.rootpath / "tests" / "peers" / "apache-hdfs"

    def dfsadmin(*arguments):
        command = (script, "dfsadmin", pytestconfig.getoption("peers"), scratch / "conf")
        return run(*command, "-fs", url_of(cluster), *arguments).stdout.decode()

    cluster.create(settings=BRISK).write("/file", DATA)
    cluster.wait_for_lowest_gear()
    assert "Safe mode is ON" in dfsadmin("-safemode", "enter")
    report = dfsadmin("-report")
    assert "Safe mode is ON" in report and "Live datanodes (9)" in report
    assert f"DFS Used: {3 * len(DATA)} " in report and "Rack: /r1" in report
    assert "Safe mode is OFF" in dfsadmin("-safemode", "leave")


@pytest.mark.parametrize("scheme", ["hdfs", "webhdfs"])
def test_a_token_file_logs_the_client_in(hadoop, cluster, scratch, scheme):
    cluster.create(nodes=3).torpor("mkdir", "/home")
    cluster.torpor("chown", "ann", "/home")
    cluster.torpor("token", "create", "ann", scratch / "token")
    cluster.kill("nn")
    cluster.up("--set", "auth.trusted_networks=none")
    (scratch / "local").write_bytes(DATA)

    def shell(*arguments, **options):
        return hadoop.command("-fs", url_of(cluster, scheme), *arguments, **options)

    refusal = "not taken on trust" if scheme == "hdfs" else "Unauthorized"
    assert refusal in shell("-ls", "/", status=1).stderr
    env = {"HADOOP_TOKEN_FILE_LOCATION": str(scratch / "token")}
    shell("-put", scratch / "local", "/home/file", env=env)
    assert shell("-stat", "%u", "/home/file", env=env).stdout == b"ann\n"
    assert shell("-cat", "/home/file", env=env).stdout == DATA
