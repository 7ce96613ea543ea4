"""A cluster from the installed files: a NameNode's host, a client's, and six DataNodes' hosts."""

import contextlib
import shutil
from concurrent.futures import ThreadPoolExecutor

from harness.cluster import Cluster
from harness.machines import Machine, ipmi_bmc, network_card, network_card_that_resumes, redfish_bmc
from harness.network import Network
from harness.programs import run
from harness.samples import BLOCK_SIZE
from harness.waiting import wait_until

PORT = 8020
SWITCHES = {
    "dn1": network_card,
    "dn2": redfish_bmc,
    "dn3": ipmi_bmc,
    "dn4": network_card_that_resumes,
    "dn5": redfish_bmc,
    "dn6": ipmi_bmc,
}
SETTINGS = {
    "fs.block_size": BLOCK_SIZE,
    "fs.read_grace": "1s",
    "nodes.heartbeat": "500ms",
    "energy.cycle": "500ms",
    "energy.min_awake_time": "1s",
    "energy.move_delay": 0,
    "energy.sleeps_per_day": 0,
    "power.dir": "power.d",
    "power.shutdown_time": "1s",
}


def write_settings(path, settings):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))


class Site(Cluster):
    """Of a Cluster it has the ways to look and to wait. Its daemons are run by `machines`."""

    def __init__(self, build_dir, directory):
        run("cmake", "--install", build_dir, "--prefix", directory / "usr")
        super().__init__(directory / "usr", directory, PORT)
        self.parts = contextlib.ExitStack()
        self.network = self.parts.enter_context(contextlib.closing(Network()))
        self.machines = {}

    def close(self):
        self.parts.close()
        self.check_logs()

    def torpor(self, *arguments, **options):
        return run(*self.client.prefix, self.bin / "torpor", *arguments, env=self.env, **options)

    def add_machine(self, name, host, program, settings):
        write_settings(self.dir / name / "torpor.conf", settings)
        run(self.bin / program, "format", "--config", self.dir / name / "torpor.conf")
        machine = Machine(host, self.dir / name, self.bin / program)
        self.machines[name] = self.parts.enter_context(contextlib.closing(machine))
        return machine

    def add_datanode(self, name, rack, extra_settings):
        host = self.network.add_host(name)
        (self.dir / name / "disk1").mkdir(parents=True)
        shutil.copy(self.dir / "nn" / "cluster.key", self.dir / name)
        settings = {
            "datanode.name": name,
            "datanode.rack": rack,
            "datanode.namenode": self.env["TORPOR_NAMENODE"],
            "datanode.listen": f"{host.address}:9866",
            "datanode.dir": "state",
            "datanode.key_file": "cluster.key",
            "datanode.volume": "disk1",
            "datanode.poweroff_command": f"touch {self.dir / name / 'off'}",
            "datanode.suspend_command": f"touch {self.dir / name / 'suspend'}",
        }
        machine = self.add_machine(name, host, "torpor-datanode", settings | extra_settings)
        driver = self.parts.enter_context(SWITCHES[name](machine))
        write_settings(self.dir / "nn" / "power.d" / f"{name}.conf", driver)

    def build(self, settings=None, datanode_settings=None):
        self.client = self.network.add_host("client")
        host = self.network.add_host("nn")
        self.env["TORPOR_NAMENODE"] = f"{host.address}:{PORT}"
        own = {"namenode.dir": ".", "namenode.listen": self.env["TORPOR_NAMENODE"]}
        own["auth.trusted_networks"] = f"127.0.0.1, {host.address}, {self.client.address}"
        (self.dir / "nn" / "power.d").mkdir(parents=True)
        self.add_machine("nn", host, "torpor-namenode", own | SETTINGS | (settings or {}))
        for number, name in enumerate(SWITCHES):
            self.add_datanode(name, f"r{number % 3}", datanode_settings or {})

        self.start_namenode()
        for name in SWITCHES:
            self.machines[name].press("on")
        wait_until(lambda: len(self.nodes()) == len(SWITCHES), "every DataNode has joined")

    def start_namenode(self):
        self.machines["nn"].press("on")
        wait_until(lambda: self.torpor("status", status=None).returncode == 0, "nn answers")

    def test_every_node(self):
        with ThreadPoolExecutor(len(SWITCHES)) as pool:
            return list(pool.map(lambda name: self.json("node", "test", name), SWITCHES))

    def machines_on(self):
        return {name for name in SWITCHES if self.machines[name].is_on()}

    def wait_for_machines_on(self, count):
        """Returns their names, once the NameNode also knows the others to be down."""

        def names_once_settled():
            states = {name: node["driver"]["machine"] for name, node in self.nodes().items()}
            expected = ["down"] * (len(states) - count) + ["on"] * count
            is_settled = sorted(states.values()) == expected and len(self.machines_on()) == count
            return [self.machines_on()] if is_settled else None

        return wait_until(names_once_settled, f"{count} machines are on")[0]
