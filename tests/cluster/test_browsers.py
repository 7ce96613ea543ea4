"""What a page on another site can make a browser send, and what a user's own visit sends."""

import socket

from harness.cluster import BRISK
from harness.webhdfs import WebHdfs, method_of

BROWSER = {"User-Agent": "Mozilla/5.0 (X11; Linux x86_64)", "Accept-Language": "en"}
VISIT = {**BROWSER, "Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}
PAGE = b"<!doctype html><script>alert(1)</script>"


def labelled(site, mode, dest, **more):
    """As a browser sends it over HTTPS or to loopback."""
    labels = {"Sec-Fetch-Site": site, "Sec-Fetch-Mode": mode, "Sec-Fetch-Dest": dest}
    return {**(VISIT if mode == "navigate" else BROWSER), **labels, **more}


def send(web, op, path, headers, body=None, **parameters):
    return web.send(method_of(op), web.target(op, path, data="true", **parameters), body, headers)


def test_another_site_changes_nothing_reads_nothing_and_wakes_nobody(cluster):
    asleep = {"fs.replication": 1, "fs.awake": 0, "energy.min_awake_nodes": 0}
    settings = {**BRISK, **asleep, "namenode.http_names": "one.test, two.test"}
    web = WebHdfs(cluster.create(nodes=1, settings=settings))
    web.call("CREATE", "/file", PAGE)
    cluster.wait_for_sleepers(1)
    wakes = cluster.wakes()
    rebound = f"other.test:{web.port}"

    for headers in (
        labelled("cross-site", "navigate", "document", Origin="https://other.test"),
        labelled("same-site", "no-cors", "empty", Origin="http://127.0.0.1:1"),
        {**VISIT, "Origin": "null"},
        {**BROWSER, "Host": rebound, "Origin": f"http://{rebound}"},
    ):
        assert send(web, "APPEND", "/file", headers, b"more").status == 403, headers
        assert send(web, "TRUNCATE", "/file", headers, newlength=0).status == 403, headers
        assert send(web, "DELETE", "/file", headers).status == 403, headers
    for headers in (
        labelled("cross-site", "no-cors", "image"),
        labelled("cross-site", "navigate", "document"),
        labelled("same-site", "no-cors", "script"),
        labelled("none", "navigate", "document", **{"Sec-Purpose": "prefetch"}),
        {**BROWSER, "Accept": "image/*"},
        {**VISIT, "Referer": "http://other.test/?secret"},
        {**BROWSER, "Host": rebound, "Referer": f"http://{rebound}/"},
        VISIT,
    ):
        for op in ("OPEN", "open", "GETFILECHECKSUM"):
            assert send(web, op, "/file", headers).status == 403, headers
    assert (cluster.nodes_in("asleep"), cluster.wakes()) == ({"dn1"}, wakes)
    assert web.call("OPEN", "/file") == PAGE

    log = cluster.logs()["nn"]
    assert "refused POST /webhdfs/v1/file (page: https://other.test) from a browser at" in log
    assert "namenode.http_names" in log
    assert log.count("from a browser") < 33, "those that repeat are left out"
    listed = {**VISIT, "Host": f"two.test:{web.port}"}
    assert send(web, "LISTSTATUS", "/", listed).status == 200


def test_a_typed_url_and_our_own_pages_get_a_file_that_cannot_run(web, home):
    path = f"{home}/page.html"
    web.call("CREATE", path, PAGE)
    for headers in (
        labelled("none", "navigate", "document"),
        labelled("none", "navigate", "document", Host=f"localhost:{web.port}"),
        labelled("same-origin", "cors", "empty", Host=f"{socket.gethostname()}:{web.port}"),
        {**BROWSER, "Referer": f"{web.origin}/"},
    ):
        response = send(web, "OPEN", path, headers)
        assert (response.status, response.body) == (200, PAGE), headers
        assert response.headers["Content-Type"] == "application/octet-stream"
        assert response.headers["X-Content-Type-Options"] == "nosniff"
        assert response.headers["Content-Security-Policy"].startswith("sandbox;")
        assert response.headers["Cross-Origin-Resource-Policy"] == "same-origin"


def test_a_visit_from_nowhere_takes_a_click_to_read_a_file(web, home):
    path = f"{home}/file"
    web.call("CREATE", path, b"data")
    assert send(web, "LISTSTATUS", home, VISIT).status == 200
    question = send(web, "OPEN", path, VISIT)
    assert b'<a href="">' in question.body
    assert "frame-ancestors 'none'" in question.headers["Content-Security-Policy"]
    assert send(web, "OPEN", path, {**VISIT, "Referer": web.url("OPEN", path)}).body == b"data"
