"""The power drivers and the mock BMC against independent programs, all on loopback."""

import json
import socket
import sys
import tarfile
from pathlib import Path

import pytest
import sushy

from harness import ipmi, redfish
from harness.driver_files import EXAMPLES
from harness.ports import port_range
from harness.programs import run, spawn

MAC = "00:1b:21:0a:b0:fc"


# Wake-on-LAN


@pytest.fixture
def card(driver_files):
    """A socket, to which default.conf sends its packets."""
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(60)
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        driver_files.write("default", driver="wake-on-lan", mac=MAC, wake_address=address)
        yield listener


def test_the_magic_packet_is_that_of_wakeonlan(driver_files, card):
    run("wakeonlan", "-i", "127.0.0.1", "-p", card.getsockname()[1], MAC)
    expected = card.recv(1000)
    assert len(expected) == 102
    for mac in (MAC, "00-1B-21-0A-B0-FC", "001b.210a.b0fc", "001B210AB0FC", "0:1b:21:a:b0:fc"):
        driver_files.write(mac=mac)
        driver_files.do("on")
        assert card.recv(1000) == expected


@pytest.mark.parametrize(
    "text, ending", [("01:02:03:04:05:ff\n", "0102030405ff"), ("10.20.30.40", "0a141e28")]
)
def test_a_secure_on_password_ends_the_packet(driver_files, card, text, ending):
    driver_files.write(wake_password_file=driver_files.write_file("password", text))
    driver_files.do("on")
    assert card.recv(1000)[102:].hex() == ending


def test_the_packet_goes_to_a_named_host_whatever_a_plug_says(driver_files, card):
    address = f"{{name}}:{card.getsockname()[1]}"
    driver_files.write("localhost", wake_address=address, state_command="echo on")
    driver_files.do("on", name="localhost")
    assert len(card.recv(1000)) == 102
    assert not driver_files.fail("off", "cannot switch it off")["may_retry"]


# IPMI


def test_the_ipmitool_example_switches_ipmi_sim(driver_files, scratch):
    with port_range() as port:
        bmc = ipmi.IpmiBmc(scratch / "bmc", "127.0.0.1", port, on="touch booted")
        example = (EXAMPLES / "ipmitool.conf").read_text()
        text = example.replace("{name}-bmc", f"127.0.0.1 -p {port} -C 3")
        driver_files.write(text=text, command_gap="0s")
        driver_files.write_file("ipmi.password", ipmi.PASSWORD)
        with bmc.running():
            results = driver_files.results("on", "on", "off", "state")
            assert [result["power"] for result in results] == ["off", "on", "on", "off"]
            assert bmc.orders() == ["on", "soft"] and (bmc.dir / "booted").exists()

            driver_files.write(**bmc.keys())
            assert driver_files.do("state")["power"] == "off"
            bmc.password_file.write_text("wrong-s3cret")
            assert "s3cret" not in driver_files.fail("state", "ipmitool exited with 1")["error"]


# Redfish


def test_sushy_accepts_the_mock(bmc, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    login = sushy.auth.BasicAuth(redfish.USER, redfish.PASSWORD)
    root = sushy.Sushy(f"https://{bmc.address}", auth=login, verify=str(bmc.certificate.path))
    (system,) = root.get_system_collection().get_members()
    assert system.power_state == sushy.PowerState.OFF
    assert sushy.ResetType.GRACEFUL_SHUTDOWN in system.get_allowed_reset_system_values()

    system.reset_system(sushy.ResetType.ON)
    system.refresh()
    assert system.power_state == sushy.PowerState.ON
    assert system.chassis[0].power.json["PowerControl"][0]["PowerConsumedWatts"] == 208


def test_the_mock_runs_as_a_process(driver_files, scratch):
    mark = scratch / "on"
    command = [sys.executable, "-m", "harness.redfish", "--listen", "127.0.0.1:0", "--dir", scratch]
    command += ["--on", f"touch {mark}", "--off", f"rm {mark}", "--is-on", f"test -e {mark}"]
    with spawn(*command, env={"PYTHONPATH": str(Path(__file__).parents[1])}) as mock:
        driver_files.write(**json.loads(mock.stdout.readline()))
        assert driver_files.results("on", "state")[1]["power"] == "on"
        driver_files.do("off")
        assert not mark.exists()


@pytest.fixture
def mockup(pytestconfig):
    """Its resources, by path."""
    resources = {}
    with tarfile.open(pytestconfig.getoption("redfish_mockup")) as archive:
        for member in archive:
            *folders, name = Path(member.name).parts[1:] or [""]
            if name == "index.json":
                resources[redfish.ROOT + "/".join(folders)] = json.load(archive.extractfile(member))
    return resources


def test_the_driver_reads_the_dmtf_mockup(bmc, driver_files, mockup):
    bmc.resources = mockup
    bmc.target = "/redfish/v1/Systems/437XR1138R2/Actions/ComputerSystem.Reset"
    bmc.power = "On"
    state, watts, _ = driver_files.results("state", "watts", "off")
    assert (state["power"], watts["watts"], bmc.resets()) == ("on", 374, ["GracefulShutdown"])

    del mockup["/redfish/v1/Chassis/1U"]["EnvironmentMetrics"]
    assert driver_files.do("watts")["watts"] == 344
