"""Emulated drives under a real DataNode, as it sleeps and wakes."""

import os
import signal

import pytest

from harness import processes
from harness.cluster import BRISK
from harness.programs import assert_one_line, run
from harness.samples import content
from harness.waiting import assert_stays, wait_until

NODE = "dn1"
DATA = content(5000)
SETTINGS = {
    **BRISK,
    "energy.min_awake_nodes": 0,
    "energy.settle_time": "1s",
    "fs.replication": 1,
    "datanode.drive_check": "50ms",
}


def stop(cluster):
    pid = cluster.pid(NODE)
    cluster.should_run.remove(NODE)
    os.kill(pid, signal.SIGTERM)
    wait_until(lambda: not processes.is_alive(pid), f"{NODE} has stopped")


def start_with(cluster, drives, *traits, settings=None):
    """One node that is held awake, with a drive for each of its volumes."""
    cluster.create(nodes=1, racks=1, disks=len(traits), settings={**SETTINGS, **(settings or {})})
    switch(cluster, "wake")
    stop(cluster)
    added = [drives.add(NODE, f"disk{i + 1}", words) for i, words in enumerate(traits)]
    cluster.start(NODE)
    for drive in added:
        drive.wait_for("survey")
    return added


def switch(cluster, pin):
    cluster.torpor("node", pin, NODE)
    cluster.wait_for_state(NODE, "awake" if pin == "wake" else "asleep")


def shown(cluster, drive):
    reports = [disk.get("drive") for disk in cluster.nodes()[NODE]["disks"]]
    return next(report for report in reports if report and report["device"] == str(drive.path))


def test_drives_stop_with_their_node_and_start_for_a_read(cluster, drives):
    sata, sas, stopped = start_with(cluster, drives, "sata", "sas slow", "sas fixed")
    cluster.torpor("mkdir", "/cold")
    cluster.torpor("policy", "set", "--awake", 0, "/cold")
    cluster.write("/cold/file", DATA)
    switch(cluster, "sleep")
    assert {drive.state() for drive in (sata, sas, stopped)} == {"standby_z"}
    assert shown(cluster, sas) == {
        "device": str(sas.path),
        "dialect": "sas",
        "condition": "standby_z",
        "spin_ups": 1,
        "spin_up_budget": 25,
        "parks": 1,
        "park_budget": 300,
        "outside_wakes": 0,
    }

    for drive in (sata, sas, stopped):
        drive.forget_commands()
    sata.become("active")
    stopped.become("stopped")
    before = processes.times_scheduled(cluster.pid(NODE))
    assert_stays(lambda: sata.commands() + sas.commands() == [], "a sleeper asks nothing", 0.5)
    assert processes.times_scheduled(cluster.pid(NODE)) - before <= 2

    assert cluster.read("/cold/file") == DATA
    assert sas.commands()[:5] == ["ask", "active", "ready?", "ready?", "ready?"]
    assert stopped.commands()[:4] == ["ask", "ready?", "start", "ready?"]
    assert shown(cluster, sata)["outside_wakes"] == 1

    stop(cluster)
    assert sas.commands()[-1] == "own timers"
    assert "illegal" not in sata.commands()


def test_budgets_outlast_a_crash_and_refusals_are_shown(cluster, drives):
    budgets = {"datanode.drive_spin_ups": 1, "datanode.drive_parks": 2}
    worn, stubborn = start_with(cluster, drives, "sata", "sas refuses-standby_z", settings=budgets)
    switch(cluster, "sleep")
    assert (worn.state(), stubborn.state()) == ("standby_z", "idle_b")
    assert cluster.warns_of(NODE, worn.path, "spin-ups")
    assert cluster.warns_of(NODE, stubborn.path, "idle_b in place of standby_z", "05/24/00")

    switch(cluster, "wake")
    cluster.kill(NODE)
    worn.forget_commands()
    cluster.start(NODE)
    worn.wait_for("survey")
    switch(cluster, "sleep")
    assert worn.state() == "idle_b"
    assert cluster.warns_of(NODE, worn.path, "head parks")

    switch(cluster, "wake")
    switch(cluster, "sleep")
    assert worn.state() == "active"
    assert (shown(cluster, worn)["spin_ups"], shown(cluster, worn)["parks"]) == (1, 2)


@pytest.mark.parametrize(
    "lines, complaint",
    [
        (["/srv/b /no/such/a"], "datanode.volume"),
        (["/srv/a"], "full path"),
        (["/srv/a sg1"], "full path"),
        (["/srv/a /no/such/a standby"], "idle_c"),
        (["/srv/a /no/such/a", "/srv/a/ /no/such/b"], "already"),
        (["/srv/a /no/such/a", "/srv/a b /no/such/a"], "another volume"),
    ],
)
def test_a_wrong_drive_line_is_refused(build_dir, lines, complaint):
    settings = ["datanode.volume=/srv/a", "datanode.volume=/srv/a b"]
    settings += [f"datanode.drive={line}" for line in lines]
    arguments = [f"--set={setting}" for setting in settings]
    result = run(build_dir / "bin" / "torpor-datanode", "--check", *arguments, status=None)
    assert result.returncode != 0
    assert_one_line(result, "datanode.drive", complaint)


def test_a_dry_run_begins_and_ends_with_no_restart(cluster, drives):
    (drive,) = start_with(cluster, drives, "sata")
    cluster.torpor("energy", "set", "energy.dry_run=true")
    switch(cluster, "sleep")
    assert drive.state() == "active"

    switch(cluster, "wake")
    cluster.torpor("energy", "reset", "energy.dry_run")
    switch(cluster, "sleep")
    assert drive.state() == "standby_z"
