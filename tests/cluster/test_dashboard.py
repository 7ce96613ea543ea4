"""The dashboard in a real browser."""

import pytest
from selenium.webdriver.common.keys import Keys

from harness import audit
from harness.browser import ALIAS, start_browser
from harness.cluster import BRISK
from harness.waiting import wait_until
from harness.webhdfs import WebHdfs

LIKE_A_TAG = '/<img src="x" onerror="alert(1)">'
ONE_AWAKE = {**BRISK, "energy.min_awake_nodes": 0, "energy.settle_time": "1s"}


@pytest.fixture(scope="module")
def browser():
    with start_browser() as started:
        yield started


def tile(name):
    return f'[data-node="{name}"]'


def test_it_follows_a_cluster_without_a_reload(browser, cluster):
    slow_to_give_up = {**ONE_AWAKE, "nodes.dead_after": "10m", "nodes.heartbeat": "1s"}
    origin = WebHdfs(cluster.create(nodes=3, settings=slow_to_give_up)).origin
    cluster.write(LIKE_A_TAG, b"data")
    cluster.torpor("node", "wake", "--all")
    browser.open(f"{origin}/")
    browser.wait_for_text("#headline", "0 of 3 nodes asleep")
    assert "modelled" in browser.text("#savings")
    browser.wait_for_text("#events", "dn1 joined the cluster")

    cluster.wait_for_layout()
    cluster.torpor("node", "auto", "--all")
    browser.wait_for_text("#headline", "2 of 3 nodes asleep")
    (awake,) = cluster.nodes_in("awake")
    sleeper = min(cluster.nodes_in("asleep"))
    assert "asleep" in browser.text(tile(sleeper))
    browser.wait_for_text("#events", f"{sleeper} went to sleep")
    browser.wait_for_text("#node", f"Why is {awake} awake?")
    browser.wait_for_text("#files", LIKE_A_TAG)
    assert browser.evaluate("document.images.length") == 0

    browser.find(tile(awake)).send_keys(Keys.HOME, *[Keys.RIGHT] * (int(sleeper[2:]) - 1))
    browser.wait_for_text("#node", f"{sleeper} is asleep")
    cluster.torpor("node", "wake", sleeper)
    browser.wait_for_text(tile(sleeper), "awake: pinned awake")
    browser.wait_for_text("#events", f"{sleeper} woke")
    assert browser.evaluate("document.activeElement.dataset.node") == sleeper

    browser.find('#spans [value="month"]').click()
    browser.find("#power").send_keys(Keys.END)
    assert browser.text("#power .when") not in ("", "now")

    (other,) = set(cluster.nodes()) - {awake, sleeper}
    cluster.torpor("node", "maintain", sleeper, "--for", "1h")
    cluster.kill(other)
    browser.wait_for_text(tile(sleeper), "maintenance: awake")
    browser.wait_for_text(tile(other), "disconnected: was")
    assert "asleep, 1 disconnected" in browser.text("#headline")
    assert "1 disconnected" in browser.text("#racks .keys")

    requests = browser.requests()
    assert [url for url in requests if not url.startswith(f"{origin}/")] == []
    assert requests.count(f"{origin}/") == 1
    assert browser.console_errors() == []

    cluster.stop("nn")
    browser.wait_for_text("#trouble", "The NameNode cannot be reached. What is shown is from")
    cluster.start("nn")
    browser.wait_for_text("#freshness", "Live")
    assert browser.text("#trouble") == ""


def test_it_asks_for_a_token_and_fits_a_phone(browser, cluster):
    settings = {"auth.trusted_networks": "none", "namenode.http_names": ALIAS}
    cluster.create(nodes=1, racks=1, settings=settings)
    made = cluster.json("token", "create", "ann")
    browser.open(f"http://{ALIAS}:{WebHdfs(cluster).port}/")
    browser.wait_for_text("#login", "needs a token")
    browser.find("#token").send_keys("wrong", Keys.ENTER)
    wait_until(lambda: audit.text(cluster).count("action=admit") == 2, "both were refused")
    browser.wait_for_text("#login", "needs a token")
    browser.find("#token").send_keys(made["delegation"], Keys.ENTER)
    browser.wait_for_text("#headline", "0 of 1 node asleep")
    assert [url for url in browser.requests() if made["delegation"] in url] == []

    with browser.narrowed(390):
        is_fitting = "document.documentElement.scrollWidth <= 390"
        wait_until(lambda: browser.evaluate(is_fitting), "nothing sticks out sideways")

    cluster.torpor("token", "revoke", made["id"])
    browser.wait_for_text("#login", "revoked")
    assert browser.text("main") == ""
