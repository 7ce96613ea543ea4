"""The limit on the wakes that one user can cause."""

import functools

import pytest

from harness import audit
from harness.client import Client
from harness.cluster import BRISK
from harness.programs import assert_one_line
from harness.webhdfs import WebHdfs, exception_in

SETTINGS = {
    **BRISK,
    "fs.replication": 1,
    "fs.awake": 0,
    "energy.min_awake_nodes": 0,
    "energy.user_wakes": 2,
}
REFUSAL = ("ann has used up the 2 wakes in 1d", "energy.user_wakes", "try again in")


@pytest.mark.optimised_only
def test_a_user_who_has_woken_enough_is_refused_by_every_way_in(cluster, scratch):
    cluster.create(nodes=1, settings=SETTINGS)
    cluster.write("/file", b"data")
    cluster.torpor("chmod", 777, "/", "/file")
    local = scratch / "local"
    local.write_bytes(b"more")
    web = WebHdfs(cluster, user="ann")
    keyless = Client(cluster.bin.parent, cluster.address)
    ann = functools.partial(keyless.torpor, "--user", "ann")

    cluster.wait_for_sleepers(1)
    assert web.call("OPEN", "/file") == b"data"
    cluster.wait_for_sleepers(1)
    ann("warm", "/file", "--for", "1m")
    ann("warm", "/file", "--end")
    cluster.wait_for_sleepers(1)

    wakes = cluster.wakes()
    for command in (
        ["cat", "/file"],
        ["put", local, "/new"],
        ["append", local, "/file"],
        ["warm", "/file", "--for", "1m"],
        ["fsck", "--verify", "/file"],
    ):
        assert_one_line(ann(*command, status=1), *REFUSAL)
    for request in (("OPEN", "/file"), ("CREATE", "/new", b"more"), ("APPEND", "/file", b"more")):
        status, _, message = exception_in(web.request(*request))
        assert status == 403 and all(part in message for part in REFUSAL), request
    assert web.names_in("/") == ["file"]
    assert cluster.wakes() == wakes and cluster.nodes_in("asleep") == {"dn1"}
    assert REFUSAL[0] in cluster.logs()["nn"]
    for action in ("getBlockLocations", "fsck", "warm"):
        audit.wait_for(cluster, result="refused", user="ann", action=action, cause=REFUSAL[0])

    WebHdfs(cluster, user="bob").call("OPEN", "/file")
    cluster.wait_for_sleepers(1)
    cluster.torpor("--user", "ann", "warm", "/file", "--for", "1m")  # With the cluster's key.
    assert web.call("OPEN", "/file") == b"data"
