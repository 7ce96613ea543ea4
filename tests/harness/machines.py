"""Servers that can be switched off and on. One is on while it boots, and while its daemon runs.

To suspend one stops its daemon's process, and to switch it on then continues that.
"""

import contextlib
import signal
import socket
import subprocess
import threading
import time

from harness import redfish
from harness.ipmi import IpmiBmc
from harness.network import BROADCAST
from harness.programs import environment

POLL_SECONDS = 0.05
WAKE_PORT = 9
LEAST_RESUME_SECONDS = 3  # No clock stands still here, so the daemon notices only a long stop.


class Machine:
    """Its buttons and its lamp are files, so that a BMC in another process can use them."""

    def __init__(self, host, directory, program):
        self.host = host
        self.dir = directory
        self.command = [*host.prefix, program, "--config", directory / "torpor.conf"]
        self.boot_seconds = 1  # None: it never gets as far as the daemon.
        self.boot_count = 0
        self.booted_at = None
        self.daemon = None
        self.lock = threading.Lock()
        self.is_over = threading.Event()
        self.firmware = threading.Thread(target=self.run_firmware)
        self.firmware.start()

    def is_on(self):
        return (self.dir / "lamp").exists()

    def press(self, button):
        (self.dir / button).touch()

    def was_pressed(self, button):
        with contextlib.suppress(FileNotFoundError):
            (self.dir / button).unlink()
            return True
        return False

    def run_daemon(self):
        if self.daemon is not None:
            self.daemon.send_signal(signal.SIGCONT)
            return
        with (self.dir / "log").open("a") as log:
            self.daemon = subprocess.Popen(self.command, env=environment(), stderr=log)

    def step(self):
        if self.was_pressed("on") and not self.is_on():
            (self.dir / "lamp").touch()
            self.boot_count += 1
            if self.boot_seconds is not None:
                least_seconds = 0 if self.daemon is None else LEAST_RESUME_SECONDS
                self.booted_at = time.monotonic() + max(self.boot_seconds, least_seconds)
        if self.booted_at is not None and time.monotonic() >= self.booted_at:
            self.booted_at = None
            self.run_daemon()
        if self.was_pressed("suspend") and self.daemon is not None:
            self.daemon.send_signal(signal.SIGSTOP)
            (self.dir / "lamp").unlink()
        if self.was_pressed("off") and self.daemon is not None:
            self.daemon.terminate()
        if self.daemon is not None and self.daemon.poll() is not None:
            self.daemon = None
            (self.dir / "lamp").unlink()

    def run_firmware(self):
        while not self.is_over.wait(POLL_SECONDS):
            with self.lock:
                self.step()

    def cut_power(self):
        with self.lock:
            if self.daemon is not None:
                self.daemon.kill()
                self.daemon.wait()
            self.daemon = self.booted_at = None
            (self.dir / "lamp").unlink(missing_ok=True)

    def close(self):
        self.is_over.set()
        self.firmware.join()
        self.cut_power()


# Each of these fits a machine with a way to switch it, and yields the keys of its driver's file.


@contextlib.contextmanager
def network_card(machine, sleep="poweroff"):
    mac = bytes([2, 0]) + socket.inet_aton(machine.host.address)
    with machine.host.inside():
        card = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    card.bind(("", WAKE_PORT))
    card.settimeout(POLL_SECONDS)
    is_over = threading.Event()

    def listen():
        while not is_over.is_set():
            with contextlib.suppress(TimeoutError):
                if card.recv(1500) == b"\xff" * 6 + mac * 16:
                    machine.press("on")

    listener = threading.Thread(target=listen)
    listener.start()
    try:
        yield {
            "driver": "wake-on-lan",
            "sleep": sleep,
            "mac": mac.hex(":"),
            "wake_address": f"{BROADCAST}:{WAKE_PORT}",
        }
    finally:
        is_over.set()
        listener.join()
        card.close()


def network_card_that_resumes(machine):
    return network_card(machine, "suspend")


@contextlib.contextmanager
def redfish_bmc(machine):
    password_file = machine.dir / "bmc.password"
    password_file.touch(mode=0o600)
    password_file.write_text(redfish.PASSWORD)
    certificate = redfish.Certificate(machine.dir, machine.host.address)
    buttons = {"on": lambda: machine.press("on"), "off": lambda: machine.press("off")}
    with machine.host.inside():
        bmc = redfish.Bmc(certificate, (machine.host.address, 443), is_on=machine.is_on, **buttons)
    with bmc:
        yield bmc.keys(password_file)


@contextlib.contextmanager
def ipmi_bmc(machine):
    buttons = {name: f"touch {machine.dir / name}" for name in ("on", "off")}
    lamp = f"test -e {machine.dir / 'lamp'}"
    bmc = IpmiBmc(machine.dir / "bmc", machine.host.address, 623, is_on=lamp, **buttons)
    with bmc.running(machine.host.prefix):
        yield bmc.keys()
