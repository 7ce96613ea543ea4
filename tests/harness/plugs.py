"""Mocks of smart plugs, each with one relay and a meter."""

import base64
import hashlib
import urllib.parse
import urllib.request

from harness.mock_http import Mock, Reply

USER = "admin"
PASSWORD = 'plug "s3cret" \\ & 100%'


class Plug(Mock):
    def __init__(self):
        super().__init__()
        self.is_on = False
        self.is_locked = False
        self.readings = [0]  # Each is given once, but the last stays.
        self.readings_left_at_cut = None
        self.on_request = lambda: None

    def answer(self, request):
        self.on_request()
        url = urllib.parse.urlsplit(request.path)
        return self.serve(request, url.path, dict(urllib.parse.parse_qsl(url.query)))

    def switch(self, is_on):
        if not is_on:
            self.readings_left_at_cut = list(self.readings)
        if not self.is_locked:
            self.is_on = is_on

    def watts(self):
        return self.readings.pop(0) if len(self.readings) > 1 else self.readings[0]


class Tasmota(Plug):
    kind = "tasmota"
    is_old = False

    def serve(self, _request, path, query):
        if path != "/cm":
            return Reply(404)
        if (query.get("user"), query.get("password")) != (USER, PASSWORD):
            return Reply(200 if self.is_old else 401, {"WARNING": "Need user and password"})
        command, _, argument = query["cmnd"].lower().partition(" ")
        if command in ("power", "power1"):
            if argument:
                self.switch(argument == "on")
            return Reply(200, {"POWER1" if self.is_old else "POWER": "ON" if self.is_on else "OFF"})
        if (command, argument) == ("status", "8" if self.is_old else "10"):
            return Reply(200, {"StatusSNS": {"ENERGY": {"Power": self.watts()}}})
        return Reply(200, {"Command": "Unknown"})


class OldTasmota(Tasmota):
    is_old = True


class ShellyGen1(Plug):
    kind = "shelly-gen1"

    def serve(self, request, path, query):
        login = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        if request.headers["Authorization"] != login:
            return Reply(401)
        if path == "/meter/0":
            return Reply(200, {"power": self.watts(), "is_valid": True})
        if path != "/relay/0":
            return Reply(404)
        if "turn" in query:
            self.switch(query["turn"] == "on")
        return Reply(200, {"ison": self.is_on})


def digest(*parts):
    return hashlib.sha256(":".join(parts).encode()).hexdigest()


class ShellyGen2(Plug):
    kind = "shelly-gen2"

    def is_logged_in(self, request):
        scheme, _, rest = request.headers.get("Authorization", "").partition(" ")
        if scheme != "Digest":
            return False
        fields = urllib.request.parse_keqv_list(urllib.request.parse_http_list(rest))
        nonces = ["n0nce", fields["nc"], fields["cnonce"], "auth"]
        expected = digest(digest(USER, "plug", PASSWORD), *nonces, digest("GET", request.path))
        return fields["response"] == expected

    def serve(self, request, path, query):
        if not self.is_logged_in(request):
            challenge = 'Digest qop="auth", realm="plug", nonce="n0nce", algorithm=SHA-256'
            return Reply(401, headers={"WWW-Authenticate": challenge})
        if (path, query.get("id")) == ("/rpc/Switch.GetStatus", "0"):
            return Reply(200, {"output": self.is_on, "apower": self.watts()})
        if (path, query.get("id")) != ("/rpc/Switch.Set", "0"):
            return Reply(404)
        was_on = self.is_on
        self.switch(query["on"] == "true")
        return Reply(200, {"was_on": was_on})
