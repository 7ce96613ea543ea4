"""Pins, keywords, explain and the import of history, through the torpor command."""

import datetime
import gzip
import shutil

import pytest

from harness.history import audit_line, days_before
from harness.programs import run
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until

TODAY = datetime.datetime.now(datetime.timezone.utc).date()
DAYS = days_before(TODAY, 100)


def reads_of(cluster, path):
    return cluster.json("explain", path)["reads"]


def import_lines(cluster, lines, *arguments, **options):
    return cluster.json(
        "history", "import", "-", *arguments, input="".join(lines).encode(), **options
    )


def test_a_pin_is_inherited_and_can_be_undone(shared, home):
    path = f"{home}/below/file"
    shared.write(path, b"data")

    def pool_becomes(pool):
        wait_until(lambda: shared.json("explain", path)["pool"] == pool, f"its pool is {pool}")

    shared.torpor("policy", "set", home, "--class", "weekend,winter")
    pool_becomes("winter weekend")
    policy = shared.json("policy", "get", path)
    assert (policy["class_pin"], policy["class_from"]) == ("winter,weekend", home)
    assert b"winter,weekend" in shared.torpor("policy", "get", path).stdout
    shared.torpor("policy", "set", f"{home}/below", "--class", "learned")
    pool_becomes("busy")
    shared.torpor("policy", "set", f"{home}/below", "--class", "inherit")
    pool_becomes("winter weekend")
    assert b"winter weekend" in shared.torpor("status").stdout


@pytest.mark.parametrize("pin", ["tepid", "hot,cold", "cold,", "learned,cold"])
def test_a_bad_pin_changes_nothing(shared, home, pin):
    refusal = shared.torpor("policy", "set", home, "--awake", "0", "--class", pin, status=1)
    assert "class" in refusal.stderr
    policy = shared.json("policy", "get", home)
    assert (policy["class_pin"], policy["awake"]) == ("learned", 1)


def test_keywords_hint_at_a_season_and_outlast_a_replacement(shared, home):
    path = f"{home}/0001"
    shared.torpor("put", "--keywords", "snow skiing", "-", path, input=b"first")
    file = shared.json("explain", path)
    assert (file["season"], file["pool"], file["quiet"]) == ("winter", "busy", False)

    shared.torpor("policy", "set", path, "--class", "cold")
    shared.torpor("put", "-f", "-", path, input=b"second")
    file = shared.json("explain", path)
    assert (file["pool"], file["policy"]["keywords"]) == ("cold", "snow skiing")

    shared.torpor("put", "-f", "--keywords", "x" * 1025, "-", path, input=b"third", status=1)
    assert shared.read(path) == b"second"
    shared.torpor("put", "-f", "--keywords", "beach\n\x1b[2J", "-", path, input=b"third")
    assert b"beach\\x0a\\x1b[2J" in shared.torpor("explain", path).stdout


def test_only_clients_reads_are_history_and_a_stop_keeps_them(cluster):
    cluster.create(nodes=4, racks=2, settings={"nodes.heartbeat": "100ms", "scrub.interval": "1s"})
    for name in "checked", "read":
        cluster.write(f"/{name}", content(3 * BLOCK_SIZE))
    cluster.torpor("setrep", "--wait", "4", "/checked")
    cluster.torpor("fsck", "--verify", "/")
    for _ in range(3):
        cluster.read("/read")
    wait_until(lambda: reads_of(cluster, "/read") == pytest.approx(3), "the reads are counted")
    cluster.wait_for_cycles(2)
    assert reads_of(cluster, "/checked") == 0

    cluster.down()
    cluster.up()
    assert reads_of(cluster, "/read") == pytest.approx(3)


def test_a_backup_has_the_latest_reads(cluster):
    cluster.create(nodes=3, settings={"nodes.heartbeat": "100ms"})
    cluster.write("/file", b"data")
    cluster.read("/file")
    wait_until(lambda: reads_of(cluster, "/file") == 1, "the read is counted")
    cluster.torpor("backup")
    cluster.kill("nn")
    shutil.rmtree(cluster.dir / "nn" / "metadata")
    config = cluster.dir / "nn" / "torpor.conf"
    run(cluster.bin / "torpor-namenode", "restore", "--config", config, config.parent / "backups")
    cluster.start("nn")
    assert reads_of(cluster, "/file") == 1


def test_an_import_maps_paths_and_counts_no_time_twice(shared, home, scratch):
    for name in "My Report", "unread":
        shared.write(f"{home}/{name}", b"data")
    lines = []
    for day in DAYS:
        lines += [
            audit_line(day, "/old/My Report"),
            audit_line(day, "/old/gone"),
            audit_line(day, "/older/My Report"),
            audit_line(day, "/old/unread", allowed=False),
            audit_line(day, "/old/unread", command="getfileinfo"),
            "a line from another logger\n",
        ]
    mapping = ("--from", "/old", "--to", home)
    log = scratch / "hdfs-audit.log.gz"
    log.write_bytes(gzip.compress("".join(lines[:360]).encode()))

    first = shared.json("history", "import", log, *mapping)
    assert (first["reads"], first["missing_paths"], first["outside_reads"]) == (60, 1, 60)
    assert first["gap_days"] >= 39
    grown = import_lines(shared, lines, *mapping)
    assert (grown["reads"], grown["repeated_reads"]) == (40, 180)
    assert b"imported before" in shared.torpor("history", "import", log, *mapping).stdout
    assert reads_of(shared, f"{home}/My Report") == pytest.approx(100)

    def temperatures():
        wait_until(lambda: not shared.status()["classifying"], "the files are classified")
        return [
            shared.json("explain", f"{home}/{n}")["temperature"] for n in ("My Report", "unread")
        ]

    # A file that was written today may be missing from the log because it is new.
    assert temperatures()[0] == "hot" and not shared.json("explain", f"{home}/unread")["quiet"]
    assert import_lines(shared, lines, *mapping, "--existed")["reads"] == 0
    assert temperatures() == ["hot", "cold"]
    assert import_lines(shared, lines, *mapping, "--force")["reads"] == 100


def test_an_import_that_finds_nothing_fails_and_can_be_mended(shared, home):
    shared.write(f"{home}/file", b"data")
    lines = [audit_line(day, f"/old/{name}") for day in DAYS for name in ("file", *range(30))]
    lines += [
        audit_line(TODAY + datetime.timedelta(3), "/old/file"),
        audit_line("soon", "/old/file"),
    ]

    assert import_lines(shared, lines, "--to", home, status=1)["missing_paths"] == 31
    report = import_lines(shared, lines, "--from", "/old", "--to", home)
    assert (report["reads"], report["missing_paths"], report["missing_reads"]) == (100, 30, 3000)
    assert (report["future_reads"], report["damaged_records"]) == (1, 1)
    assert "audit log" in shared.torpor("history", "import", "-", input=b"a,b\n", status=1).stderr
