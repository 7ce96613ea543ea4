"""The commands that change a file in place, or describe it: append, chmod, checksum and others."""

import functools
import hashlib
import signal
import struct
import subprocess

import pytest

from harness.cluster import BRISK, STILL
from harness.programs import assert_one_line
from harness.samples import BLOCK_SIZE, content, write_tree
from harness.waiting import wait_until


def test_append_creates_and_then_adds(shared, home, scratch):
    files = {"a": content(700), "b": content(2 * BLOCK_SIZE)}
    write_tree(scratch, files)
    path = f"{home}/new/log"
    shared.torpor("append", scratch / "a", path)
    added = shared.json("append", scratch / "b", "-", path, input=b"end")
    assert added == {"bytes": 2 * BLOCK_SIZE + 3, "complete": True}

    for bad in (scratch / "absent", scratch):
        assert_one_line(shared.torpor("append", scratch / "a", bad, path, status=1), str(bad))
    assert_one_line(shared.torpor("append", scratch / "a", home, status=1), "is a directory")
    assert shared.read(path) == files["a"] + files["b"] + b"end"


def send_and_await(client, appender, path, data):
    """Adds to what an `append --sync` has, and waits until a reader gets it."""
    expected = client.read(path) + data
    appender.stdin.write(data)
    appender.stdin.flush()
    wait_until(lambda: client.read(path) == expected, "a reader gets the synced bytes")


def test_a_synced_stream_is_read_as_it_comes_and_closed_on_a_signal(shared, home):
    path = f"{home}/log"
    shared.write(path, b"zero\n")
    with shared.spawn("append", "--sync", "10ms", "-", path, stdin=subprocess.PIPE) as appender:
        send_and_await(shared, appender, path, b"one\n")
        assert shared.json("stat", path)["being_written"]
        assert_one_line(shared.torpor("append", "-", path, status=1), path)
        send_and_await(shared, appender, path, b"two\n")
        appender.send_signal(signal.SIGTERM)
        assert appender.wait() == -signal.SIGTERM
    assert not shared.json("stat", path)["being_written"]
    assert shared.read(path) == b"zero\none\ntwo\n"


def test_an_append_outlives_nodes_of_its_pipeline(cluster):
    cluster.create(nodes=4, settings=STILL)
    data = content(3000)
    cluster.write("/log", data[:700])
    first, second, _ = cluster.blocks("/log")[0]["nodes"]
    with cluster.spawn("append", "--sync", "0s", "-", "/log", stdin=subprocess.PIPE) as appender:
        send_and_await(cluster, appender, "/log", data[700:800])
        cluster.kill(first)
        send_and_await(cluster, appender, "/log", data[800:2000])
        appender.stdin.close()
        assert appender.wait() == 0, appender.stderr.read()
    cluster.kill(second)
    cluster.torpor("append", "-", "/log", input=data[2000:])
    assert cluster.read("/log") == data


def test_each_edit_wakes_the_nodes_that_it_needs(cluster):
    cluster.create(nodes=3, settings={**BRISK, "energy.min_awake_nodes": 0, "fs.awake": 0})
    cluster.write("/file", b"abc")
    for words in (["append", "-"], ["truncate", 5], ["checksum", "--composite"]):
        cluster.wait_for_sleepers(3)
        printed = cluster.torpor(*words, "/file", input=b"def").stdout
    assert printed.split()[-1].decode() == crc32c(b"abcde").hex()


def test_truncate_and_concat(shared, home):
    data = content(BLOCK_SIZE + 2000)
    shared.write(f"{home}/a", data)
    shared.write(f"{home}/b", data)
    shared.torpor("truncate", "1KiB", f"{home}/a", f"{home}/b")
    assert_one_line(shared.torpor("truncate", 1025, f"{home}/a", status=1), f"{home}/a")
    assert_one_line(shared.torpor("truncate", f"{home}/a", 0, status=2), "size")
    shared.torpor("concat", f"{home}/a", f"{home}/b")
    assert shared.names_in(home) == ["a"]
    assert shared.read(f"{home}/a") == 2 * data[:1024]


def test_chmod_and_chown_reach_a_tree_and_go_on_past_a_failure(shared, home):
    shared.write(f"{home}/top/inner/file", b"")

    def described():
        entries = shared.json("ls", "-r", home)["entries"]
        return [(entry["mode"], entry["owner"], entry["group"]) for entry in entries]

    shared.torpor("chmod", "-r", "u=rwX,g=rX,o=", f"{home}/top")
    shared.torpor("chown", "-r", "ann:staff", f"{home}/top")
    shared.torpor("chown", ":guests", f"{home}/top/inner")
    assert_one_line(shared.torpor("chmod", 1770, f"{home}/no", f"{home}/top", status=1), "/no")
    expected = [("1770", "ann", "staff"), ("0750", "ann", "guests"), ("0640", "ann", "staff")]
    assert described() == expected

    assert_one_line(shared.torpor("--user", "bob", "chmod", 777, f"{home}/top", status=1), "denied")
    for words in (["chmod", "u+s"], ["chown", "ann:"], ["chown", f"{home}/top"]):
        assert_one_line(shared.torpor(*words, f"{home}/top", status=2), "start with")
    assert described() == expected


def test_attributes_show_as_text_or_as_digits(shared, home):
    values = {"user.text": "grün", "user.bytes": "0x00ff1b", "user.empty": "", "user.x": "0x3078"}
    for name, value in values.items():
        shared.torpor("xattr", "set", home, name, value)
    assert shared.json("xattr", "get", home) == shared.json("stat", home)["xattrs"] == values
    assert shared.torpor("xattr", "get", home, "user.bytes").stdout == b"user.bytes  0x00ff1b\n"
    shared.torpor("xattr", "rm", home, "user.text")
    assert_one_line(shared.torpor("xattr", "get", home, "user.text", status=1), home)
    assert_one_line(shared.torpor("xattr", "set", home, "user.a", "0x1", status=2), "digits")


@functools.cache
def crc32c_of_byte(value):
    for _ in range(8):
        value = value >> 1 ^ (0x82F63B78 if value & 1 else 0)
    return value


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc = crc32c_of_byte(crc & 0xFF ^ byte) ^ crc >> 8
    return struct.pack(">I", crc ^ 0xFFFFFFFF)


def cut(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


@pytest.mark.parametrize(
    "size, crcs_per_block, padded", [(513, 0, 32), (2 * BLOCK_SIZE + 1, 256, 64)]
)
def test_checksums_follow_hadoops_definition(shared, home, size, crcs_per_block, padded):
    path = f"{home}/file"
    shared.torpor("put", "--block-size", BLOCK_SIZE, "-", path, input=content(size))
    whole = crc32c(content(size))
    chunks = b"".join(map(crc32c, cut(content(size), 512)))
    blocks = b"".join(hashlib.md5(sums).digest() for sums in cut(chunks, BLOCK_SIZE // 512 * 4))
    md5 = hashlib.md5(blocks.ljust(padded, b"\0")).hexdigest()
    line = f"{path}\tMD5-of-{crcs_per_block}MD5-of-512CRC32C\t{512:08x}{crcs_per_block:016x}{md5}\n"
    assert shared.torpor("checksum", path).stdout.decode() == line
    (composite,) = shared.json("checksum", "--composite", path)["files"]
    assert (composite["algorithm"], composite["checksum"]) == ("COMPOSITE-CRC32C", whole.hex())


def test_an_empty_file_has_a_checksum_and_a_directory_has_none(shared, home):
    shared.write(f"{home}/empty", b"")
    result = shared.torpor("checksum", "--composite", home, f"{home}/empty", status=1)
    assert_one_line(result, "is a directory")
    assert result.stdout.split()[1:] == [
        b"MD5-of-0MD5-of-0CRC32",
        24 * b"0" + b"70bc8f4b72a86921468bf8e8441dce51",
    ]


def test_safe_mode_stops_changes_and_not_reads(cluster):
    cluster.create(nodes=1, racks=1)
    cluster.write("/file", b"data")
    assert cluster.json("safemode", "enter") == cluster.json("safemode") == {"safe_mode": True}
    cluster.torpor("mkdir", "/new", status=1)
    assert cluster.read("/file") == b"data"
    assert cluster.json("safemode", "leave") == {"safe_mode": False}
    cluster.torpor("mkdir", "/new")
