"""A small threaded HTTP or HTTPS server, for mocks of devices."""

import contextlib
import dataclasses
import http.server
import json
import socket
import threading
from email.message import Message

STOP_POLL_SECONDS = 0.01


@dataclasses.dataclass
class Request:
    method: str
    path: str
    headers: Message
    body: bytes


@dataclasses.dataclass
class Reply:
    """`body` is bytes, or else is sent as JSON."""

    status: int = 200
    body: object = b""
    headers: dict = dataclasses.field(default_factory=dict)
    is_chunked: bool = False


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with contextlib.suppress(OSError):  # A client may refuse the certificate, or give up.
            super().handle()

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, self.headers, body)
        self.server.mock.requests.append(request)
        reply = self.server.mock.answer(request)
        if reply is None:
            self.close_connection = True
        else:
            self.send(reply)

    do_POST = do_GET

    def send(self, reply):
        body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        framing = {"Content-Length": len(body)}
        if reply.is_chunked:
            framing = {"Transfer-Encoding": "chunked"}
            pieces = [body[start : start + 50] for start in range(0, len(body), 50)] + [b""]
            body = b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in pieces)
        self.send_response_only(reply.status)
        for name, value in {"Content-Type": "application/json", **framing, **reply.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, listen, mock, tls):
        self.address_family = socket.AF_INET6 if ":" in listen[0] else socket.AF_INET
        self.mock = mock
        self.tls = tls
        super().__init__(listen, Handler)

    def server_bind(self):
        """Without the lookup of its own name, which stalls where there is no resolver."""
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(self.server_address)

    def get_request(self):
        connection, peer = super().get_request()
        if self.tls:
            connection = self.tls.wrap_socket(connection, True, do_handshake_on_connect=False)
        return connection, peer


class Mock:
    """Serves within a `with`. A subclass's answer(request) gives a Reply, or None to hang up."""

    def __init__(self, listen=("127.0.0.1", 0), tls=None):
        self.requests = []
        self.stopping = threading.Event()
        self.server = Server(listen, self, tls)
        self.port = self.server.socket.getsockname()[1]
        host = f"[{listen[0]}]" if ":" in listen[0] else listen[0]
        self.address = f"{host}:{self.port}"

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=[STOP_POLL_SECONDS]).start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.server.shutdown()
        self.server.server_close()
