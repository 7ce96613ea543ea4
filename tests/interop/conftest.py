"""Fixtures that several clients' tests share."""

import pytest

from harness.cluster import ALL_ASLEEP

DEFAULT_HOLD_SECONDS = 100


@pytest.fixture
def slow_booting(cluster, pytestconfig):
    """Three nodes that all sleep, and boot in --wake-seconds. A boot outlasts the time for which
    a reply is held, which is left at its default if the boot is long enough."""
    boot_seconds = pytestconfig.getoption("wake_seconds")
    settings = {"datanode.wake_delay": f"{boot_seconds}s", "energy.min_awake_time": "5s"}
    if boot_seconds <= DEFAULT_HOLD_SECONDS:
        settings["fs.hold_time"] = f"{boot_seconds // 2}s"
    cluster.create(nodes=3, settings={**ALL_ASLEEP, **settings})
    return cluster
