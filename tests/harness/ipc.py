"""Raw calls to a NameNode, for what no client program lets a test say or see.

A message is a dict from field number to value. A value is an int, bytes, a str, a dict, or a list
of those for a repeated field; None leaves the field out.
"""

import base64
import hashlib
import os
import pwd
import re
import socket
import struct

PROTOCOL = "org.apache.hadoop.hdfs.protocol.ClientProtocol"
DATANODE_PROTOCOL = "org.apache.hadoop.hdfs.protocol.ClientDatanodeProtocol"
SUPERUSER = pwd.getpwuid(os.geteuid()).pw_name
CONTEXT_CALL, SASL_CALL = -3, -33
SASL_SUCCESS, SASL_NEGOTIATE, SASL_INITIATE = 0, 1, 2
FATAL = 2
VARINT, DELIMITED = 0, 2
TIMEOUT_SECONDS = 150


def varint(number):
    number %= 1 << 64
    out = bytearray()
    while number > 0x7F:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes(out + bytes([number]))


def zigzag(number):
    return 2 * number if number >= 0 else -2 * number - 1


def delimited(data):
    return varint(len(data)) + data


def encode_field(number, value):
    if value is None:
        return b""
    if isinstance(value, list):
        return b"".join(encode_field(number, item) for item in value)
    if isinstance(value, int):
        return varint(number << 3 | VARINT) + varint(value)
    if isinstance(value, dict):
        value = encode(value)
    data = value.encode() if isinstance(value, str) else value
    return varint(number << 3 | DELIMITED) + delimited(data)


def encode(message):
    return b"".join(encode_field(number, value) for number, value in message.items())


def take_varint(data, at):
    number = shift = 0
    while True:
        number |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 0x80:
            return number, at


def take_delimited(data, at):
    size, at = take_varint(data, at)
    return data[at : at + size], at + size


class Message:
    """A message that was received. Its reader knows the fields' types."""

    def __init__(self, data):
        self.data = data
        self.fields = {}
        at = 0
        while at < len(data):
            key, at = take_varint(data, at)
            value, at = {VARINT: take_varint, DELIMITED: take_delimited}[key & 7](data, at)
            self.fields.setdefault(key >> 3, []).append(value)

    def get(self, number, default=None):
        return self.fields.get(number, [default])[-1]

    def text(self, number):
        return self.get(number, b"").decode()

    def messages(self, number):
        return [Message(data) for data in self.fields.get(number, [])]

    def message(self, number):
        return Message(self.get(number)) if number in self.fields else None


class Refusal(Exception):
    def __init__(self, class_name, text):
        super().__init__(f"{class_name}: {text}")
        self.kind = class_name.rpartition(".")[2]
        self.text = text


def digest_response(challenge, identifier, password):
    """RFC 2831, with the fields that Java's client sends."""
    user, secret = base64.b64encode(identifier), base64.b64encode(password)
    nonce, own_nonce = re.search(b'nonce="(.*?)"', challenge)[1], os.urandom(8).hex().encode()

    def md5(*parts):
        return hashlib.md5(b":".join(parts))

    session = md5(md5(user, b"default", secret).digest(), nonce, own_nonce).hexdigest().encode()
    request = md5(b"AUTHENTICATE", b"/default").hexdigest().encode()
    proof = md5(session, nonce, b"00000001", own_nonce, b"auth", request).hexdigest().encode()
    return (
        b'charset=utf-8,username="%s",realm="default",nonce="%s",nc=00000001,cnonce="%s",'
        b'digest-uri="/default",maxbuf=65536,response=%s,qop=auth' % (user, nonce, own_nonce, proof)
    )


class Connection:
    """With `resends` it says, as Java's client does, that it may send a call again. With
    `negotiates` it asks how to log in, as that client does when it holds a token. With `token`,
    an identifier and a password, it logs in."""

    def __init__(
        self,
        address,
        user,
        client_id=None,
        resends=False,
        negotiates=False,
        protocol=PROTOCOL,
        token=None,
        source="",
    ):
        host, _, port = address.rpartition(":")
        endpoint = (host, int(port))
        self.socket = socket.create_connection(endpoint, TIMEOUT_SECONDS, source and (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.input = self.socket.makefile("rb")
        self.client_id = client_id or os.urandom(16)
        self.retry_count = 0 if resends else -1
        self.last_number = 0
        self.protocol = protocol
        self.socket.sendall(b"hrpc\x09\x00" + (b"\xdf" if negotiates or token else b"\x00"))
        if token:
            self.log_in(*token)
        elif negotiates:
            self.send_frame(SASL_CALL, {2: SASL_NEGOTIATE})
            ways = {way.text(1): way.data for way in self.receive(SASL_CALL).messages(4)}
            self.send_frame(SASL_CALL, {2: SASL_INITIATE, 4: ways["SIMPLE"]})
        self.send_frame(CONTEXT_CALL, {2: {1: user}, 3: protocol})

    def log_in(self, identifier, password):
        self.send_frame(SASL_CALL, {2: SASL_NEGOTIATE})
        way = self.receive(SASL_CALL).messages(4)[0]
        response = digest_response(way.get(5), identifier, password)
        self.send_frame(SASL_CALL, {2: SASL_INITIATE, 3: response, 4: way.data})
        assert self.receive(SASL_CALL).get(2) == SASL_SUCCESS

    def close(self):
        self.input.close()
        self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def send_frame(self, number, *messages):
        header = {1: 2, 2: 0, 3: zigzag(number), 4: self.client_id, 5: zigzag(self.retry_count)}
        body = b"".join(delimited(encode(message)) for message in (header, *messages))
        self.socket.sendall(struct.pack(">I", len(body)) + body)

    def call(self, method, *fields, number=None):
        """`fields` are the request's, from 1. Returns the reply, or raises Refusal."""
        self.last_number = number or self.last_number + 1
        request = dict(enumerate(fields, 1))
        self.send_frame(self.last_number, {1: method, 2: self.protocol, 3: 1}, request)
        return self.receive(self.last_number)

    def receive(self, number):
        frame = self.input.read(*struct.unpack(">I", self.input.read(4)))
        header, at = take_delimited(frame, 0)
        header = Message(header)
        assert header.get(1) == number % (1 << 32) or header.get(2) == FATAL
        if header.get(2) != 0:
            raise Refusal(header.text(4), header.text(5))
        return Message(take_delimited(frame, at)[0])

    def refusal(self, method, *fields, **options):
        """The short name of the exception that the call meets, or None."""
        try:
            self.call(method, *fields, **options)
        except Refusal as refusal:
            return refusal.kind
        return None
