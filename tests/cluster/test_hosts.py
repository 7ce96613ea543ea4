"""Servers that really go off, in network namespaces. That ends a daemon's process, or stops it."""

import contextlib
import time

import pytest

from harness.network import why_no_namespaces
from harness.programs import assert_one_line
from harness.samples import assert_stored, few_files, store
from harness.site import SWITCHES, Site
from harness.waiting import wait_until

pytestmark = pytest.mark.optimised_only

ARCHIVE = {"energy.min_awake_nodes": 0}
FILES = few_files()


@pytest.fixture
def site(build_dir, scratch):
    obstacle = why_no_namespaces()
    if obstacle:
        pytest.skip(f"this needs the right to make network namespaces: {obstacle}")
    with contextlib.closing(Site(build_dir, scratch)) as site:
        yield site


def fill(site, awake):
    site.test_every_node()
    site.torpor("policy", "set", "/", "--awake", awake)
    store(site, "/data", FILES)
    site.wait_for_layout()


def test_each_driver_brings_its_host_back_and_a_read_outlasts_a_long_boot(site):
    site.build(ARCHIVE)
    site.wait_for_sleepers(6)
    site.wait_for_cycles(4)
    assert site.machines_on() == set(SWITCHES)
    assert b"has not passed `torpor node test dn1`" in site.torpor("status").stdout

    fill(site, awake=0)
    assert all(site.machines[name].boot_count >= 2 for name in SWITCHES)
    assert all(node["driver"]["tested"] for node in site.nodes().values())
    site.wait_for_machines_on(0)
    assert site.names_in("/data") == sorted(FILES) and site.machines_on() == set()

    for name in SWITCHES:
        site.machines[name].boot_seconds = 20
    started = time.monotonic()
    assert site.read("/data/large") == FILES["large"]
    assert time.monotonic() - started >= 20
    assert max(node["boot_ms"] for node in site.nodes().values()) >= 20000
    assert not any("dead" in warning for warning in site.status()["warnings"])


def test_reads_go_on_with_one_host_cut_off_and_one_that_never_boots(site):
    site.build({"energy.min_awake_nodes": 2})
    fill(site, awake=1)
    awake = site.wait_for_machines_on(2)
    tiers = {name: node["tier"] for name, node in site.nodes().items()}
    cut_off, broken, _ = sorted(site.blocks("/data/small")[0]["nodes"], key=tiers.get)
    assert cut_off in awake

    site.machines[broken].boot_seconds = None
    site.machines[cut_off].host.partition()
    site.wait_for_warning(cut_off, "lost its connection")
    assert_stored(site, "/data", FILES)
    assert site.warns_of(broken, "late in coming back")

    site.machines[cut_off].host.heal()
    wait_until(lambda: site.nodes()[cut_off]["connected"], "the host is back")


def test_after_a_power_cut_the_hosts_that_are_needed_come_back_with_no_repair(site):
    site.build({"nodes.dead_after": "5s"})
    fill(site, awake=1)
    needed = site.wait_for_machines_on(3)
    locations = site.locations()

    for machine in site.machines.values():
        machine.cut_power()
    for name in SWITCHES:
        site.machines[name].boot_seconds = 7  # Longer than a silent node is given.
    site.start_namenode()
    assert_stored(site, "/data", FILES)

    assert site.wait_for_machines_on(3) == needed
    assert site.locations() == locations
    assert " is dead" not in site.logs()["nn"]
    assert site.status()["blocks"]["under_replicated"] == 0


def test_a_veto_fails_the_test_and_later_keeps_a_host_up(site):
    jobs = site.dir / "jobs"
    hooks = {"datanode.veto_command": f"sh -c '! cat {jobs}'"}
    site.build({**ARCHIVE, "power.veto_retry": "1s"}, hooks)
    jobs.write_text("two jobs run\n")
    assert_one_line(site.torpor("node", "test", "dn2", status=1), "veto", "two jobs run")

    jobs.unlink()
    site.test_every_node()
    site.wait_for_machines_on(0)
    jobs.write_text("two jobs run\n")
    site.torpor("energy", "pause")
    site.wait_for_sleepers(0)
    site.torpor("energy", "resume")

    def reasons():
        return {node["driver"].get("standby_reason") for node in site.nodes().values()}

    wait_until(lambda: reasons() == {"its veto says: two jobs run"}, "every veto is shown")
    assert site.machines_on() == set(SWITCHES)
