"""Power cuts, which unlike kill -9 take with them whatever was not synced."""

import pytest

from harness import replicas, transfer
from harness.cluster import BRISK, STILL
from harness.ipc import SUPERUSER, Connection
from harness.samples import BLOCK_SIZE, assert_stored, content, few_files, store
from harness.waiting import wait_until
from harness.workload import Workload
from harness.writer import writing

FILES = few_files()
CUTS = 3

either_cut = pytest.mark.parametrize("keep_entries", [False, True], ids=["strict", "entries-kept"])


def assert_on_every_node(cluster, blocks, data):
    """For stopped daemons, so that no repair can hide a loss."""
    for block, part in replicas.with_contents(blocks, data):
        assert replicas.intact_holders(cluster, block["id"], part) == set(cluster.datanodes())


def checksum_files(cluster):
    return {path: path.read_bytes() for path in replicas.files_of(cluster, suffix="sums")}


@either_cut
def test_a_closed_file_survives_on_every_replica(cluster, faults, keep_entries):
    cluster.create(nodes=3, settings=STILL)
    # A cut follows each file, because the syncs of a later one could cover for it.
    for name, data in FILES.items():
        cluster.write(f"/data/{name}", data)
        blocks, checksums = cluster.blocks(f"/data/{name}"), checksum_files(cluster)

        faults.cut_power(keep_entries)
        assert_on_every_node(cluster, blocks, data)
        assert checksum_files(cluster) == checksums
        cluster.up()
    assert_stored(cluster, "/data", FILES)


@either_cut
def test_synced_bytes_of_an_open_file_survive_on_every_replica(cluster, faults, keep_entries):
    cluster.create(nodes=3, settings=STILL)
    with writing(cluster, "/data/log") as writer, writing(cluster, "/data/packed") as packed:
        writer.write_synced(content(BLOCK_SIZE + 1000))
        writer.write_synced(content(700))
        packed.write_synced(content(900))
        checksums = checksum_files(cluster)
        faults.cut_power(keep_entries)

    tails = [path.read_bytes() for path in replicas.files_of(cluster, suffix="part")]
    assert tails == [writer.written[BLOCK_SIZE:], packed.written] * 3
    assert checksum_files(cluster) == checksums
    cluster.up()
    files = {"log": writer.written, "packed": packed.written}
    for name in files:
        cluster.torpor("recover", f"/data/{name}")
    assert_stored(cluster, "/data", files)
    replicas.wait_for_copies(cluster, "/data", files)


def test_a_cut_catches_files_with_nothing_on_disk_and_a_pack_with_holes(cluster, faults):
    files = {f"file{i}": content(9000, i) for i in range(3)}
    store(cluster.create(nodes=3, settings=STILL), "/data", files)
    (doomed,) = cluster.blocks("/data/file1")
    records = replicas.files_of(cluster, block_id=doomed["id"])
    assert len(records) == 3
    cluster.torpor("rm", "/data/file1")
    del files["file1"]
    wait_until(lambda: all(bytes(4096) in file.read_bytes() for file in records), "room is freed")

    with Connection(cluster.address, SUPERUSER) as connection:
        unplaced = transfer.create(connection, "/unplaced", BLOCK_SIZE)
        unplaced.open_pipeline()
        unsynced = transfer.create(connection, "/unsynced", BLOCK_SIZE).write(content(700))
        faults.cut_power()
    unplaced.abandon()
    unsynced.abandon()

    assert replicas.holders(cluster, doomed["id"], "*") == set()
    cluster.up()
    for path in ("/unplaced", "/unsynced"):
        cluster.torpor("recover", path)
    assert cluster.read("/unplaced") == b""
    # The nodes die one by one, and one that sees its neighbour go may still sync.
    assert cluster.read("/unsynced") in (b"", content(700))
    replicas.wait_for_copies(cluster, "/data", files)


@either_cut
def test_a_cut_in_mid_append_spares_what_the_file_had(cluster, faults, keep_entries):
    """The appends replace the last chunk's checksum: one stays in that chunk, one goes beyond."""
    data = content(5000)
    ends = {"within": 900, "beyond": len(data)}
    cluster.create(nodes=3, settings=STILL)
    with Connection(cluster.address, SUPERUSER) as connection:
        files = []
        for name, end in ends.items():
            cluster.write(f"/data/{name}", data[:700])
            files.append(transfer.append(connection, f"/data/{name}").write(data[700:end]))
        faults.cut_power(keep_entries)
    for file in files:
        file.abandon()

    cluster.up()
    found = {}
    for name, end in ends.items():
        cluster.torpor("recover", f"/data/{name}")
        found[name] = cluster.read(f"/data/{name}")
        assert found[name].startswith(data[:700]) and data[:end].startswith(found[name])
    replicas.wait_for_copies(cluster, "/data", found)


@either_cut
def test_each_kind_of_metadata_change_survives(cluster, faults, keep_entries):
    def namespace():
        return cluster.json("ls", "-r", "/"), cluster.json("policy", "get", "/")

    cluster.create(nodes=1, settings={"fs.replication": 1})
    for change in [
        ("mkdir", "/directory"),
        ("put", "-", "/file"),
        ("mv", "/file", "/directory"),
        ("policy", "set", "/", "--awake", 0),
        ("rm", "-r", "/directory"),
    ]:
        before = namespace()
        cluster.torpor(*change)
        after = namespace()
        faults.cut_power(keep_entries)
        cluster.up()
        assert namespace() == after != before, change


def test_a_backup_survives_on_the_datanodes(cluster, faults):
    store(cluster.create(nodes=3, settings=STILL), "/data", FILES)
    backup = cluster.back_up()
    original = (cluster.dir / "nn" / "backups" / backup["name"]).read_bytes()

    faults.cut_power()
    copies = [path.read_bytes() for path in cluster.dir.glob(f"*/backups/{backup['name']}")]
    assert copies == [original] * 4


def test_cuts_amid_writes_and_moves_lose_nothing(cluster, faults, pytestconfig):
    settings = {**BRISK, "fs.lease_soft": "5s", "fs.lease_hard": "5s"}
    cluster.create(nodes=6, settings=settings)
    with Workload(cluster, pytestconfig.getoption("seed")).running() as workload:
        for cut in range(CUTS):
            target = workload.count("put") + 8
            wait_until(lambda: workload.count("put") >= target, "more files are written")
            faults.cut_power(keep_entries=cut % 2 == 1)
            cluster.up()
    workload.check_everything()


# The same cut must do harm when syncs do nothing, or the tests above would show nothing.


@either_cut
def test_without_the_datanodes_syncs_a_cut_loses_data(cluster, faults, keep_entries):
    data = FILES["large"]
    cluster.create(nodes=3, settings=STILL)
    with faults.making("forgetful", *cluster.volumes("dn2")):
        cluster.write("/file", data)
        blocks = cluster.blocks()
        faults.cut_power(keep_entries)
    for block, part in replicas.with_contents(blocks, data):
        assert replicas.intact_holders(cluster, block["id"], part) == {"dn1", "dn3"}


def test_without_rocksdbs_syncs_a_cut_loses_metadata(cluster, faults):
    cluster.create(nodes=1).torpor("mkdir", "/synced")
    with faults.making("forgetful", cluster.dir / "nn" / "metadata"):
        cluster.torpor("mkdir", "/forgotten")
        faults.cut_power()
    cluster.up(status=None)
    assert cluster.names_in("/") == ["synced"]
