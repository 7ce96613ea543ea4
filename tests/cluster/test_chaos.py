"""Random kill -9s under writers and readers. `tests/soak kills` runs the long form."""

import pytest

from harness.cluster import BRISK
from harness.killer import Killer
from harness.workload import Workload

SETTINGS = {
    **BRISK,
    # Wakes and copies must last long enough to be hit.
    "datanode.wake_delay": "300ms",
    "nodes.copy_rate": "2MiB",
    # A put that fails leaves an open file behind.
    "fs.lease_soft": "12s",
    "fs.lease_hard": "15s",
}


@pytest.mark.optimised_only
def test_random_kills_lose_nothing(cluster, pytestconfig):
    seed, kills = pytestconfig.getoption("seed"), pytestconfig.getoption("kills")
    print(f"seed {seed}, {kills} kills")
    cluster.create(settings=SETTINGS)

    with Workload(cluster, seed).running() as workload:
        killer = Killer(cluster, workload, seed)
        killer.run(kills)
        cluster.up()
    print("kills:", ", ".join(f"{what} {count}" for what, count in sorted(killer.tally.items())))
    print("commands:", workload.summary(), sep="\n")
    print("files whole at the end:", workload.check_everything())

    assert workload.count("put") > 0 and workload.count("cat") > 0
    # A short run may miss a moment by chance, and a long one may not.
    for moment in ("draining", "asleep", "waking", "copying"):
        assert killer.tally[moment] >= kills // 40, moment
