"""A mock BMC that speaks Redfish over HTTPS.

Import Bmc, or run it, with the directory tests in PYTHONPATH: python3 -m harness.redfish --help
"""

import argparse
import base64
import hashlib
import ipaddress
import json
import shlex
import signal
import ssl
import subprocess
from pathlib import Path

from harness.mock_http import Mock, Reply

ROOT = "/redfish/v1/"
SYSTEMS = "/redfish/v1/Systems"
CHASSIS = "/redfish/v1/Chassis/Tray"
METRICS = f"{CHASSIS}/EnvironmentMetrics"
POWER = f"{CHASSIS}/Power"
RESET = "#ComputerSystem.Reset"
ALLOWED = "ResetType@Redfish.AllowableValues"
STATE_AFTER = {"On": "On", "ForceOn": "On", "GracefulShutdown": "Off", "ForceOff": "Off"}
USER = "torpor"
PASSWORD = 'bmc s3cret:"&%'


def link(path):
    return {"@odata.id": path}


def refusal(status, message_id="Base.1.8.GeneralError", key="MessageId", headers=None):
    details = [{key: message_id, "Message": "The mock refuses."}]
    error = {"code": "Base.1.8.GeneralError", "message": "", "@Message.ExtendedInfo": details}
    return Reply(status, {"error": error}, headers or {})


class Certificate:
    """A self-signed one for `host`, in `directory`. One that is there already is kept."""

    def __init__(self, directory, host="127.0.0.1"):
        Path(directory).mkdir(parents=True, exist_ok=True)
        self.path = Path(directory, f"{host}.pem")
        self.key_path = Path(directory, f"{host}.key")
        if not self.path.exists():
            self.create(host)
        der = ssl.PEM_cert_to_DER_cert(self.path.read_text())
        self.fingerprint = hashlib.sha256(der).hexdigest()

    def create(self, host):
        try:
            name = f"IP:{ipaddress.ip_address(host)}"
        except ValueError:
            name = f"DNS:{host}"
        command = ["openssl", "req", "-x509", "-nodes", "-subj", "/CN=mock BMC"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        command += ["-addext", f"subjectAltName={name}"]
        command += ["-out", self.path, "-keyout", self.key_path]
        subprocess.run(command, check=True, capture_output=True)


class Bmc(Mock):
    """One system. Tests may change `resources`, by path, and queue replies with script().

    `on()` and `off()` are called for a reset that changes the state. With `is_on()` the state is
    whatever that says, as for a machine that takes its time or can switch itself off.
    """

    def __init__(self, certificate, listen=("127.0.0.1", 0), on=None, off=None, is_on=None):
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(certificate.path, certificate.key_path)
        super().__init__(listen, tls)
        self.certificate = certificate
        self.callbacks = {"On": on, "Off": off}
        self.is_on = is_on
        self.power = "Off"
        self.scripts = []
        self.lay_out("Node")

    def lay_out(self, system_id):
        """Makes every resource afresh, with the system under that id."""
        self.system_path = f"{SYSTEMS}/{system_id}"
        self.target = f"{self.system_path}/Actions/ComputerSystem.Reset"
        self.offer = {"target": self.target, ALLOWED: [*STATE_AFTER, "PushPowerButton"]}
        self.resources = {
            "/redfish": {"v1": ROOT},
            ROOT: {"RedfishVersion": "1.15.0", "Systems": link(SYSTEMS), "Links": {}},
            SYSTEMS: {"Members": [link(self.system_path)], "Members@odata.count": 1},
            self.system_path: {
                "Id": system_id,
                "Boot": {"BootSourceOverrideEnabled": "Disabled"},
                "Actions": {RESET: self.offer},
                "Links": {"Chassis": [link(CHASSIS)]},
            },
            CHASSIS: {
                "ChassisType": "RackMount",
                "EnvironmentMetrics": link(METRICS),
                "Power": link(POWER),
            },
            METRICS: {"PowerWatts": {"Reading": 212.5}},
            POWER: {"PowerControl": [{"MemberId": "0", "PowerConsumedWatts": 208}]},
        }

    def keys(self, password_file):
        """Those of a driver file for this BMC."""
        return {
            "driver": "redfish",
            "bmc_address": self.address,
            "bmc_user": USER,
            "bmc_password_file": password_file,
            "bmc_fingerprint": self.certificate.fingerprint,
        }

    def script(self, path, *replies):
        """The next requests for `path` get these: each a Reply, or a function of the request."""
        self.scripts += [(path, reply) for reply in replies]

    def stall(self, _request):
        """A scripted reply that never comes."""
        self.stopping.wait()

    def paths(self):
        return [request.path for request in self.requests]

    def resets(self):
        posts = [request for request in self.requests if request.method == "POST"]
        return [json.loads(request.body)["ResetType"] for request in posts]

    def state(self):
        if self.is_on is None:
            return self.power
        return "On" if self.is_on() else "Off"

    def answer(self, request):
        login = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        if request.path not in ("/redfish", ROOT) and request.headers["Authorization"] != login:
            challenge = {"WWW-Authenticate": 'Basic realm="mock"'}
            return refusal(401, "Base.1.8.NoValidSession", headers=challenge)
        for index, (path, reply) in enumerate(self.scripts):
            if path == request.path:
                del self.scripts[index]
                return reply(request) if callable(reply) else reply
        return self.reset(request) if request.method == "POST" else self.read(request)

    def read(self, request):
        if request.path not in self.resources:
            return refusal(404, "Base.1.8.ResourceMissingAtURI")
        resource = {"Id": "1", "Name": "Mock", **link(request.path), **self.resources[request.path]}
        if request.path == self.system_path:
            resource["PowerState"] = self.state()
        return Reply(200, resource, {"OData-Version": "4.0"})

    def reset(self, request):
        if request.path != self.target:
            return refusal(404, "Base.1.8.ResourceMissingAtURI")
        if request.headers.get_content_type() != "application/json":
            return refusal(415)
        reset_type = json.loads(request.body).get("ResetType")
        if reset_type not in STATE_AFTER or reset_type not in self.offer.get(ALLOWED, STATE_AFTER):
            return refusal(400, "Base.1.8.ActionParameterValueNotInList")
        goal = STATE_AFTER[reset_type]
        if goal == self.state():
            return refusal(409, "Base.1.8.NoOperation")
        self.power = goal
        if self.callbacks[goal]:
            self.callbacks[goal]()
        return Reply(204)


def as_callback(command):
    """A function that runs the command and says whether it succeeded."""
    return lambda: subprocess.run(shlex.split(command)).returncode == 0


def main():
    parser = argparse.ArgumentParser(
        description="A mock BMC. Once it listens it prints the keys of a driver file, as JSON."
    )
    parser.add_argument("--listen", required=True, metavar="HOST:PORT")
    parser.add_argument("--dir", required=True, type=Path, help="for its certificate and password")
    parser.add_argument("--power", choices=["On", "Off"], default="Off", help="at the start")
    parser.add_argument("--on", type=as_callback, metavar="COMMAND", help="it must not linger")
    parser.add_argument("--off", type=as_callback, metavar="COMMAND", help="likewise")
    parser.add_argument("--is-on", type=as_callback, metavar="COMMAND", help="exits 0 while on")
    options = parser.parse_args()

    host, port = options.listen.rsplit(":", 1)
    listen = (host.strip("[]"), int(port))
    certificate = Certificate(options.dir, listen[0])
    password_file = options.dir.resolve() / "bmc.password"
    password_file.touch(mode=0o600)
    password_file.write_text(PASSWORD)
    with Bmc(certificate, listen, options.on, options.off, options.is_on) as bmc:
        bmc.power = options.power
        print(json.dumps(bmc.keys(str(password_file))), flush=True)
        signal.pause()


if __name__ == "__main__":
    main()
