"""Writes the seeds that are not text to DIRECTORY/TARGET/NAME. The others are in seeds/."""

import base64
import gzip
import struct
import sys
import zlib
from pathlib import Path

from harness.ipc import CONTEXT_CALL, DATANODE_PROTOCOL, PROTOCOL, SASL_CALL
from harness.ipc import delimited, encode, zigzag

CLUSTER_ID = b"0123456789abcdef" * 2
NEXT_PART = b"\n---\n"
PING_CALL = -4
WRITE, READ, CHECKSUM, TRANSFER = 80, 81, 85, 86
APPEND, STREAMING_RECOVERY, CLOSE_RECOVERY, CREATE = 0, 3, 5, 6
CRC32_BY_512 = {1: 1, 2: 512}
DATA = bytes(range(200)) * 3


def messages(*contents):
    return b"".join(delimited(encode(content)) for content in contents)


def frame(content):
    return struct.pack(">I", len(content)) + content


def step(number, *contents):
    return frame(messages({1: 2, 3: zigzag(number), 4: bytes(16), 5: 0}, *contents))


def context(protocol=PROTOCOL):
    return step(CONTEXT_CALL, {2: {1: "root", 2: "ann"}, 3: protocol})


def call(method, request, protocol=PROTOCOL):
    return step(1, {1: method, 2: protocol, 3: 1}, request)


def login(identifier):
    """With a proof that is wrong, as that of any recorded login is."""
    digest = b'username="%s",realm="default",nonce="a",nc=00000001,' % base64.b64encode(identifier)
    digest += b'cnonce="b",qop=auth,digest-uri="/default",response=' + b"0" * 32
    return step(SASL_CALL, {2: 2, 3: digest, 4: {1: "TOKEN", 2: "DIGEST-MD5"}})


def rpc():
    plain = b"hrpc\x09\x00\x00"
    negotiation = b"hrpc\x09\x00\xdf" + step(SASL_CALL, {2: 1})
    by_name = step(SASL_CALL, {2: 2, 4: {1: "SIMPLE", 2: ""}})
    mkdirs = call("mkdirs", {1: "/a/b", 2: {1: 0o755}, 3: 1})
    rename = call("rename", {1: "/a/b", 2: "/b"})
    listing = call("getListing", {1: "/d", 2: "", 3: 1})
    status = {1: 2, 2: "a", 3: 1, 4: {1: 0o644}, 5: "ann", 6: "staff", 7: 1, 8: 1}
    return {
        "calls": b"c" + plain + context() + mkdirs + step(PING_CALL) + listing + call("none", {}),
        "call-sent-again": b"c" + plain + context() + mkdirs + rename + rename,
        "bad-huge-frame": b"c" + plain + context() + b"\x7f\xff\xff\xff" + mkdirs,
        "bad-unknown-token": b"c" + negotiation + login(b"\0id") + context() + mkdirs,
        "bad-gateway-token": b"c" + negotiation + login(b"\xff[::1]:1\0root") + context() + mkdirs,
        "bad-http": b"cGET / HTTP/1.1\r\n\r\n",
        "greeting": b"g" + plain + context(),
        "greeting-by-name": b"g" + negotiation + by_name + context(),
        "bad-greeting-by-token": b"g" + negotiation + login(b"known") + context(),
        "reply": b"r" + frame(messages({1: 1, 2: 0}, {1: {1: status, 2: 0}})),
        "bad-reply-with-no-text": b"r" + frame(messages({1: 1, 2: 1, 4: "", 5: "\n"})),
        "bad-reply": b"r" + frame(messages({1: 1, 2: 1, 4: "java.io.IOException", 5: "no\n\tat"})),
    }


def packet(offset, sequence, data=b"", sync=False):
    sums = b"".join(
        struct.pack(">I", zlib.crc32(data[at : at + 512])) for at in range(0, len(data), 512)
    )
    fields = (0x09, offset, 0x11, sequence, 0x18, not data, 0x25, len(data), 0x28, sync)
    header = struct.pack("<BqBqB?BiB?", *fields)
    return struct.pack(">IH", 4 + len(sums) + len(data), len(header)) + header + sums + data


def block(stamp):
    return {1: "pool", 2: 7, 3: stamp, 4: len(DATA)}


def request(op, stamp, fields):
    header = {1: {1: block(stamp)}, 2: "DFSClient_1"}
    return struct.pack(">HB", 28, op) + messages(
        {1: header[1] if op == CHECKSUM else header, **fields}
    )


def write(stage, stamp=1, length=0, targets=None):
    fields = {2: targets, 4: stage, 5: 1, 6: length, 7: length, 8: stamp + 1, 9: CRC32_BY_512}
    return request(WRITE, stamp, fields)


def transfer():
    unfinished = write(CREATE) + packet(0, 0, DATA, sync=True)
    last = packet(len(DATA), 1)
    whole = unfinished + last
    node = {1: {1: "node", 2: "node", 3: "n1", 4: 1, 5: 1, 6: 1}}
    acks = messages({1: 0}, {1: 0, 2: 0}, {1: zigzag(1), 2: 0})
    query = call("getReplicaVisibleLength", {1: block(1)}, DATANODE_PROTOCOL)
    connections = {
        "write-and-read": [whole, request(READ, 1, {2: 10, 3: 550}) + messages({1: 6})],
        "checksums": [whole, request(CHECKSUM, 1, {}), request(CHECKSUM, 1, {2: {1: 2}})],
        "pipeline": [write(CREATE, targets=node) + packet(0, 0, DATA) + last, acks],
        "append": [whole, write(APPEND, 1, 600) + packet(600, 0, b"more") + packet(604, 1)],
        "recovery": [unfinished, write(STREAMING_RECOVERY, 1, 600) + last],
        "close-recovery": [unfinished, write(CLOSE_RECOVERY, 1, 600)],
        "transfer": [whole, request(TRANSFER, 1, {2: node}), acks],
        "query": [whole, b"hrpc\x09\x00\x00" + context(DATANODE_PROTOCOL) + query],
        "bad-checksum": [whole.replace(DATA, DATA[::-1])],
    }
    start = struct.pack(">HH", 10, 550) + messages({1: 0, 4: {1: CRC32_BY_512, 2: 0}})
    return {name: b"p" + NEXT_PART.join(parts) for name, parts in connections.items()} | {
        "packet-head": b"h" + last,
        "reader": b"r" + start + packet(0, 0, DATA) + last,
        "bad-reply-with-no-text": b"r" + bytes(4) + messages({1: 1, 5: "\n"}),
        "bad-reader": b"r" + start + packet(512, 0, DATA) + last,
    }


def tokens():
    token = b"".join(map(delimited, (b"id", b"password", b"HDFS_DELEGATION_TOKEN", b"host:8020")))
    long_token = b"\x8f\xc8" + bytes(200) + b"\0\0\0"
    file = b"HDTS\0\x02" + b"\x01a" + token + b"\x01b" + long_token + b"\0"
    return {
        "text": b"t" + base64.urlsafe_b64encode(token).rstrip(b"="),
        "file": b"f" + file,
        "bad-short-file": b"f" + file[:30],
    }


def stored():
    root = {1: 16385, 2: 0, 3: "", 4: 1, 5: 0o755, 6: "root", 7: "root"}
    root |= {8: 0, 9: 0, 10: 0, 11: 0, 12: 0, 13: zigzag(-1)}
    row = struct.pack(">BQQ", 5, 16385, 0) + frame(encode({5: root}))
    start = b"TORPORBK" + struct.pack(">II", 1, 1) + CLUSTER_ID + struct.pack(">QQ", 1, 1)
    return {
        "backup": b"b" + start + frame(row) + frame(b""),
        "bad-backup": b"b" + start + frame(row[:-1]) + frame(b""),
        "usage": b"u\x01" + bytes(222),
        "forecaster": b"f" + struct.pack(">I", 40) + bytes(8),
        "position": b"pTPOS\0\x01" + CLUSTER_ID + struct.pack(">4Q", 1, 2, 3, 4),
        "wear": b"wTWER\0\x01" + struct.pack(">4I", 19675, 2, 3, 4),
    }


def devices():
    return {
        "sense-fixed": b"s" + bytes.fromhex("700001 0050000f 0a 00000000 001d 00000000"),
        "sense-descriptor": b"s"
        + bytes.fromhex("7201001d 0000000e 090c0000 00ff 00000000 0000 4050"),
        "sense-low-power": b"s" + bytes.fromhex("700000 00000000 0a 00000000 5e06 00000000"),
        "identity": b"i" + bytes.fromhex("008a0000 01060000") + b"ATA     " + b"\x80\x40" * 120,
    }


def plan():
    curve = "time,load\r\n2024-01-01 00:00,5\r\n2024-01-01 01:00,7\r\n"
    return {
        "curve-gzipped": b"l" + gzip.compress(curve.encode(), mtime=0),
        "curve-utf-16": b"l" + curve.encode("utf-16"),
    }


if __name__ == "__main__":
    for target in (devices, plan, rpc, stored, tokens, transfer):
        directory = Path(sys.argv[1], target.__name__)
        directory.mkdir(parents=True, exist_ok=True)
        for name, content in target().items():
            (directory / name).write_bytes(content)
