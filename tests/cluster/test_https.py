"""The HTTP port with a certificate."""

import socket
import ssl

import pytest

from harness import processes
from harness.cluster import BRISK
from harness.programs import assert_one_line, run
from harness.redfish import Certificate
from harness.samples import MIB, content
from harness.waiting import wait_until
from harness.webhdfs import SecureWebHdfs, response_on

CONTINUE = b"HTTP/1.1 100 Continue\r\n\r\n"
DATA = content(5 * MIB + 5)


def create(cluster, certificate, settings=None):
    settings = {
        "fs.replication": 1,
        "fs.block_size": "2MiB",
        "namenode.https_certificate": certificate.path,
        "namenode.https_key": certificate.key_path,
        **(settings or {}),
    }
    return SecureWebHdfs(cluster.create(nodes=1, settings=settings), certificate.path)


def test_files_go_both_ways_and_only_over_recent_tls(cluster, scratch):
    certificate = Certificate(scratch)
    web = create(cluster, certificate)
    assert f"TORPOR_HTTP={web.origin}\n" in (cluster.dir / "env").read_text()
    curl = ("curl", "-sSfL", "--noproxy", "*", "--proto", "=https", "--cacert", certificate.path)
    (scratch / "file").write_bytes(DATA)
    headers = run(*curl, "-i", "-T", scratch / "file", web.url("CREATE", "/file")).stdout
    assert f"Location: swebhdfs://{web.host}:{web.port}/file".encode() in headers
    web.call("APPEND", "/file", [DATA, b"end"])
    for version in (("--tls-max", "1.2"), ("--tlsv1.3",)):
        assert run(*curl, *version, web.url("OPEN", "/file")).stdout == 2 * DATA + b"end"

    old = ("--tlsv1.1", "--tls-max", "1.1", "--ciphers", "DEFAULT:@SECLEVEL=0")
    run(*curl, *old, web.url("LISTSTATUS", "/"), status=35)
    plain = web.url("LISTSTATUS", "/").replace("https:", "http:")
    assert run("curl", "-s", "--noproxy", "*", plain, status=None).stdout == b""

    with web.begin("CREATE", "/broken", f"Content-Length: {2 * len(DATA)}") as peer:
        peer.sendall(DATA)
        wait_until(lambda: len(web.names_in("/")) == 2, "the upload has begun")
    wait_until(lambda: web.names_in("/") == ["file"], "the part has gone")
    with web.begin("OPEN", "/absent", "User-Agent: python-requests/2") as peer:
        with pytest.raises((ConnectionResetError, ssl.SSLError)):
            response_on(peer)


@pytest.mark.optimised_only
def test_java_hears_something_during_a_wake_and_a_stalled_handshake_costs_little(cluster, scratch):
    asleep = {**BRISK, "fs.awake": 0, "energy.min_awake_nodes": 0}
    web = create(cluster, Certificate(scratch), asleep)
    web.call("CREATE", "/file", DATA)
    cluster.wait_for_sleepers(1)
    pid = cluster.pid("nn")
    with cluster.frozen("dn1"), socket.create_connection((web.host, web.port)) as stalled:
        stalled.sendall(b"\x16\x03\x01")
        spent = processes.cpu_seconds(pid)
        java = web.begin("OPEN", "/file", "User-Agent: Java/17.0.1")
        assert java.recv(len(CONTINUE)) == CONTINUE
        assert processes.cpu_seconds(pid) - spent < 1, "of the 10 s that the wait takes"
    with java:
        assert response_on(java).body == DATA


def test_certificates_that_are_refused(cluster, scratch):
    ours, other = Certificate(scratch), Certificate(scratch, "other.test")

    def private(name, data, mode=0o600):
        (scratch / name).write_bytes(data)
        (scratch / name).chmod(mode)
        return scratch / name

    def namenode(chain, key, *arguments, status=1):
        paths = {"dir": scratch / "nn", "https_certificate": chain, "https_key": key}
        paths.update(listen=f"127.0.0.1:{cluster.port}", http=f"127.0.0.1:{cluster.port + 1}")
        settings = [f"--set=namenode.{name}={value}" for name, value in paths.items() if value]
        return run(cluster.bin / "torpor-namenode", *settings, *arguments, status=status)

    chain, key = ours.path.read_bytes(), ours.key_path.read_bytes()
    locked = run("openssl", "pkey", "-aes128", "-passout", "pass:word", input=key).stdout
    for paths, cause in (
        ((ours.path, None), "set both"),
        ((None, ours.key_path), "set both"),
        ((scratch / "absent", ours.key_path), "absent"),
        ((ours.path, scratch), "not a plain file"),
        ((ours.path, private("open", key, 0o644)), "chmod o="),
        ((ours.path, other.key_path), "is not the key of"),
        ((ours.key_path, ours.key_path), "no certificate"),
        ((ours.path, private("empty", b"")), "no private key"),
        ((ours.path, private("locked", locked)), "passphrase"),
        ((private("cut", chain[:200]), ours.key_path), "damaged"),
        ((ours.path, private("cut.key", key[:100])), "cannot use"),
    ):
        assert_one_line(namenode(*paths), cause)
        assert_one_line(namenode(*paths, "--check"), cause)
    both = private("both", b"\xef\xbb\xbf" + (key + chain).replace(b"\n", b"\r\n"), 0o640)
    namenode(both, both, "--check", status=0)
    refusal = namenode(None, None, "--set=namenode.http_names=a.test:80", "--check")
    assert_one_line(refusal, "namenode.http_names", "port")
