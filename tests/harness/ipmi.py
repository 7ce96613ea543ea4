"""OpenIPMI's ipmi_sim as a BMC, whose chassis power runs the test's commands."""

import contextlib
import shlex
import subprocess
from pathlib import Path

from harness.waiting import wait_until

USER = "torpor"
PASSWORD = "ipmi-s3cret"

LAN_SETTINGS = """name "mock"
set_working_mc 0x20
startlan 1
  addr {host} {port}
  priv_limit admin
  allowed_auths_operator md5
  allowed_auths_admin md5
  guid 00112233445566778899aabbccddeeff
endlan
chassis_control "{directory}/chassis"
user 2 true "{user}" "{password}" operator 10 md5
"""
CONTROLLER = """mc_setbmc 0x20
mc_add 0x20 0 no-device-sdrs 1 1 0 0x9f 0 0
mc_enable 0x20
"""
# ipmi_sim waits for the script's output to end, so a command must not hold on to it.
CHASSIS = """#!/bin/sh
cd {directory} || exit
case "$*" in
"get power") if ({is_on}) >>log 2>&1; then echo power:1; else echo power:0; fi ;;
"set power 1") echo on >>orders; touch powered; ({on}) >>log 2>&1 ;;
"set power 0") echo off >>orders; rm -f powered; ({off}) >>log 2>&1 ;;
"set shutdown 1") echo soft >>orders; rm -f powered; ({off}) >>log 2>&1 ;;
esac
"""


class IpmiBmc:
    """`on`, `off` and `is_on` are shell commands that end promptly; `is_on` exits 0 while on."""

    def __init__(self, directory, host, port, on=":", off=":", is_on="test -e powered"):
        self.dir = Path(directory).resolve()
        self.host = host
        self.port = port
        self.dir.mkdir(parents=True, exist_ok=True)
        fields = {"host": host, "port": port, "user": USER, "password": PASSWORD}
        (self.dir / "lan.conf").write_text(LAN_SETTINGS.format(directory=self.dir, **fields))
        (self.dir / "controller").write_text(CONTROLLER)
        chassis = CHASSIS.format(directory=shlex.quote(str(self.dir)), on=on, off=off, is_on=is_on)
        (self.dir / "chassis").write_text(chassis)
        (self.dir / "chassis").chmod(0o755)
        (self.dir / "orders").write_text("")
        self.password_file = self.dir / "ipmi.password"
        self.password_file.touch(mode=0o600)
        self.password_file.write_text(PASSWORD)

    @contextlib.contextmanager
    def running(self, prefix=()):
        """`prefix` must exec its command, as `ip netns exec NAME` does."""
        command = [*prefix, "ipmi_sim", "--nostdio", "--nopersist", "--state-dir", self.dir]
        command += ["--config-file", self.dir / "lan.conf"]
        command += ["--command-file", self.dir / "controller"]
        with open(self.dir / "log", "ab") as log:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

        def is_listening():
            assert process.poll() is None, (self.dir / "log").read_text()
            return f":{self.port:04X} " in Path(f"/proc/{process.pid}/net/udp").read_text()

        try:
            wait_until(is_listening, "ipmi_sim listens")
            yield self
        finally:
            process.kill()
            process.wait()

    def keys(self):
        """Those of a driver file for this BMC. ipmi_sim lacks cipher suite 17."""
        tool = f"ipmitool -I lanplus -C 3 -H {self.host} -p {self.port} -U {USER} -L OPERATOR -E"
        return {
            "driver": "command",
            "on_command": f"{tool} chassis power on",
            "off_command": f"{tool} chassis power soft",
            "state_command": f"{tool} chassis power status",
            "command_password_file": self.password_file,
            "command_password_variable": "IPMITOOL_PASSWORD",
        }

    def orders(self):
        """What the chassis was told so far: on, soft or off."""
        return (self.dir / "orders").read_text().split()
