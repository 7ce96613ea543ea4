"""The calls of HDFS's protocol that no command of ours makes."""

import pytest

from harness import transfer
from harness.cluster import BRISK
from harness.ipc import SUPERUSER, Connection, Refusal
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until

DENIED = "AccessControlException"
INVALID = "HadoopIllegalArgumentException"
USER, TRUSTED, SYSTEM = 0, 1, 3
MAY_CREATE, MAY_REPLACE, EITHER = 1, 2, 3
COLD, WARM, HOT = 2, 5, 7
LEAVE, ENTER, GET = 1, 2, 3
LIVE, DEAD = 2, 3
OPENS_FIELD = 1000


def attributes(connection, path, *names):
    reply = connection.call("getXAttrs", path, [{1: USER, 2: name} for name in names])
    return [(item.get(1), item.text(2), item.get(3)) for item in reply.messages(1)]


def locations_on_opening(connection, path):
    status = connection.call("getFileInfo", path, *[None] * (OPENS_FIELD - 2), True).message(1)
    return status.message(12) if status.get(12) is not None else None


def test_attributes_are_set_replaced_and_removed(home, superuser):
    def put(name, value, flags):
        return superuser.refusal("setXAttr", home, {1: USER, 2: name, 3: value}, flags)

    assert put("b", b"\0one", MAY_REPLACE) == "IOException"
    assert [put("b", b"\0one", MAY_CREATE), put("a", None, EITHER)] == [None, None]
    assert put("b", b"two", MAY_CREATE) == "IOException"
    assert attributes(superuser, home) == [(USER, "b", b"\0one"), (USER, "a", b"")]
    assert put("b", b"two", MAY_REPLACE) is None
    assert attributes(superuser, home, "b") == [(USER, "b", b"two")]
    listed = superuser.call("listXAttrs", home).messages(1)
    assert [(item.text(2), item.get(3)) for item in listed] == [("b", b"two"), ("a", b"")]

    superuser.call("removeXAttr", home, {1: USER, 2: "b"})
    with pytest.raises(Refusal, match=": No matching attributes found for remove operation"):
        superuser.call("removeXAttr", home, {1: USER, 2: "b"})
    with pytest.raises(Refusal, match=": At least one of the attributes provided was not found"):
        attributes(superuser, home, "a", "b")

    assert [put("c", bytes(16383), EITHER), put("c", bytes(16384), EITHER)] == [None, INVALID]
    assert [put(f"n{i}", b"", EITHER) for i in range(31)] == [None] * 30 + ["IOException"]


def test_attributes_follow_the_rights_to_their_inode(shared, home, superuser):
    superuser.call("setXAttr", home, {1: TRUSTED, 2: "secret", 3: b"x"}, EITHER)
    assert superuser.refusal("setXAttr", home, {1: SYSTEM, 2: "a"}, EITHER) == DENIED
    with Connection(shared.address, "ann") as ann:
        assert attributes(ann, home) == []
        assert ann.refusal("getXAttrs", home, [{1: TRUSTED, 2: "secret"}]) == DENIED
        for mode, refusal in ((0o755, DENIED), (0o777, None), (0o1777, DENIED)):
            superuser.call("setPermission", home, {1: mode})
            assert ann.refusal("setXAttr", home, {1: USER, 2: "a"}, EITHER) == refusal
            assert ann.refusal("checkAccess", home, 2) == (DENIED if mode == 0o755 else None)


def test_storage_policies_are_energy_policies(shared, home, superuser):
    path = f"{home}/file"
    shared.write(path, b"data")

    def seen():
        policy = shared.json("policy", "get", path)
        in_status = superuser.call("getFileInfo", path).message(1).get(16, 0)
        in_effect = superuser.call("getStoragePolicy", path).message(1).get(1)
        awake = "auto" if policy["awake_auto"] else policy["awake"]
        return in_status, in_effect, awake, policy["class_pin"]

    assert seen() == (0, HOT, 1, "learned")
    superuser.call("setStoragePolicy", home, "COLD")
    assert seen() == (COLD, COLD, 0, "learned")
    superuser.call("setStoragePolicy", path, "HOT")
    assert seen() == (HOT, HOT, 1, "hot")
    superuser.call("unsetStoragePolicy", path)
    assert seen() == (COLD, COLD, 0, "learned")
    superuser.call("setStoragePolicy", home, "HOT")
    superuser.call("setStoragePolicy", path, "WARM")
    assert seen() == (WARM, WARM, "auto", "learned")
    superuser.call("unsetStoragePolicy", path)
    assert seen() == (HOT, HOT, 1, "hot")
    assert superuser.refusal("setStoragePolicy", path, "ALL_SSD") == INVALID
    listed = superuser.call("getStoragePolicies").messages(1)
    assert [policy.text(2) for policy in listed] == ["COLD", "WARM", "HOT"]


def test_absent_features_are_answered_or_refused_and_the_connection_lives(home, superuser):
    for method in ("getEZForPath", "getErasureCodingPolicy", "msync"):
        assert superuser.call(method, home).data == b""
    for method in ("createSnapshot", "setQuota", "setAcl", "createSymlink", "nonsense"):
        assert superuser.refusal(method, home) == "RpcNoSuchMethodException"
    assert superuser.call("getQuotaUsage", home).message(1).get(1) == 1


def test_a_client_with_other_tokens_may_still_give_a_name(shared, home):
    with Connection(shared.address, "ann", negotiates=True) as connection:
        assert connection.call("getFileInfo", home).message(1)


def test_a_resent_call_gets_its_first_answer_also_after_a_restart(cluster):
    cluster.create(nodes=1, racks=1)
    cluster.write("/file", b"data")
    create = ("/new", {1: 0o644}, "me", transfer.CREATE, True, 1, BLOCK_SIZE)
    with Connection(cluster.address, SUPERUSER, resends=True) as first:
        first.call("setXAttr", "/", {1: USER, 2: "kept", 3: b"1"}, MAY_CREATE, number=6)
        assert first.call("delete", "/file", False, number=7).get(1)
        status = first.call("create", *create, number=8).data
    cluster.kill("nn")
    cluster.up()
    cluster.write("/file", b"other data")

    with Connection(cluster.address, SUPERUSER, first.client_id, resends=True) as again:
        assert again.call("delete", "/file", False, number=7).get(1)
        assert again.call("create", *create, number=8).data == status
        assert again.refusal("create", *create, number=9) == "AlreadyBeingCreatedException"
        assert attributes(again, "/") == [(USER, "kept", b"1")]
    with Connection(cluster.address, "ann", first.client_id, resends=True) as stranger:
        assert stranger.refusal("create", *create, number=8) == DENIED
    assert cluster.read("/file") == b"other data"


def test_safe_mode_refuses_changes_and_serves_reads(cluster):
    cluster.create(nodes=1, racks=1).write("/file", b"data")
    with Connection(cluster.address, SUPERUSER) as root, Connection(cluster.address, "ann") as ann:
        assert ann.refusal("setSafeMode", ENTER) == DENIED
        assert not ann.call("setSafeMode", GET).get(1)
        assert root.call("setSafeMode", ENTER).get(1)
        assert root.refusal("delete", "/file", False) == "SafeModeException"
        assert cluster.read("/file") == b"data"
        assert cluster.warns_of("safe mode")
        assert not root.call("setSafeMode", LEAVE).get(1)
        assert root.call("delete", "/file", False).get(1)


def test_planning_and_reports_wake_nothing_and_setrep_ends(cluster):
    settings = {"energy.min_awake_nodes": 0, "fs.awake": 0, "energy.move_delay": "1h"}
    cluster.create(nodes=3, settings={**BRISK, **settings}).write("/file", b"data")
    cluster.wait_for_sleepers(3)
    wakes = cluster.wakes()
    with Connection(cluster.address, SUPERUSER, resends=True) as java:

        def planned_nodes():
            (entry,) = java.call("getListing", "/", b"", True).message(1).messages(1)
            return transfer.node_names(entry.message(12).message(2))

        assert len(planned_nodes()) == 3
        assert java.call("getLocatedFileInfo", "/file").message(1).message(12).get(1) == 4
        assert locations_on_opening(java, "/file") is None
        assert len(java.call("getDatanodeReport", LIVE).messages(1)) == 3
        assert java.call("getDatanodeReport", DEAD).messages(1) == []
        cluster.wait_for_cycles(2)
        assert cluster.wakes() == wakes
        java.call("setReplication", "/file", 2)
        assert len(planned_nodes()) == 2


def test_an_open_gets_locations_only_where_they_are_all_that_it_needs(shared, home, superuser):
    transfer.create(superuser, f"{home}/small", BLOCK_SIZE, mode=0o600).write(b"data").close()
    shared.write(f"{home}/long", content(BLOCK_SIZE + 1))
    shared.write(f"{home}/empty", b"")
    growing = transfer.create(superuser, f"{home}/growing", BLOCK_SIZE).write(b"data")

    locations = locations_on_opening(superuser, f"{home}/small")
    assert locations.get(1) == 4 and len(transfer.node_names(locations.message(2))) == 3
    assert superuser.call("getFileInfo", f"{home}/small").message(1).get(12) is None
    for name in ("long", "empty", "growing", ""):
        assert locations_on_opening(superuser, f"{home}/{name}") is None, name
    with Connection(shared.address, "stranger") as stranger:
        assert locations_on_opening(stranger, f"{home}/small") is None
    growing.close()


def test_the_trash_is_emptied_and_nothing_else(cluster):
    cluster.create(nodes=1, racks=1, settings={"fs.trash_interval": "1s"})
    trash = "/user/ann/.Trash"
    for directory in ("2512310000", "251231000000-1", "notes", "Current/deleted"):
        cluster.torpor("mkdir", f"{trash}/{directory}")
    with Connection(cluster.address, "ann") as ann:
        assert ann.call("getServerDefaults").message(1).get(7) == 1
    wait_until(lambda: cluster.names_in(trash) == ["notes"], "the checkpoints are gone")


def test_a_block_size_need_not_be_whole_chunks(shared, home, superuser):
    block_size, data = BLOCK_SIZE + 100, content(3 * BLOCK_SIZE)
    file = transfer.create(superuser, f"{home}/odd", block_size).write(data[: 2 * BLOCK_SIZE])
    wait_until(file.complete, "the file is closed")
    shared.torpor("append", "-", f"{home}/odd", input=data[2 * BLOCK_SIZE :])
    assert [block["length"] for block in shared.blocks(home)][:2] == [block_size] * 2
    assert shared.read(f"{home}/odd") == data
    shared.torpor("cp", f"{home}/odd", f"{home}/copy")
    sums = shared.json("checksum", "--composite", f"{home}/odd", f"{home}/copy")["files"]
    assert sums[0]["checksum"] == sums[1]["checksum"]


def test_parents_that_are_made_on_the_way_are_not_sticky(shared, home, superuser):
    superuser.call("mkdirs", f"{home}/parent/sticky", {1: 0o1577}, True)
    transfer.create(superuser, f"{home}/parent/sticky/a/b", BLOCK_SIZE, parents=True)
    paths = ("parent", "parent/sticky", "parent/sticky/a")
    modes = [shared.json("stat", f"{home}/{path}")["mode"] for path in paths]
    assert modes == ["0777", "1577", "0777"]


def test_a_writer_whose_file_is_deleted_hears_that_its_lease_is_gone(shared, home, superuser):
    file = transfer.create(superuser, f"{home}/file", BLOCK_SIZE).write(bytes(BLOCK_SIZE))
    block_count = shared.status()["blocks"]["total"]
    superuser.call("delete", file.path, False)
    wait_until(lambda: shared.status()["blocks"]["total"] < block_count, "the block is erased")
    refusal = superuser.refusal("updateBlockForPipeline", file.previous, file.client)
    assert refusal == "LeaseExpiredException"
