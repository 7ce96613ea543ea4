"""Owners, groups and modes, as the daemon enforces them. The rules have their own unit tests."""

import grp
import pwd

from harness.ipc import Connection
from harness.programs import assert_one_line

DENIED = "AccessControlException"
# A user whom every system has, with a group.
MEMBER = "daemon"
GROUP = grp.getgrgid(pwd.getpwnam(MEMBER).pw_gid).gr_name


def assert_denied(cluster, user, *arguments):
    assert_one_line(cluster.torpor("--user", user, *arguments, status=1), "denied", user)


def test_a_stranger_reads_but_changes_nothing(shared, home):
    shared.write(f"{home}/file", b"data")
    assert shared.torpor("--user", "ann", "cat", f"{home}/file").stdout == b"data"
    assert_denied(shared, "ann", "mkdir", f"{home}/new")
    assert_denied(shared, "ann", "put", "-", f"{home}/new")
    assert_denied(shared, "ann", "rm", f"{home}/file")
    assert_denied(shared, "ann", "mv", f"{home}/file", f"{home}/new")
    assert_denied(shared, "ann", "setrep", 2, f"{home}/file")
    assert_denied(shared, "ann", "policy", "set", home, "--awake", 0)
    assert shared.names_in(home) == ["file"]


def test_groups_come_from_the_system(shared, home, superuser):
    shared.write(f"{home}/file", b"data")
    superuser.call("setOwner", home, None, GROUP)
    superuser.call("setPermission", home, {1: 0o750})
    assert shared.torpor("--user", MEMBER, "cat", f"{home}/file").stdout == b"data"
    for command in (["cat"], ["stat"], ["explain"], ["policy", "get"]):
        assert_denied(shared, "ann", *command, f"{home}/file")
    for command in ("ls", "du", "fsck"):
        assert_denied(shared, "ann", command, home)


def test_the_key_steers_the_cluster_under_any_name(shared):
    assert shared.json("--user", "ann", "status")["nodes"]
    assert shared.json("--user", "ann", "node", "auto", "dn1")["nodes"] == ["dn1"]


def test_the_trash_takes_only_what_could_be_deleted(shared, home, superuser):
    shared.torpor("mkdir", f"{home}/tree/kept")
    superuser.call("setPermission", home, {1: 0o777})
    with Connection(shared.address, "ann") as ann:
        assert ann.refusal("rename2", f"{home}/tree", f"{home}/trash", False, True) == DENIED
        assert ann.refusal("rename2", f"{home}/tree", f"{home}/moved", False, False) is None


def test_the_supergroup_and_the_switch(cluster):
    cluster.create(nodes=1, racks=1, settings={"fs.supergroup": GROUP})
    cluster.torpor("--user", MEMBER, "mkdir", "/member")
    assert_denied(cluster, "ann", "mkdir", "/ann")
    cluster.kill("nn")
    cluster.up("--set", "fs.permissions=false")
    cluster.torpor("--user", "ann", "mkdir", "/ann")
    assert cluster.json("stat", "/ann")["owner"] == "ann"
