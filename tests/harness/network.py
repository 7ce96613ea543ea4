"""Hosts on a private network, each a network namespace. Nothing is added to this machine's own."""

import contextlib
import ctypes
import os
import subprocess
import uuid

from harness.programs import run

SUBNET = "10.77.0"
BROADCAST = f"{SUBNET}.255"
CLONE_NEWNET = 0x40000000
PARTITION = """table inet partition {
    chain in { type filter hook input priority 0; iifname eth0 drop; }
    chain out { type filter hook output priority 0; oifname eth0 drop; }
}"""


def why_no_namespaces():
    """None if they can be made."""
    name = f"torpor-{uuid.uuid4().hex[:8]}"
    made = subprocess.run(["ip", "netns", "add", name], capture_output=True, text=True)
    if made.returncode != 0:
        return made.stderr.strip()
    run("ip", "netns", "delete", name)
    return None


def enter(descriptor):
    if ctypes.CDLL(None, use_errno=True).setns(descriptor, CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "setns")


class Host:
    def __init__(self, namespace, address):
        self.namespace = namespace
        self.address = address
        self.prefix = ["ip", "netns", "exec", namespace]

    @contextlib.contextmanager
    def inside(self):
        """Sockets that this thread opens meanwhile belong to the host."""
        own = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        other = os.open(f"/run/netns/{self.namespace}", os.O_RDONLY)
        try:
            enter(other)
            yield
        finally:
            enter(own)
            os.close(own)
            os.close(other)

    def partition(self):
        run(*self.prefix, "nft", "--file", "-", input=PARTITION.encode())

    def heal(self):
        run(*self.prefix, "nft", "delete", "table", "inet", "partition")


class Network:
    """Its hosts last until close()."""

    def __init__(self):
        self.tag = f"torpor-{uuid.uuid4().hex[:8]}"
        self.namespaces = []
        self.switch = self.add_namespace("switch")
        self.configure(self.switch, "link add name bridge0 up type bridge")

    def add_namespace(self, name):
        run("ip", "netns", "add", f"{self.tag}-{name}")
        self.namespaces.append(f"{self.tag}-{name}")
        return self.namespaces[-1]

    @staticmethod
    def configure(namespace, *commands):
        run("ip", "-netns", namespace, "-batch", "-", input="\n".join(commands).encode())

    def add_host(self, name):
        host = Host(self.add_namespace(name), f"{SUBNET}.{len(self.namespaces)}")
        self.configure(
            self.switch,
            f"link add name {name} type veth peer name eth0 netns {host.namespace}",
            f"link set dev {name} master bridge0 up",
        )
        self.configure(
            host.namespace,
            "link set lo up",
            f"address add {host.address}/24 broadcast {BROADCAST} dev eth0",
            "link set eth0 up",
        )
        return host

    def close(self):
        for namespace in self.namespaces:
            run("ip", "netns", "delete", namespace)
