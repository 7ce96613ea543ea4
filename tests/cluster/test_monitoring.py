"""/metrics, /healthz, the dashboard's data, and the example alerts."""

import json
import re
from pathlib import Path

import pytest

from harness import audit, processes
from harness.cluster import ALL_ASLEEP, BRISK, STILL
from harness.metrics import Metrics
from harness.programs import run
from harness.samples import content
from harness.waiting import wait_until
from harness.webhdfs import WebHdfs

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "deploy" / "prometheus"
MANUAL = ROOT / "docs" / "monitoring.md"
UNLISTED = "127.0.0.9"
OPEN_PATHS = ("/", "/assets/main.js", "/healthz")
GUARDED_PATHS = (
    "/metrics",
    "/api/v1/status",
    "/api/v1/energy?last_ms=3600000&step_ms=10000",
    "/api/v1/events?limit=100",
    "/api/v1/why?name=dn1",
)


def get(web, path, token=None):
    return web.send("GET", path, headers={"Authorization": f"Bearer {token}"} if token else {})


def health(cluster):
    response = get(WebHdfs(cluster), "/healthz")
    return response.status, response.body.decode()


def test_promtool_accepts_the_examples():
    run("promtool", "check", "config", "prometheus.yml", cwd=EXAMPLES)
    run("promtool", "check", "rules", "--lint-fatal", "alerts.yml", cwd=EXAMPLES)
    run("promtool", "test", "rules", "alerts_test.yml", cwd=EXAMPLES)


def test_each_alert_has_a_runbook_and_a_test():
    rules = (EXAMPLES / "alerts.yml").read_text()
    alerts = re.findall(r"- alert: (\w+)", rules)
    assert alerts == re.findall(r"^### (\w+)\n\n\S", MANUAL.read_text(), re.MULTILINE) != []
    runbooks = re.findall(r"runbook: (\S+)", rules)
    assert runbooks == [f"docs/monitoring.md#{alert.lower()}" for alert in alerts]
    tested = re.findall(r'alertname="(\w+)"', (EXAMPLES / "alerts_test.yml").read_text())
    assert set(tested) == set(alerts)


def test_the_manual_and_the_rules_name_the_metrics_that_there_are(shared):
    served = set(Metrics(shared).types)
    rows = re.findall(r"^\| (`torpor_[^|]+) \|", MANUAL.read_text(), re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", " ".join(rows))) == served
    assert set(re.findall(r"torpor_\w+", (EXAMPLES / "alerts.yml").read_text())) <= served


def test_polling_wakes_nothing_and_logs_nothing(cluster, scratch):
    web = WebHdfs(cluster.create(nodes=3, settings=ALL_ASLEEP))
    cluster.write("/file", content(1000))
    cluster.wait_for_layout()
    cluster.wait_for_sleepers(3)
    audit.wait_for(cluster, action="create")
    wakes, log = cluster.wakes(), audit.lines(cluster)
    last_cycle = cluster.status()["cycles"] + 6

    def poll_all():
        assert {get(web, path).status for path in OPEN_PATHS + GUARDED_PATHS} == {200}
        return cluster.status()["cycles"] >= last_cycle

    with processes.tracing(cluster.pid("dn1"), scratch / "trace"):
        wait_until(poll_all, "some plans have been made")
    assert "dn1/disk" not in (scratch / "trace").read_text()
    assert (cluster.wakes(), len(cluster.nodes_in("asleep"))) == (wakes, 3)
    assert audit.lines(cluster) == log

    metrics = Metrics(cluster)
    run("promtool", "check", "metrics", input=metrics.page)
    assert metrics.sum("torpor_nodes", state="asleep") == metrics.sum("torpor_nodes") == 3
    assert metrics.sum("torpor_files") == metrics.sum("torpor_blocks") == 1
    assert metrics.sum("torpor_disk_replicas") == 3
    assert metrics.sum("torpor_power_watts", source="measured") == 0
    watts = metrics.sum("torpor_power_watts", source="modelled")
    assert watts == pytest.approx(cluster.status()["power"]["watts"])
    assert watts < metrics.sum("torpor_always_on_power_watts")

    # The same watch must see a wake.
    cluster.read("/file")
    assert Metrics(cluster).sum("torpor_node_wakes_total") > wakes


def test_no_counter_falls_when_a_node_is_removed(cluster):
    cluster.create(nodes=2, racks=1, settings={**BRISK, **STILL, "fs.replication": 1})
    cluster.torpor("node", "retire", "dn2", "--wait")
    before = Metrics(cluster)
    assert before.sum("torpor_node_energy_joules_total", node="dn2") > 0
    cluster.torpor("node", "remove", "dn2")
    cluster.should_run.remove("dn2")

    after = Metrics(cluster)
    assert b"dn2" not in after.page
    for series, value in after.counters().items():
        assert value >= before.counters()[series], series
    removed = after.sum("torpor_energy_joules_total") - after.sum("torpor_node_energy_joules_total")
    assert removed > 0.999 * before.sum("torpor_node_energy_joules_total", node="dn2")


def test_a_drive_has_its_wear_in_the_metrics(cluster, drives):
    cluster.create(nodes=1, racks=1, settings={**ALL_ASLEEP, "fs.replication": 1})
    cluster.stop("dn1")
    drives.add("dn1", "disk1", "sata")
    cluster.start("dn1")
    wait_until(lambda: b'kind="spin_up"} 1\n' in Metrics(cluster).page, "the drive has stopped")
    metrics = Metrics(cluster)
    run("promtool", "check", "metrics", input=metrics.page)
    drive = cluster.nodes()["dn1"]["disks"][0]["drive"]
    assert metrics.sum("torpor_drive_wear_budget", kind="park") == drive["park_budget"]
    assert metrics.sum("torpor_drive_failing") == 0


def test_others_than_trusted_networks_need_a_token(cluster):
    settings = {**BRISK, "auth.trusted_networks": "127.0.0.1", "fs.replication": 1}
    web = WebHdfs(cluster.create(nodes=1, racks=1, settings=settings), source=UNLISTED)
    made = cluster.json("token", "create", "ann")
    token = made["delegation"]
    for path in OPEN_PATHS:
        assert get(web, path).status == 200
    for path in GUARDED_PATHS:
        refusal = get(web, path)
        assert (refusal.status, refusal.headers["WWW-Authenticate"][:6]) == (401, "Bearer")
        assert b"torpor token create" in refusal.body
        assert get(web, path, token[:-12]).status == 401
        assert get(web, path, token).status == 200

    for directory, mode in (("/open", 755), ("/private", 700)):
        cluster.torpor("mkdir", directory)
        cluster.write(f"{directory}/file", b"data")
        WebHdfs(cluster).call("SETPERMISSION", directory, permission=mode)

    def files_seen(response):
        return {file["path"] for file in json.loads(response.body)["files"]}

    as_superuser = f"/api/v1/why?name=dn1&user.name={web.user}"
    assert files_seen(get(web, as_superuser, token)) == {"/open/file"}
    assert files_seen(get(WebHdfs(cluster), as_superuser)) == {"/open/file", "/private/file"}

    cluster.torpor("token", "revoke", made["id"])
    assert get(web, "/metrics", token).status == 401
    audit.wait_for(cluster, action="admit", result="refused", cause=str(made["id"]))
    assert token[:-12] not in audit.text(cluster) + cluster.logs()["nn"]


def test_bad_requests_are_told_what_is_wrong(web):
    for path, status, cause in (
        ("/api/v1/why", 400, "name"),
        ("/api/v1/why?name=%3Cb%3E", 400, "name"),
        ("/api/v1/why?name=dn99", 404, "dn99"),
        ("/api/v1/energy?last_ms=-1", 400, "last_ms"),
        ("/api/v1/events?limit=many", 400, "limit"),
        ("/api/v1/status?user.name=%ff", 400, "user.name"),
        ("/api/v1/plan", 404, "no such page"),
        ("/metrics/more", 404, "no such page"),
        ("/assets/tsconfig.json", 404, "no such page"),
    ):
        response = get(web, path)
        assert response.status == status and cause in response.body.decode(), path
        assert response.headers["Content-Type"].startswith("text/plain")
    for path in OPEN_PATHS + GUARDED_PATHS:
        response = web.send("POST", path, b"body")
        assert (response.status, response.headers["Allow"]) == (405, "GET, HEAD"), path
    assert web.send("HEAD", "/healthz").status == 200
    assert web.send("GET", "/api/v1/status", headers={"Origin": "http://other.test"}).status == 403


def test_health_tells_why_the_namenode_is_read_only(cluster, faults):
    cluster.create(nodes=1, racks=1)
    assert health(cluster) == (200, "ok\n")
    cluster.torpor("safemode", "enter")
    assert health(cluster) == (503, "read-only: in safe mode\n")
    assert Metrics(cluster).sum("torpor_read_only") == 1
    cluster.torpor("safemode", "leave")
    assert (health(cluster)[0], Metrics(cluster).sum("torpor_read_only")) == (200, 0)

    with faults.making("full", cluster.dir / "nn" / "metadata"):
        cluster.torpor("mkdir", "/more", "--timeout", "1s", status=1)
        failing = (503, "read-only: the metadata cannot be stored\n")
        wait_until(lambda: health(cluster) == failing, "the store fails")
