"""Pausing, wake windows, the dry run and meters. test_hosts.py switches nodes off."""

import time

from harness.cluster import BRISK
from harness.programs import assert_one_line
from harness.waiting import wait_until


def with_drivers(scratch, default, **settings):
    directory = scratch / "power.d"
    directory.mkdir()
    (directory / "default.conf").write_text(default)
    return {**BRISK, "power.dir": directory, **settings}


def test_a_pause_wakes_everything_and_outlasts_a_restart(cluster):
    cluster.create(nodes=5, settings=BRISK)
    cluster.torpor("node", "sleep", "dn5")
    cluster.wait_for_sleepers(2)
    cluster.torpor("energy", "pause")
    cluster.wait_for_sleepers(0)

    cluster.kill("nn")
    cluster.start("nn")
    cluster.wait_for_cycles(8)
    assert cluster.nodes_in("asleep") == set() and cluster.warns_of("torpor energy resume")
    cluster.torpor("energy", "resume")
    assert "dn5" in cluster.wait_for_sleepers(2)


def test_a_window_holds_every_node_awake(cluster):
    hour = time.gmtime().tm_hour
    window = f"{hour:02}:00-{(hour + 2) % 24:02}:00"
    cluster.create(nodes=4, settings={**BRISK, "energy.wake_windows": window})
    cluster.wait_for_cycles(8)
    assert {node["reason"] for node in cluster.nodes().values()} >= {"in a wake window"}
    assert cluster.nodes_in("asleep") == set()


def test_the_namenodes_own_host_is_never_switched_off(cluster, scratch):
    called = scratch / "called"
    driver = f"driver = command\non_command = touch {called}\noff_command = touch {called}\n"
    cluster.create(nodes=4, settings=with_drivers(scratch, driver))
    (sleeper,) = cluster.wait_for_sleepers(1)
    assert_one_line(cluster.torpor("node", "test", sleeper, status=1), "own host")
    assert b"in standby, as it is the NameNode's own host" in cluster.torpor("status").stdout
    assert not called.exists()


def test_a_dry_run_says_so(cluster):
    cluster.create(nodes=4, settings={**BRISK, "energy.dry_run": "true"})
    (sleeper,) = cluster.wait_for_sleepers(1)
    wait_until(lambda: f"dry run: {sleeper} would" in cluster.logs()["nn"], "the log says so")
    assert b"but for the dry run" in cluster.torpor("status").stdout


def test_measured_watts_replace_modelled_ones(cluster, scratch):
    driver = "driver = command\nsleep = standby\nwatts_command = cat {}/{{name}}\n".format(scratch)
    (scratch / "dn1").write_text("61.5\n")
    cluster.create(
        nodes=2, settings=with_drivers(scratch, driver, **{"power.meter_interval": "1s"})
    )
    wait_until(lambda: cluster.status()["power"]["source"] == "partly measured", "dn1 is measured")
    nodes = cluster.nodes()
    assert (nodes["dn1"]["watts"], nodes["dn1"]["watts_source"]) == (61.5, "measured")
    assert nodes["dn2"]["watts_source"] == "modelled"
    cluster.wait_for_warning("dn2", "meter fails")

    (scratch / "dn2").write_text("38.5\n")
    wait_until(lambda: cluster.status()["power"]["source"] == "measured", "both are measured")
    assert cluster.status()["power"]["watts"] == 100
