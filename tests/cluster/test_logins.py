"""Names from trusted networks, tokens from anywhere, and the audit log of it all."""

import base64
import re
import socket

import pytest

from harness import audit
from harness.ipc import SUPERUSER, Connection, Refusal
from harness.programs import assert_one_line
from harness.webhdfs import WebHdfs

DENIED = "AccessControlException"
UNLISTED = "127.0.0.9"


def split_token(text):
    """Its identifier and password, which are short enough for lengths of one byte."""
    data = base64.urlsafe_b64decode(text + "===")
    password_at = 1 + data[0]
    return data[1:password_at], data[password_at + 1 :][: data[password_at]]


def connect_with(cluster, identifier, password):
    return Connection(cluster.address, None, token=(identifier, password))


def test_a_name_counts_only_from_a_listed_network(cluster, scratch):
    cluster.create(nodes=1, racks=1, settings={"auth.trusted_networks": "::1, 127.0.0.0/29"})
    with Connection(cluster.address, SUPERUSER, source="127.0.0.7") as listed:
        assert listed.refusal("mkdirs", "/listed", {1: 0o777}, True) is None
    with Connection(cluster.address, SUPERUSER, source=UNLISTED) as unlisted:
        assert unlisted.refusal("mkdirs", "/unlisted", {1: 0o777}, True) == DENIED
        assert unlisted.refusal("getFileInfo", "/") == DENIED
    line = audit.wait_for(cluster, result="refused", action="mkdirs", user=SUPERUSER)
    assert line["from"].startswith(UNLISTED) and "auth.trusted_networks" in line["cause"]

    web = WebHdfs(cluster, source=UNLISTED)
    assert web.request("MKDIRS", "/unlisted").status == 401
    assert audit.wait_for(cluster, result="refused", action="admit")["from"].startswith(UNLISTED)
    made = cluster.json("token", "create", "ann")
    token, token_id = made["delegation"], str(made["id"])
    audit.wait_for(cluster, action="createToken", for_user="ann", id=token_id)
    assert web.request("MKDIRS", "/listed/directory", delegation=token).status == 200
    assert web.request("CREATE", "/listed/file", body=b"data", delegation=token).status == 201
    assert web.request("OPEN", "/listed/file", delegation=token).body == b"data"
    for action in ("mkdirs", "create"):
        line = audit.wait_for(cluster, result="ok", action=action, user="ann", by="http")
        assert line["from"].startswith(UNLISTED) and line["token"] == token_id
    assert cluster.names_in("/") == ["listed"]


def test_a_token_outlasts_a_restart_with_no_network_trusted(cluster, scratch):
    cluster.create(nodes=1, racks=1).torpor("token", "create", SUPERUSER, scratch / "token")
    assert (scratch / "token").stat().st_mode & 0o777 == 0o600
    metadata = cluster.dir / "nn" / "metadata"
    assert metadata.stat().st_mode & 0o007 == 0, "it has the token's password"
    cluster.kill("nn")
    metadata.chmod(0o755)
    cluster.up("--set", "auth.trusted_networks=none")
    assert metadata.stat().st_mode & 0o777 == 0o750
    assert_one_line(cluster.torpor("ls", "/", status=1), "token")
    cluster.torpor("--token-file", scratch / "token", "put", "-", "/file", input=b"data")
    cluster.env["HADOOP_TOKEN_FILE_LOCATION"] = str(scratch / "token")
    assert cluster.read("/file") == b"data"


def test_a_token_is_its_owner_until_it_is_revoked(shared, home, scratch, web):
    shared.torpor("chmod", "777", home)
    made = shared.json("token", "create", "ann", scratch / "token", "--note", "nightly")
    with_token = ("--token-file", scratch / "token", "--user", SUPERUSER)
    shared.torpor(*with_token, "mkdir", f"{home}/hers")
    assert shared.json("stat", f"{home}/hers")["owner"] == "ann"
    listed = shared.json("token", "list")["tokens"]
    assert {key: made[key] for key in made if key != "delegation"} in listed

    with connect_with(shared, *split_token(made["delegation"])) as connection:
        assert connection.refusal("getFileInfo", home) is None
        shared.torpor("token", "revoke", made["id"])
        assert connection.refusal("getFileInfo", home) == DENIED
    assert_one_line(shared.torpor(*with_token, "ls", home, status=1), "revoked", "for a new one")
    audit.wait_for(shared, action="login", by="token", cause=str(made["id"]))
    assert web.request("LISTSTATUS", home, delegation=made["delegation"]).status == 401
    for action in ("getFileInfo", "login", "admit"):
        audit.wait_for(
            shared, result="refused", action=action, cause=f"{made['id']} has been revoked"
        )
    audit.wait_for(shared, result="ok", action="revokeToken", id=str(made["id"]))
    assert made["delegation"] not in audit.text(shared)


def test_a_wrong_or_expired_token_is_refused(shared, home, web, scratch):
    identifier, password = split_token(shared.json("token", "create", "ann")["delegation"])
    expired = split_token(shared.json("token", "create", "ann", "--for", "1ms")["delegation"])
    claims = {
        "password is wrong": (identifier, password[::-1]),
        "not of this cluster": (identifier.replace(b"ann", b"bob"), password),
        "expired": expired,
        "password is": (b"\xff" + bytes(8) + b"127.0.0.1:1\0root", b""),
    }
    for cause, (identifier, password) in claims.items():
        with pytest.raises(Refusal, match=cause):
            connect_with(shared, identifier, password)
        fields = bytes([len(identifier)]) + identifier + bytes([len(password)]) + password + b"\0\0"
        text = base64.urlsafe_b64encode(fields).decode()
        assert web.request("LISTSTATUS", home, delegation=text).status == 401
    (scratch / "junk").write_bytes(b"HDTS\0\x01\x7f")
    assert_one_line(shared.torpor("--token-file", scratch / "junk", "ls", status=1), "cut short")


def test_a_private_file_is_refused_by_rpc_and_by_webhdfs(shared, home, web):
    path = f"{home}/private"
    shared.write(path, b"secret")
    shared.torpor("chmod", "600", path)
    token = shared.json("token", "create", "bob")["delegation"]
    with connect_with(shared, *split_token(token)) as bob:
        assert bob.refusal("getBlockLocations", path, 0, 1) == DENIED
    audit.wait_for(shared, result="refused", user="bob", by="token", path=path)
    for data in ("false", "true"):
        assert web.request("OPEN", path, delegation=token, doas=SUPERUSER, data=data).status == 403
    audit.wait_for(shared, result="refused", user="bob", by="http", path=path)


def test_a_name_cannot_forge_a_line_of_the_audit_log(shared, home, superuser):
    forgery = "x\tresult=ok\n2030-01-01\tresult=ok\tuser=eve\taction=delete\r"
    superuser.call("mkdirs", f"{home}/{forgery}", {1: 0o750}, True)
    superuser.call("setXAttr", home, {1: 0, 2: "k", 3: b"not for the log"}, 1)
    with Connection(shared.address, forgery) as eve:
        assert eve.refusal("delete", f"{home}/{forgery}", True) == DENIED
    audit.wait_for(shared, result="refused", action="delete", path=home)

    lines = [line for line in audit.lines(shared) if line.get("path", "").startswith(home + "/")]
    assert [(line["result"], line["action"]) for line in lines] == [
        ("ok", "mkdirs"),
        ("refused", "delete"),
    ]
    assert lines[0]["mode"] == "0750" and "\\x0a" in lines[0]["path"]
    assert all(line.get("user") != "eve" for line in audit.lines(shared))
    assert "not for the log" not in audit.text(shared)


def test_looking_at_safe_mode_is_not_audited(cluster):
    cluster.create(nodes=1).torpor("safemode", "get")
    cluster.torpor("safemode", "enter")
    assert audit.wait_for(cluster, action="setSafeMode")["what"] == "ENTER"


def test_a_host_that_talks_nonsense_is_logged_once(cluster):
    cluster.create(nodes=1)
    for _ in range(100):
        with socket.create_connection(("127.0.0.1", cluster.port), timeout=30) as peer:
            peer.sendall(b"nonsense, and more of it")
            while peer.recv(4096):
                pass
    assert cluster.logs()["nn"].count("dropped 127.0.0.1:") == 1


def test_the_audit_log_is_bounded(cluster):
    cluster.create(nodes=1, racks=1, settings={"audit.max_size": "1", "audit.kept": 2})
    for number in range(4):
        cluster.torpor("mkdir", f"/{number}")
        audit.wait_for(cluster, path=f"/{number}")
    logs = sorted((cluster.dir / "nn").glob("audit.log*"))
    assert [re.search(r"path=/(\d)", log.read_text())[1] for log in logs] == ["3", "2", "1"]
