"""torpor-plan simulate, as a command."""

import json
import math
import random

import pytest

from harness.programs import assert_one_line, run

HOUR = 3600
DAY = 24 * HOUR
START = 1704067200  # The first Monday of 2024.
GIB = 2**30
SMALL = ["--nodes", 18, "--racks", 3, "--disks", 2]


@pytest.fixture
def simulate(build_dir, scratch):
    def run_on(content, *arguments, kind="--load", **options):
        path = scratch / "input"
        path.write_text(content)
        command = [build_dir / "bin" / "torpor-plan", "simulate", kind, path, *arguments]
        if "status" in options:
            return run(*command, **options)
        return json.loads(run(*command, "--json").stdout)

    return run_on


def curve(counts, seconds=HOUR):
    rows = [f"{START + row * seconds},{count}\n" for row, count in enumerate(counts)]
    return "time,count\n" + "".join(rows)


def trace(requests):
    rows = [f"{START + when},{name},{size}\n" for when, name, size in sorted(requests)]
    return "time,path,bytes\n" + "".join(rows)


def watts(utilisation):
    return 168.2 + (344.8 - 168.2) * (2 * utilisation - utilisation**1.4)


WAVE = curve([1.05 + math.sin(hour / 12 * math.pi) for hour in range(12, 36)])


def test_an_idle_cluster_keeps_its_source_zone_up(simulate):
    found = simulate(curve([0, 0, 0]), "--nodes", 54, "--racks", 6, "--fill", 0.3)
    assert found["powered"] == [7, 7, 7]
    assert found["saving"] == pytest.approx(1 - (7 * 168.2 + 47 * 10) / (54 * 168.2))
    assert found["source"] == "simulated"
    assert found["power_cycles"] == 0
    assert b"no node went to sleep after the start" in simulate(curve([0]), status=0).stdout


def test_always_on_is_the_load_spread_over_all_nodes(simulate):
    found = simulate(curve([1, 2]), *SMALL, "--price", 2)
    assert found["always_on_kwh"] == pytest.approx(18 * (watts(0.4) + watts(0.8)) / 1000, rel=0.01)
    assert found["cost"] == pytest.approx(2 * found["kwh"])
    assert found["boot_kwh"] > 0


def test_an_option_overrides_a_setting_only_when_it_is_given(simulate, scratch):
    path = scratch / "namenode.conf"
    path.write_text("fs.awake = 3\nenergy.price = 2\nenergy.currency = EUR\n")
    configured = [curve([0]), *SMALL, "--config", path, "--set", "energy.co2=50"]
    found = simulate(*configured)
    assert found["powered"] == simulate(curve([0]), *SMALL, "--awake", 3)["powered"] != [3]
    assert (found["cost"], found["currency"]) == (pytest.approx(2 * found["kwh"]), "EUR")
    assert found["saved"]["co2_kg"] == pytest.approx(0.05 * found["saved"]["kwh"])

    found = simulate(*configured, "--awake", 1, "--price", 0, "--currency", "USD", "--co2", 0)
    assert (found["powered"], found["currency"]) == ([3], "USD")
    assert found["cost"] == found["saved"]["co2_kg"] == 0


def test_power_follows_a_daily_wave(simulate):
    found = simulate(WAVE, *SMALL)
    assert all(load <= count for load, count in zip(found["load"], found["powered"]))
    assert (min(found["powered"]), max(found["powered"])) == (3, 18)
    assert found["node_hours"] < 1.2 * found["policies"][-1]["node_hours"]
    assert found == simulate(WAVE, *SMALL)


def test_the_policies_come_in_the_order_that_their_layouts_allow(simulate):
    found = simulate(WAVE, *SMALL, "--compare", "--peak", 0.4, "--cold", 0.5)
    saving = {row["policy"]: row["saving"] for row in found["policies"]}
    assert saving["always-on"] == pytest.approx(0, abs=0.005)
    assert saving["always-on"] < saving["tdcs"] < saving["e2gsm"] < saving["torpor"]
    assert saving["fixed-k"] <= saving["variable-k"] < saving["torpor"] < saving["clairvoyant"]


def test_the_clairvoyant_is_the_same_whichever_policy_is_picked(simulate):
    picked = [simulate(curve([0]), *SMALL, "--policy", name) for name in ("torpor", "tdcs")]
    assert picked[0]["policies"][-1] == picked[1]["policies"][-1]


def test_the_clairvoyant_rests_the_disks_of_cold_data_too(simulate):
    found = simulate(trace([(0, "/a", GIB), (HOUR, "/a", GIB)]), *SMALL, kind="--trace")
    assert found["saving"] <= found["policies"][-1]["saving"]


def test_a_jump_to_five_times_the_gear_is_served_within_its_period(simulate):
    found = simulate(curve([0.1, 0.1, 1, 0.1], HOUR // 4), "--peak", 0.65)
    assert found["overloaded"] == 0 and found["queued"] > 0


def test_too_few_nodes_show_as_overload(simulate):
    found = simulate(curve([1, 1]), *SMALL, "--set", "energy.gears=off")
    assert found["overloaded"] == 1 and found["mean_wait_ms"] > 1000 * HOUR / 2


def test_reads_wake_no_node_that_holds_nothing(simulate):
    found = simulate(curve([1, 1]), *SMALL, "--set", "fs.replication=1")
    assert found["overloaded"] == 1 and found["powered"] == [7, 7]


def test_a_node_serves_only_what_it_holds(simulate):
    one_block = trace(
        (second, "/hot", 50 * 2**20) for second in range(HOUR // 4) for _ in range(8)
    )
    found = simulate(one_block, *SMALL, "--set", "energy.enabled=false", kind="--trace")
    assert found["load"] == [pytest.approx(4)] and found["overloaded"] == 1


def test_the_wear_budget_holds_under_a_load_that_flaps(simulate):
    flapping = curve([0, 1] * 12)
    for budget in (2, 6):
        found = simulate(flapping, *SMALL, "--set", f"energy.sleeps_per_day={budget}")
        assert found["most_cycles_in_a_day"] == budget


def test_writes_are_offloaded_and_their_moves_are_charged(simulate):
    writing = "time,reads,writes\n" + "".join(f"{START + h * HOUR},0,50\n" for h in range(24))
    idle = simulate(curve([0] * 24), *SMALL)
    found = simulate(writing, *SMALL, "--write-column", "writes", "--unit", "1GiB")
    assert found["offloaded_bytes"] > 600 * GIB
    assert found["moved_bytes"] > found["offloaded_bytes"]
    assert found["node_hours"] > idle["node_hours"] and found["power_cycles"] > 0


def test_a_node_that_is_never_off_saves_only_its_disks(simulate):
    found = simulate(curve([0]), *SMALL, "--never-off", 18)
    assert found["powered"] == [18]
    assert found["saving"] == pytest.approx(15 * 2 * (5.5 - 1.2) / (18 * 168.2))


def test_a_cluster_of_several_kinds_keeps_the_frugal_ones_up(simulate, scratch):
    path = scratch / "cluster"
    path.write_text(
        "\ufeff# Old and new\r\nnodes=6 awake-watts=300\r\n\r\nnodes=3 awake-watts=100\r\n"
    )
    found = simulate(curve([0, 0]), "--cluster", path, "--racks", 3)
    assert found["kwh"] == pytest.approx(2 * (3 * 100 + 6 * 10) / 1000)

    path.write_text("nodes=3\nnodes=3 disk-size=large\n")
    assert_one_line(simulate(curve([0]), "--cluster", path, status=1), "line 2", "disk-size")


@pytest.mark.optimised_only
def test_with_awake_auto_cold_nodes_sleep_and_stray_reads_wait(simulate):
    draw = random.Random(1)
    reads = [(when, f"/hot/{draw.randrange(20)}", GIB) for when in range(0, 62 * DAY, 600)]
    reads += [(61 * DAY + 2 * n * HOUR, f"/cold{n}/file", GIB) for n in range(8)]
    arguments = [trace(reads), "--nodes", 54, "--fill", 0.6, "--warm-up", "60d"]
    one, auto = (simulate(*arguments, "--awake", k, kind="--trace") for k in (1, "auto"))
    assert min(one["powered"]) == 14 and one["reads_awaiting_wake"] == 0
    assert min(auto["powered"]) == 3 and auto["reads_awaiting_wake"] == 8
    assert 12 < auto["mean_wake_wait_seconds"] <= 152  # Between a spin-up and a boot.


def test_rows_may_be_missing_or_repeat_their_time(simulate):
    rows = "time,count\n2024-10-27 01:00,1\n2024-10-27 02:00,1\n2024-10-27 02:00,1\n"
    found = simulate(rows + "2024-10-27 03:00,1\n2024-10-27 09:00,1\n", *SMALL)
    assert found["load"] == [pytest.approx(0.8 * 18)] * 5
    assert found["seconds"] == 10 * HOUR


@pytest.mark.parametrize(
    "arguments, status, cause",
    [
        (["--fill", 0], 2, "--fill"),
        (["--peak", 0], 2, "--peak"),
        (["--nodes", 0], 2, "--nodes"),
        (["--awake", "some"], 2, "--awake"),
        (["--awake", 0], 2, "--awake 0"),
        (["--set", "fs.awake=0"], 1, "fs.awake 0"),
        (["--trace", "other"], 2, "either"),
        (["--never-off", 99], 1, "only 54 nodes"),
        (["--set", "energy.gear=off"], 1, "energy.gear"),
        (["--warm-up", "2d"], 1, "as long as"),
        (["--unit", "1000TiB"], 1, "mean load"),
    ],
)
def test_what_cannot_be_simulated_is_refused(simulate, arguments, status, cause):
    assert_one_line(simulate(WAVE, *arguments, status=status), cause)
