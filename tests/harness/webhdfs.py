"""WebHDFS by hand, so that a test sees every status and header, and can break off."""

import contextlib
import http.client
import json
import socket
import ssl
from collections import namedtuple
from urllib.parse import quote, urlencode

from harness.ipc import SUPERUSER

SILENCE_SECONDS = 90
METHODS = {
    "PUT": "CREATE MKDIRS RENAME SETREPLICATION SETPERMISSION SETOWNER SETTIMES SETXATTR"
    " REMOVEXATTR SETSTORAGEPOLICY",
    "POST": "APPEND TRUNCATE CONCAT UNSETSTORAGEPOLICY",
    "DELETE": "DELETE",
}

Response = namedtuple("Response", "status headers body")


def method_of(op):
    return next((method for method, ops in METHODS.items() if op in ops.split()), "GET")


def response_on(peer):
    with http.client.HTTPResponse(peer) as response:
        response.begin()
        return Response(response.status, response.headers, response.read())


def exception_in(response):
    """The status, the short name of the class, and the message."""
    assert response.headers["Content-Type"] == "application/json"
    remote = json.loads(response.body)["RemoteException"]
    assert remote["javaClassName"].endswith(remote["exception"])
    return response.status, remote["exception"], remote["message"]


class WebHdfs:
    def __init__(self, cluster, user=SUPERUSER, source="127.0.0.1"):
        self.host = "127.0.0.1"
        self.port = cluster.port + 1
        self.origin = f"http://{self.host}:{self.port}"
        self.user = user
        self.source = (source, 0)

    def target(self, op, path, **parameters):
        """In a parameter's name, _ stands for a dot."""
        named = {name.replace("_", "."): value for name, value in parameters.items()}
        query = urlencode({"op": op, "user.name": self.user, **named}, doseq=True)
        return f"/webhdfs/v1{quote(path)}?{query}"

    def url(self, op, path, **parameters):
        return self.origin + self.target(op, path, **parameters)

    def send(self, method, target, body=None, headers=None):
        connection = http.client.HTTPConnection(self.host, self.port, timeout=SILENCE_SECONDS)
        connection.sock = self.connect()
        with contextlib.closing(connection):
            connection.request(method, target.removeprefix(self.origin), body, headers or {})
            response = connection.getresponse()
            return Response(response.status, response.headers, response.read())

    def request(self, op, path, body=None, **parameters):
        """Follows a redirect, and sends `body` there."""
        response = self.send(method_of(op), self.target(op, path, **parameters))
        if response.status == 307:
            response = self.send(method_of(op), response.headers["Location"], body)
        return response

    def call(self, op, path, body=None, **parameters):
        """Returns the one value in a JSON answer, or the bytes of any other."""
        response = self.request(op, path, body, **parameters)
        assert response.status == (201 if op == "CREATE" else 200), response.body
        if response.headers["Content-Type"] != "application/json":
            return response.body
        (value,) = json.loads(response.body).values()
        return value

    def refusal(self, op, path, body=None, **parameters):
        return exception_in(self.request(op, path, body, **parameters))[:2]

    def names_in(self, directory):
        return [entry["pathSuffix"] for entry in self.call("LISTSTATUS", directory)["FileStatus"]]

    def connect(self):
        return socket.create_connection((self.host, self.port), SILENCE_SECONDS, self.source)

    def begin(self, op, path, *headers, **parameters):
        """A socket on which the head of a second request has been sent."""
        target = self.target(op, path, data="true", **parameters)
        lines = [f"{method_of(op)} {target} HTTP/1.1", f"Host: {self.host}", *headers, "", ""]
        peer = self.connect()
        peer.sendall("\r\n".join(lines).encode())
        return peer


class SecureWebHdfs(WebHdfs):
    def __init__(self, cluster, certificate_path):
        super().__init__(cluster)
        self.origin = f"https://{self.host}:{self.port}"
        self.tls = ssl.create_default_context(cafile=certificate_path)

    def connect(self):
        return self.tls.wrap_socket(super().connect(), server_hostname=self.host)
