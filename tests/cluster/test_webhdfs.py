"""WebHDFS's operations: what they answer, and what they refuse."""

import json
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from harness.ipc import SUPERUSER
from harness.programs import run
from harness.samples import BLOCK_SIZE, MIB, content
from harness.waiting import wait_until
from harness.webhdfs import WebHdfs, exception_in, method_of

DATA = content(2 * BLOCK_SIZE + 100)
ODD_NAMES = ["a b", "a+b", "100%", "%41", "a?b=c&d", "#1", "a;b", "数据", 'q"\\', "a\r\nSet-Cookie"]
NOT_FOUND = (404, "FileNotFoundException")
DENIED = (403, "AccessControlException")
EXISTS = (403, "FileAlreadyExistsException")


@pytest.fixture
def file(web, home):
    web.call("CREATE", f"{home}/file", DATA)
    return f"{home}/file"


def test_files_go_both_ways(shared, web, home):
    for size in (0, 1, MIB // 2, MIB + 1):
        data = content(size)
        web.call("CREATE", f"{home}/whole", data, overwrite=True)
        web.call("CREATE", f"{home}/chunked", [data[:7], data[7:]], overwrite=True)
        assert shared.read(f"{home}/whole") == web.call("OPEN", f"{home}/chunked") == data
    assert web.names_in(home) == ["chunked", "whole"]


def test_ranges(web, file):
    for offset, length in ((0, 0), (1, 1), (BLOCK_SIZE - 1, 2), (5, 2**63 - 1), (len(DATA), 9)):
        assert web.call("OPEN", file, offset=offset, length=length) == DATA[offset:][:length]
    first = web.send("GET", web.target("OPEN", file, offset=len(DATA) + 1))
    assert exception_in(first)[:2] == (403, "IOException")


def test_odd_names_survive_urls_and_redirects(shared, web, home):
    for name in ODD_NAMES:
        web.call("CREATE", f"{home}/new {name}", name.encode())
        assert web.call("RENAME", f"{home}/new {name}", destination=f"{home}/{name}")
        assert web.call("OPEN", f"{home}/{name}") == name.encode()
    assert web.names_in(home) == shared.names_in(home) == sorted(ODD_NAMES)
    assert web.send("GET", f"/webhdfs/v1/{home}//a+b/?OP=open&data=True").body == b"a+b"


def test_create_takes_its_parameters(web, home):
    path = f"{home}/deep/er/a b"
    assert web.refusal("CREATE", path, DATA, createparent=False) == NOT_FOUND
    options = {"permission": "600", "replication": 2, "blocksize": 2 * BLOCK_SIZE}
    created = web.request("CREATE", path, DATA, tempdir="/ignored", **options)
    assert created.headers["Location"] == f"webhdfs://{web.host}:{web.port}{quote(path)}"
    expected = {"permission": "600", "replication": 2, "blockSize": 2 * BLOCK_SIZE}
    expected |= {"type": "FILE", "length": len(DATA), "owner": SUPERUSER, "pathSuffix": ""}
    assert web.call("GETFILESTATUS", path).items() >= expected.items()

    assert exception_in(web.send("PUT", web.target("CREATE", path)))[:2] == EXISTS
    assert web.refusal("CREATE", home, overwrite=True) == EXISTS
    assert web.refusal("CREATE", f"{path}/below") == (403, "ParentNotDirectoryException")
    web.call("CREATE", path, b"new", createflag="create,overwrite", permission="0")
    assert web.call("GETFILESTATUS", path)["permission"] == "0"


def test_the_default_replication_leaves_it_to_the_directory(shared, web, home):
    shared.torpor("policy", "set", home, "--replication", "2")
    web.call("CREATE", f"{home}/file", b"", replication=3)
    assert web.call("GETFILESTATUS", f"{home}/file")["replication"] == 2


def test_one_url_appends_many_times(web, file):
    url = web.call("APPEND", file, noredirect=True)
    pieces = [b"one", b"", content(BLOCK_SIZE)]
    assert [web.send("POST", url, piece).status for piece in pieces] == [200] * 3
    assert web.call("OPEN", file) == DATA + b"".join(pieces)


def test_checksums(shared, web, home, file):
    by_rpc = run("hdfs", "checksum", file, env={"HADOOP_NAMENODE": shared.address})
    md5 = by_rpc.stdout.decode().split()[0]
    checksum = web.call("GETFILECHECKSUM", file)
    assert (checksum["algorithm"], checksum["length"]) == ("MD5-of-256MD5-of-512CRC32C", 28)
    assert checksum["bytes"] == f"{512:08x}{256:016x}{md5}"
    web.call("CREATE", f"{home}/empty")
    empty = web.call("GETFILECHECKSUM", f"{home}/empty")
    assert empty["bytes"] == "0" * 24 + "70bc8f4b72a86921468bf8e8441dce51"


def test_the_tree_changes(web, home, file):
    assert web.call("MKDIRS", f"{home}/a/b", permission="1777")
    assert web.call("GETFILESTATUS", f"{home}/a/b")["permission"] == "1777"
    acl = {"entries": [], "owner": SUPERUSER, "permission": "1777", "stickyBit": True}
    assert web.call("GETACLSTATUS", f"{home}/a/b").items() >= acl.items()
    assert web.call("RENAME", f"{home}/a/b", destination=f"{home}//a/renamed/") is True
    assert web.names_in(f"{home}/a") == ["renamed"]
    assert web.call("RENAME", f"{home}/absent", destination=f"{home}/c") is False
    web.call("CREATE", f"{home}/a/old", b"old")
    assert web.refusal("RENAME", file, destination=f"{home}/a/old", renameoptions="NONE") == EXISTS
    assert web.call("RENAME", file, destination=f"{home}/a/old", renameoptions="OVERWRITE") == b""

    summary = {"directoryCount": 3, "fileCount": 1, "length": len(DATA), "quota": -1}
    assert web.call("GETCONTENTSUMMARY", home).items() >= summary.items()
    usage = {"fileAndDirectoryCount": 4, "spaceConsumed": 3 * len(DATA), "spaceQuota": -1}
    assert web.call("GETQUOTAUSAGE", home).items() >= usage.items()
    assert web.refusal("DELETE", f"{home}/a") == (403, "PathIsNotEmptyDirectoryException")
    assert [web.call("DELETE", f"{home}/a", recursive=True) for _ in range(2)] == [True, False]


def test_an_inode_changes(web, file):
    web.call("SETPERMISSION", file, permission="640")
    web.call("SETOWNER", file, owner="ann", group="staff")
    web.call("SETOWNER", file, owner="", group="audit")
    web.call("SETTIMES", file, modificationtime=1000, accesstime=2000)
    web.call("SETTIMES", file, modificationtime=-1, accesstime=3000)
    assert web.call("SETREPLICATION", file, replication=2)
    expected = {"permission": "640", "owner": "ann", "group": "audit", "replication": 2}
    expected |= {"modificationTime": 1000, "accessTime": 3000}
    assert web.call("GETFILESTATUS", file).items() >= expected.items()


def test_concat_and_truncate(web, home, file):
    for name in "ab":
        web.call("CREATE", f"{home}/{name}", name.encode())
    web.call("CONCAT", file, sources=f"{home}/b,{home}/a")
    assert (web.call("OPEN", file), web.names_in(home)) == (DATA + b"ba", ["file"])
    assert web.call("TRUNCATE", file, newlength=BLOCK_SIZE) is True
    web.call("TRUNCATE", file, newlength=10)
    wait_until(lambda: web.call("GETFILESTATUS", file)["length"] == 10, "the block is cut")
    assert web.call("OPEN", file) == DATA[:10]


def test_extended_attributes(web, home):
    values = {
        "user.a": '"0x €"',
        "user.b": "0x00FF",
        "user.c": "0saGk",
        "user.d": "",
        "user.e": "x",
    }
    for name, value in values.items():
        web.call("SETXATTR", home, xattr_name=name, xattr_value=value, flag="CREATE")

    def get(**parameters):
        return [attribute["value"] for attribute in web.call("GETXATTRS", home, **parameters)]

    assert get() == ['"0x €"', "0sAP8=", '"hi"', '""', '"x"']
    assert get(xattr_name=["user.b", "user.c"], encoding="HEX") == ["0x00ff", "0x6869"]
    assert get(xattr_name="user.c", encoding="base64") == ["0saGk="]
    assert web.refusal("SETXATTR", home, xattr_name="user.a", flag="CREATE")[0] == 403
    assert web.refusal("SETXATTR", home, xattr_name="user.z", flag="REPLACE")[0] == 403
    web.call("REMOVEXATTR", home, xattr_name="user.e")
    assert json.loads(web.call("LISTXATTRS", home)) == list(values)[:-1]


def test_storage_policies(web, home):
    policies = web.call("GETALLSTORAGEPOLICY", "/")["BlockStoragePolicy"]
    assert {"HOT", "WARM", "COLD"} <= {policy["name"] for policy in policies}
    before = web.call("GETSTORAGEPOLICY", home)
    web.call("SETSTORAGEPOLICY", home, storagepolicy="COLD")
    cold = web.call("GETSTORAGEPOLICY", home)
    assert (cold["id"], cold["name"], cold["storageTypes"]) == (2, "COLD", ["ARCHIVE"])
    web.call("UNSETSTORAGEPOLICY", home)
    assert web.call("GETSTORAGEPOLICY", home) == before


def test_block_locations(web, file):
    blocks = web.call("GETFILEBLOCKLOCATIONS", file, offset=BLOCK_SIZE)["BlockLocation"]
    spans = [(block["offset"], block["length"], len(set(block["names"]))) for block in blocks]
    assert spans == [(BLOCK_SIZE, BLOCK_SIZE, 3), (2 * BLOCK_SIZE, 100, 3)]
    located = web.call("GET_BLOCK_LOCATIONS", file, length=BLOCK_SIZE)
    assert [block["startOffset"] for block in located["locatedBlocks"]] == [0]
    assert located["lastLocatedBlock"]["block"]["numBytes"] == 100


def test_the_user_and_the_cluster(shared, web, home):
    name = home.lstrip("/")
    user = WebHdfs(shared, name)
    assert json.loads(web.send("GET", "/webhdfs/v1?op=GETHOMEDIRECTORY").body) == {
        "Path": "/user/dr.who"
    }
    trash = web.call("GETTRASHROOT", "/", doas=name)
    assert (trash, user.call("GETTRASHROOTS", "/")) == (f"/user/{name}/.Trash", [])
    web.call("MKDIRS", trash)
    assert [root["path"] for root in user.call("GETTRASHROOTS", "/")] == [trash]
    assert trash in [root["path"] for root in web.call("GETTRASHROOTS", "/", allusers=True)]

    assert web.call("GETSERVERDEFAULTS", "/")["blockSize"] == BLOCK_SIZE
    usage = web.call("GETSTATUS", "/")
    assert usage["capacity"] == usage["used"] + usage["remaining"] > 0


def test_permissions_hold_at_both_requests(shared, web, home, file):
    stranger = WebHdfs(shared, "stranger")
    assert stranger.call("CHECKACCESS", file, fsaction="r--") == b""
    assert stranger.refusal("CHECKACCESS", file, fsaction="rw-") == DENIED
    assert stranger.refusal("CREATE", f"{home}/new", content(MIB)) == DENIED

    web.call("SETPERMISSION", home, permission="777")
    web.call("SETPERMISSION", file, permission="600")
    for op in ("OPEN", "GETFILECHECKSUM", "GETFILEBLOCKLOCATIONS", "APPEND", "CREATE"):
        for data in (False, True):
            target = stranger.target(op, file, data=data, overwrite=True)
            assert exception_in(web.send(method_of(op), target))[:2] == DENIED, op
    assert (web.call("OPEN", file), web.names_in(home)) == (DATA, ["file"])


def test_what_is_absent_is_reported_at_the_first_request(web, home):
    for op in ("GETFILESTATUS", "LISTSTATUS", "GETCONTENTSUMMARY", "OPEN", "APPEND"):
        *kind, message = exception_in(web.send(method_of(op), web.target(op, f"{home}/absent")))
        assert (tuple(kind), "does not exist" in message) == (NOT_FOUND, True), op
    assert web.refusal("OPEN", home) == NOT_FOUND


def test_bad_parameters_are_named_and_change_nothing(web, home, file):
    cases = [
        ("GETSNAPSHOTDIFF", "op", {}),
        ("", "op", {}),
        ("DELETE", "recursive", {"recursive": "yes"}),
        ("SETPERMISSION", "permission", {"permission": "888"}),
        ("OPEN", "offset", {"offset": -1}),
        ("OPEN", "length", {"length": 2**63}),
        ("OPEN", "user.name", {"user_name": b"\xff"}),
        ("CREATE", "replication", {"replication": "3x", "overwrite": True, "data": True}),
        ("TRUNCATE", "newlength", {}),
        ("RENAME", "destination", {}),
        ("RENAME", "renameoptions", {"destination": f"{home}/b", "renameoptions": b"\xff"}),
        ("CHECKACCESS", "fsaction", {"fsaction": "read"}),
        ("SETXATTR", "xattr.name", {"xattr_name": "colour"}),
        ("SETXATTR", "xattr.value", {"xattr_name": "user.a", "xattr_value": "0xzz"}),
        ("SETXATTR", "xattr.value", {"xattr_name": "user.a", "xattr_value": "0s!!!!"}),
    ]
    before = web.call("LISTSTATUS", home)
    for op, name, parameters in cases:
        status, kind, message = exception_in(web.request(op, file, **parameters))
        assert (status, kind) == (400, "IllegalArgumentException"), op
        assert message.startswith(f'Invalid value for webhdfs parameter "{name}"'), op
    assert "takes DELETE" in exception_in(web.send("GET", web.target("DELETE", file)))[2]
    for name in (b"a:b", b"..", b"\xff"):
        assert web.refusal("MKDIRS", b"/" + name) == (400, "InvalidPathException")
    assert web.call("LISTSTATUS", home) == before


def test_a_listing_of_several_pages(web, home):
    names = [f"{number:04}" for number in range(2001)]
    with ThreadPoolExecutor(16) as pool:
        assert all(pool.map(lambda name: web.call("MKDIRS", f"{home}/{name}"), names))
    assert web.names_in(home) == names
    page = web.call("LISTSTATUS_BATCH", home, startafter="0499")
    entries = page["partialListing"]["FileStatuses"]["FileStatus"]
    assert [entry["pathSuffix"] for entry in entries] == names[500:1500]
    assert page["remainingEntries"] == 501
    assert web.call("DELETE", home, recursive=True)
