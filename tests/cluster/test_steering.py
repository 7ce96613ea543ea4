"""Asking why nodes are awake and what comes next, and changing settings with no restart."""

from harness.cluster import BRISK
from harness.waiting import wait_until

MARKUP_NAME = "/<img src=x>\x1b[31m"


def holds(cluster, name):
    return {hold["kind"]: hold for hold in cluster.json("node", "why", name)["holds"]}


def settings(cluster):
    return {setting["key"]: setting for setting in cluster.json("energy", "settings")["settings"]}


def actions(cluster):
    return {node["name"]: node["action"] for node in cluster.json("plan")["nodes"]}


def test_why_names_every_reason_and_the_remedies_work(cluster):
    cluster.create(settings=BRISK).write(MARKUP_NAME, b"all awake")
    cluster.write("/plain", b"one awake")
    cluster.torpor("policy", "set", MARKUP_NAME, "--awake", 3)
    cluster.wait_for_layout()
    holders = cluster.blocks(MARKUP_NAME)[0]["nodes"]
    name = max(holders, key=lambda holder: cluster.nodes()[holder]["tier"])
    cluster.wait_for_sleepers(4)

    cluster.torpor("node", "wake", name)
    cluster.torpor("energy", "set", "energy.min_awake_time=1h")
    why = cluster.json("node", "why", name)
    assert why["files"] == [{"path": MARKUP_NAME, "awake": 3, "replication": 3}]
    assert why["needed_blocks"] == 1
    found = holds(cluster, name)
    assert {"cover", "pin", "minimum_time"} <= found.keys()
    assert f"`torpor node auto {name}`" in found["pin"]["remedy"]
    assert "no other node could stand in" in found["cover"]["reason"]
    assert found["minimum_time"]["until_ms"] == why["last_event"]["time_ms"] + 3600 * 1000
    text = cluster.torpor("node", "why", name).stdout
    assert b"/<img src=x>" in text and b"\x1b" not in text

    cluster.torpor("policy", "set", MARKUP_NAME, "--awake", 1)
    cluster.torpor("node", "auto", name)
    wait_until(lambda: holds(cluster, name).keys() == {"minimum_time"}, "one reason is left")
    cluster.torpor("energy", "reset", "energy.min_awake_time")
    cluster.wait_for_state(name, "asleep")
    assert cluster.json("node", "why", name)["summary"] == f"{name} is asleep: nothing needs it."
    assert cluster.torpor("node", "why", name).stdout.count(b"nothing needs it") == 1
    assert "no node named 'dn0'" in cluster.torpor("node", "why", "dn0", status=1).stderr

    cluster.torpor("safemode", "enter")
    status = cluster.torpor("status").stdout
    assert b"Read-only" in status and b"have no power driver" in status
    cluster.torpor("node", "wake", name)
    cluster.torpor("node", "auto", name)
    wait_until(lambda: "handover" in holds(cluster, name), "safe mode alone holds it")
    assert "`torpor safemode leave`" in holds(cluster, name)["handover"]["remedy"]
    assert "safe mode" in cluster.json("node", "why", name)["summary"]
    assert b"take over" not in cluster.torpor("plan").stdout
    cluster.torpor("safemode", "leave")
    events = cluster.torpor("events").stdout
    assert b"safe mode on" in events and b"safe mode off" in events

    cluster.torpor("policy", "set", "/", "--awake", 0)
    cluster.torpor("warm", "/plain", "--for", "1h")
    holders = cluster.blocks("/plain")[0]["nodes"]
    cluster.torpor("policy", "set", MARKUP_NAME, "--awake", 0)

    def blames_only_warmth():
        covers = [holds(cluster, holder).get("cover", {}) for holder in holders]
        remedies = " ".join(cover.get("remedy", "") for cover in covers)
        return "warm PATH --end" in remedies and "policy set" not in remedies

    wait_until(blames_only_warmth, "the remedy is to end the warmth")

    cluster.kill(name)
    wait_until(lambda: not cluster.nodes()[name]["connected"], "the loss is seen")
    assert cluster.json("node", "why", name)["last_event"]["state"] == "disconnected"


def test_the_plan_changes_nothing_and_is_what_the_next_cycle_does(cluster):
    cluster.create(settings={"energy.cycle": "1h", "energy.min_awake_time": "3s"})
    wait_until(lambda: list(actions(cluster).values()).count("sleep") == 6, "six could sleep")
    cycles = cluster.status()["cycles"]
    plan = cluster.json("plan")
    assert plan["gear"] == 3
    assert (round(plan["watts"]), round(plan["planned_watts"])) == (1514, 565)
    assert b"0 wakes and 6 sleeps" in cluster.torpor("plan").stdout
    assert (cluster.status()["cycles"], cluster.nodes_in("asleep")) == (cycles, set())

    cluster.torpor("energy", "set", "energy.cycle=1s")
    planned = {node["name"] for node in plan["nodes"] if node["action"] == "sleep"}
    assert cluster.wait_for_sleepers(6) == planned
    assert sorted(actions(cluster).values()) == ["stay_asleep"] * 6 + ["stay_awake"] * 3


def test_settings_change_at_once_and_outlast_a_crash(cluster):
    cluster.create(nodes=6, settings=BRISK).write("/file", b"kept")
    cluster.wait_for_lowest_gear()
    pid = cluster.pid("nn")

    cluster.torpor("energy", "set", "Energy.Min_Awake_Nodes=5", "power.server=home")
    cluster.wait_for_sleepers(1)
    assert settings(cluster)["power.awake_watts"]["value"] == "65"
    assert round(cluster.status()["power"]["always_on_watts"]) == 6 * 65
    assert cluster.pid("nn") == pid

    cluster.kill("nn")
    cluster.start("nn")
    floor = settings(cluster)["energy.min_awake_nodes"]
    assert (floor["value"], floor["configured"]) == ("5", "3")

    cluster.torpor("energy", "set", "energy.wake_windows=00:00-24:00")
    cluster.wait_for_sleepers(0)
    cluster.torpor("energy", "reset", "--all")
    assert not any("configured" in setting for setting in settings(cluster).values())
    cluster.wait_for_lowest_gear()

    cluster.torpor("energy", "set", "energy.placement=rack-aware")
    wait_until(lambda: not any("tier" in node for node in cluster.nodes().values()), "no tiers")
    cluster.torpor("energy", "reset", "energy.placement")
    wait_until(lambda: all("tier" in node for node in cluster.nodes().values()), "tiers again")
    cluster.wait_for_lowest_gear()
    assert cluster.read("/file") == b"kept"


def test_a_bad_setting_changes_none(shared):
    before = settings(shared)
    for assignment, complaint in {
        "energy.cycel=1s": "did you mean 'energy.cycle'",
        "energy.cycle=soon": "energy.cycle: 'soon'",
        "energy.cycle=1ms": "too little",
        "energy.wake_windows=night": "'night' is not a window",
        "energy.currency=": "energy.currency",
        "energy.currency=E\x1bR": "energy.currency",
        "energy.price=-1": "is negative",
        "price=1": "`torpor energy settings`",
        "fs.replication=2": "with a restart",
        "power.dir=/tmp": "with a restart",
    }.items():
        result = shared.torpor("energy", "set", "energy.price=9", assignment, status=1)
        assert complaint in result.stderr
    assert "KEY=VALUE" in shared.torpor("energy", "set", "energy.cycle", "1s", status=2).stderr
    assert settings(shared) == before


def test_every_value_that_is_shown_can_be_typed_back(cluster):
    before = settings(cluster.create(nodes=1, settings={"energy.backlog": "1.5GiB"}))
    values = {key: setting["value"] for key, setting in before.items()}
    assert values["energy.backlog"] == "1536MiB"
    cluster.torpor("energy", "set", *(f"{key}={value}" for key, value in values.items() if value))
    assert {key: setting["value"] for key, setting in settings(cluster).items()} == values
