"""The papers' policies and two-speed disk, in torpor-plan simulate and simulate-array."""

import datetime
import json

import pytest

from harness.programs import assert_one_line, run

DAY = 86400
MONDAY = datetime.date(2024, 1, 1)
START = 1704067200  # That day, which is in winter.
MB = 10**6
# The k-ear disk.
FAST_IDLE, FAST_ACTIVE, SLOW_IDLE, SLOW_ACTIVE = 5.26, 30.26, 2.17, 21.33
LEARNING = {"sea", "agdc", "k-ear", "semantic"}


@pytest.fixture
def plan(build_dir, scratch):
    def run_on(command, content, *arguments, **options):
        path = scratch / "input"
        path.write_text(content)
        line = [build_dir / "bin" / "torpor-plan", *command, path, *arguments]
        if "status" in options:
            return run(*line, **options)
        return json.loads(run(*line, "--json").stdout)

    return run_on


# The array


@pytest.fixture
def array(plan):
    def run_on(counts_by_name, *arguments, **options):
        length = len(next(iter(counts_by_name.values())))
        rows = [["name", *(MONDAY + datetime.timedelta(day) for day in range(length))]]
        rows += [[name, *counts] for name, counts in counts_by_name.items()]
        table = "".join(",".join(map(str, row)) + "\n" for row in rows)
        return plan(["simulate-array"], table, *arguments, **options)

    return run_on


def test_a_fast_disk_is_charged_for_its_idle_and_its_work(array):
    disks = array({"a": [864] * 2}, "--method", "off", "--disks", 1, "--file-size", "1550MB")
    disks = disks["disks"]
    # Each read takes 50 s, so the disk is half busy and a read waits for half of another.
    assert disks["joules"] == pytest.approx(DAY * (FAST_IDLE + FAST_ACTIVE))
    assert disks["mean_response_ms"] == pytest.approx(75000)
    assert disks["saving"] == pytest.approx(0)


def test_a_slow_disk_serves_more_slowly_for_fewer_watts(array):
    arguments = ["--method", "semantic", "--disks", 1, "--file-size", "465MB"]
    disks = array({"summer": [864] * 2}, *arguments)["disks"]
    assert disks["slow_requests"] == 1
    assert disks["joules"] == pytest.approx(DAY * (SLOW_IDLE + SLOW_ACTIVE))
    assert disks["mean_response_ms"] == pytest.approx(75000)


def test_seeks_take_time_and_energy(array):
    arguments = ["--method", "off", "--two-speed", "huc109090css600", "--file-size", "198KB"]
    disks = array({"a": [1000] * 2}, *arguments)["disks"]
    assert disks["mean_response_ms"] == pytest.approx(7 + 1, rel=1e-4)
    assert disks["active_joules"] == pytest.approx(2000 * 0.008 * (5.8 - 3))


def test_too_much_work_is_reported(array):
    found = array({"a": [DAY] * 2}, "--method", "off", "--disks", 1, "--file-size", "62MB")
    assert found["disks"]["overloaded"] == 1


TIDES = {
    "office": [20 if day % 7 < 5 else 2 for day in range(98)],
    "games": [2 if day % 7 < 5 else 20 for day in range(98)],
}


def test_disks_follow_the_tides_and_pay_to_change_speed(array):
    found = array(TIDES, "--method", "k-ear", "--warm-up", "91d", "--shift-time", "10s")
    disks = found["disks"]
    assert disks["fast_disks"] == pytest.approx(0.5)
    assert disks["slow_requests"] == pytest.approx(2 / 22)
    assert disks["shifts"] == pytest.approx(1000)  # All of them, on the Saturday.
    assert disks["shift_joules"] == pytest.approx(1000 * 10 * (FAST_ACTIVE - FAST_IDLE))
    one_disk = disks["idle_joules"] + disks["active_joules"] / 500
    assert found["k_ear_equation_joules"] == pytest.approx(one_disk, abs=0.01)


def test_between_fixed_zones_files_move(array):
    arguments = ["--method", "k-ear", "--warm-up", "91d", "--disks", 4]
    shifting = array(TIDES, *arguments)["disks"]
    moving = array(TIDES, *arguments, "--fast-disks", 1)["disks"]
    assert moving["fast_disks"] == 0.25 and moving["shifts"] == 0
    joules_per_mb = (FAST_ACTIVE - FAST_IDLE) / 31 + (SLOW_ACTIVE - SLOW_IDLE) / 9.3
    assert moving["active_joules"] - shifting["active_joules"] == pytest.approx(2 * joules_per_mb)


def test_a_day_is_judged_without_its_own_reads(array):
    found = array({"a": [0] * 60 + [500]}, "--method", "frequency", "--warm-up", "60d")
    assert found["disks"]["slow_requests"] == 1


def test_costs_follow_the_prices(array):
    reads = {"winter": [10] * 2, "summer": [1] * 2}
    arguments = ["--method", "semantic", "--two-speed", "st6000vn0001"]
    assert array(reads, *arguments)["disks"]["cost"] == pytest.approx(20 * 12 + 2 * 4)
    prices = ["--fast-price", 2, "--slow-price", 0, "--storage-price", 5]
    disks = array(reads, *arguments, *prices)["disks"]
    assert disks["processing_cost"] == pytest.approx(20 * 2)
    assert disks["storage_cost"] == pytest.approx(2 * 2 * 5)


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        (["--two-speed", "none"], 2, "needs a disk"),
        (["--disks", 4, "--fast-disks", 4], 2, "fewer than"),
        (["--largest-file", "1KB"], 2, "less than"),
        (["--warm-up", "2d"], 1, "no day to count"),
    ],
)
def test_the_array_refuses_what_makes_no_sense(array, arguments, status, words):
    assert_one_line(array({"a": [1, 1]}, *arguments, status=status), words)


# The NameNode

CLUSTER = ["--nodes", 3, "--racks", 3, "--disks", 10, "--two-speed", "k-ear", "--step", "15m"]
CURVE = f"time,count\n{START},1\n{START + 3600},1\n"


def by_policy(found):
    return {row["policy"]: row for row in found["policies"]}


def simulate_files(plan, is_read, names, days, warm_up_days, *arguments):
    """The files are all of the data, and each has four reads on a day that it is read."""
    rows = [
        f"{START + day * DAY + hour * 3600},/{name}/{number},{MB}\n"
        for day in range(days)
        for hour in (3, 9, 15, 21)
        for name in names
        for number in range(10)
        if is_read(name, day) or (day, hour) == (0, 3)
    ]
    sizes = ["--fill", 0.7, "--disk-size", int(len(names) * MB / 0.7) + 1]
    options = [*CLUSTER, *sizes, "--warm-up", f"{warm_up_days}d", *arguments]
    return plan(["simulate", "--trace"], "time,path,bytes\n" + "".join(rows), *options)


def test_each_policy_slows_the_disks_of_what_it_can_see(plan):
    def is_read(name, day):
        return {"steady": True, "office": day % 7 < 5, "unread": False}[name]

    # It counts a weekend in summer.
    found = simulate_files(plan, is_read, ["steady", "office", "unread"], 189, 187, "--compare")
    rows = by_policy(found)
    fast = {name: rows[name]["disks"]["fast_disks"] for name in LEARNING | {"tdcs", "always-on"}}
    assert fast["always-on"] == fast["semantic"] == 1
    for name in ["tdcs", "sea", "agdc", "k-ear"]:
        assert 0.55 < fast[name] < 0.75, name
        assert rows[name]["power_cycles"] == 0 and rows[name]["disks"]["slow_requests"] == 0
        assert rows[name]["disks"]["saving"] > rows[name]["saving"] > 0


def test_a_resting_pool_serves_at_low_speed(plan):
    names = ["winter", "summer"]
    found = simulate_files(plan, lambda *_: True, names, 4, 2, "--policy", "semantic")
    assert found["disks"]["slow_requests"] == pytest.approx(0.5, abs=0.15)
    assert found["disks"]["shifts"] == 0 and found["reads_awaiting_wake"] == 0


def test_agdc_rests_a_seasonal_file_until_its_month(plan):
    def is_read(name, day):
        return name == "steady" or 60 <= day % 366 < 90

    def fast_part(day):
        arguments = ["--policy", "agdc", "--set", "classify.hot=1"]
        found = simulate_files(plan, is_read, ["steady", "march"], day + 2, day, *arguments)
        return found["disks"]["fast_disks"]

    assert fast_part(640) < 0.65
    assert fast_part(800) == 1


def test_a_settled_cluster_has_the_present_season_in_its_pool(plan):
    def is_read(name, day):
        return name == "steady" or (MONDAY + datetime.timedelta(day)).month in (12, 1, 2)

    # It counts the last days of February, and the first of March.
    arguments = [is_read, ["steady", "other"], 795, 788, "--policy", "k-ear"]
    fresh = simulate_files(plan, *arguments)
    settled = simulate_files(plan, *arguments, "--settled")
    assert settled["moved_bytes"] == 0 < fresh["moved_bytes"]
    assert settled["disks"]["fast_disks"] < 0.7


def test_a_curve_is_not_compared_under_policies_that_learn(plan):
    rows = by_policy(plan(["simulate", "--load"], CURVE, "--nodes", 6, "--compare"))
    assert "tdcs" in rows and not LEARNING & set(rows)
    assert "disks" not in rows["tdcs"]


def test_a_curve_keeps_two_speed_disks_busy(plan):
    arguments = [*CLUSTER, "--peak", 0.31, "--set", "energy.node_rate=100MB"]
    arguments += ["--policy", "always-on", "--set", "scrub.daily_time=0"]
    disks = plan(["simulate", "--load"], CURVE, *arguments)["disks"]
    assert disks["idle_joules"] == pytest.approx(30 * 7200 * FAST_IDLE)
    assert disks["active_joules"] == pytest.approx(3 * 7200 * (FAST_ACTIVE - FAST_IDLE), rel=0.01)


def test_prices_need_a_two_speed_disk(plan):
    result = plan(["simulate", "--load"], CURVE, "--fast-price", 1, status=2)
    assert_one_line(result, "--two-speed")
