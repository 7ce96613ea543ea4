"""The energy report and the event log, against each other and across restarts."""

import json
import re
import time

import pytest

from harness.cluster import BRISK
from harness.samples import few_files, store

JOULES_PER_KWH = 3.6e6
IDLE_WATTS = 168.2
WATTS = {"awake": IDLE_WATTS, "draining": IDLE_WATTS, "waking": 1.32 * IDLE_WATTS, "asleep": 10}
DOWN_SECONDS = 1.5


def kwh_from_log(events, until_ms):
    """Returns what was used, and what always-on would have, by the model in docs/energy.md."""
    watts = dict(WATTS, dead=0)
    states = {}
    used = always_on = 0
    events = [event for event in events if event["time_ms"] <= until_ms]
    for event, end_ms in zip(events, [later["time_ms"] for later in events[1:]] + [until_ms]):
        if event["kind"] == "node":
            states[event["node"]] = event["state"]
        if change := re.search(r"power\.asleep_watts from '.*' to '(.*)'", event["cause"]):
            watts["asleep"] = float(change[1])
        seconds = (end_ms - event["time_ms"]) / 1000
        used += seconds * sum(watts[state] for state in states.values())
        always_on += seconds * IDLE_WATTS * sum(state != "dead" for state in states.values())
    return used / JOULES_PER_KWH, always_on / JOULES_PER_KWH


def assert_report_follows_log(cluster):
    report = cluster.json("energy", "report")
    events = cluster.json("events", "--all")["events"]
    used, always_on = kwh_from_log(events, report["to_ms"])
    assert report["from_ms"] == events[0]["time_ms"]
    assert report["kwh"] == pytest.approx(used, rel=0.02)
    assert report["always_on_kwh"] == pytest.approx(always_on, rel=0.02)
    assert report["saved_kwh"] == pytest.approx(always_on - used, rel=0.02)
    assert report["sleeps"] == sum(event.get("state") == "asleep" for event in events)
    return report


def restart(cluster, end):
    end("nn")
    time.sleep(DOWN_SECONDS)  # The time that the NameNode does not see is what is tested.
    cluster.start("nn")
    cluster.wait_for_links()


def test_the_report_is_what_the_log_and_the_model_give_across_restarts(cluster):
    store(cluster.create(settings=BRISK), "/data", few_files())
    sleepers = cluster.wait_for_lowest_gear()
    cluster.wait_for_cycles(4)
    first = assert_report_follows_log(cluster)

    restart(cluster, cluster.kill)
    for name in sorted(sleepers)[:4]:
        cluster.torpor("node", "wake", name)
    cluster.wait_for_sleepers(2)
    cluster.torpor("energy", "set", "power.asleep_watts=60", "energy.price=0.5", "energy.co2=100")
    cluster.torpor("node", "auto", "--all")
    cluster.wait_for_lowest_gear()
    restart(cluster, cluster.stop)

    report = assert_report_follows_log(cluster)
    assert report["from_ms"] == first["from_ms"]
    assert report["wakes"] >= first["wakes"] + 4
    assert report["saving"] > 0.2
    assert report["source"] == "modelled"
    assert report["saved_money"] == pytest.approx(0.5 * report["saved_kwh"])
    assert report["saved_co2_kg"] == pytest.approx(0.1 * report["saved_kwh"])
    assert report["notes"][0].startswith("9 nodes have no power driver")

    by_day = cluster.json("energy", "report", "--by", "day")
    assert sum(day["kwh"] for day in by_day["periods"]) == pytest.approx(by_day["kwh"])
    assert by_day["from_ms"] == report["from_ms"]
    text = cluster.torpor("energy", "report", "--by", "hour").stdout.decode()
    assert re.search(r"^Saved +[\d.]+ kWh, or \d+% \(modelled\)$", text, re.MULTILINE)


def test_a_report_says_what_is_wrong_with_its_range(shared):
    def complaint(*arguments, status):
        return shared.torpor("energy", "report", *arguments, status=status).stderr

    assert "not a time" in complaint("--since", "yesterday", status=2)
    assert "hour or day" in complaint("--by", "week", status=2)
    assert "not both" in complaint("--for", "1h", "--since", "2025-01-01", status=2)
    assert "before it ends" in complaint("--since", "2021-01-02", "--until", "2021-01-01", status=1)
    for span in (("--until", "2021-01-01"), ("--since", "2999-01-01")):
        assert b"Nothing was recorded" in shared.torpor("energy", "report", *span).stdout


def test_a_follower_sees_each_event_once_and_in_order_across_a_restart(cluster):
    name = min(cluster.create(nodes=4, settings=BRISK).wait_for_lowest_gear())
    with cluster.spawn("events", "--follow", "--json", "--all") as follower:
        seen = []

        def read_until(**wanted):
            while not seen or not wanted.items() <= seen[-1].items():
                seen.append(json.loads(follower.stdout.readline()))

        cluster.torpor("node", "wake", name)
        read_until(node=name, state="waking", cause="pinned awake")
        read_until(node=name, state="awake")
        cluster.stop("nn")
        cluster.start("nn")
        read_until(kind="namenode", state="started")
        cluster.torpor("node", "sleep", name)
        read_until(node=name, state="draining", cause="pinned asleep")
        follower.terminate()

    assert seen == cluster.json("events", "--all")["events"][: len(seen)]
    assert f"an operator set the pin of {name} to wake" in cluster.torpor("events").stdout.decode()
