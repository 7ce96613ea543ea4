"""Driver files, and the command line of torpor-power. Nothing here is sent anywhere."""

import pytest

from harness.driver_files import EXAMPLES, NODE
from harness.programs import assert_one_line, run

WAKE = {"driver": "wake-on-lan", "mac": "00:1b:21:0a:0b:0c"}
REDFISH = {"driver": "redfish", "bmc_address": "b", "bmc_user": "u", "bmc_password_file": "secret"}
COMMAND = {"driver": "command", "on_command": "true", "off_command": "true"}


@pytest.fixture(autouse=True)
def secret(driver_files):
    return driver_files.write_file("secret", "s3cret\n")


@pytest.mark.parametrize(
    "keys, sleep, actions",
    [
        (WAKE, "suspend", "on"),
        ({**WAKE, "sleep": "poweroff", "watts_command": "true"}, "poweroff", "on watts"),
        (REDFISH, "driver", "on off state watts"),
        (COMMAND, "driver", "on off"),
        ({"driver": "command", "sleep": "standby", "watts_command": "true"}, "standby", "watts"),
    ],
)
def test_what_each_driver_can_do(driver_files, keys, sleep, actions):
    driver_files.write(**keys)
    expected = f"{NODE}: driver {keys['driver']}, sleep {sleep}, actions: {actions}\n"
    assert driver_files.run(NODE, "check").stdout.decode() == expected


@pytest.mark.parametrize(
    "keys, advice",
    [
        ({"mac": WAKE["mac"]}, "set driver"),
        ({"driver": "none", "sleep": "suspend"}, "nothing could wake"),
        ({"driver": "none", "watts_command": "true"}, "watts_command means nothing"),
        ({**WAKE, "mac": None}, "needs mac"),
        ({**WAKE, "mac": "00:1b:21:0a:0b"}, "not a MAC"),
        ({**WAKE, "mac": "00:1b:21:0a:0b:0c:0d"}, "not a MAC"),
        ({**WAKE, "sleep": "driver"}, "suspend or poweroff"),
        ({**WAKE, "off_command": "true"}, "off_command means nothing"),
        ({**WAKE, "wake_password_file": "secret"}, "SecureOn"),
        ({**REDFISH, "sleep": "suspend"}, "cannot wake"),
        ({**REDFISH, "bmc_user": None}, "needs bmc_user"),
        ({**REDFISH, "bmc_user": "u:s3cret"}, "bmc_password_file"),
        ({**REDFISH, "bmc_password": "s3cret"}, "unknown setting"),
        ({**REDFISH, "bmc_address": "http://b"}, "https"),
        ({**REDFISH, "bmc_address": "https://u:s3cret@b"}, "credentials"),
        ({**REDFISH, "bmc_address": "b/redfish/v1/Systems/1"}, "bmc_system"),
        ({**REDFISH, "bmc_fingerprint": "ab" * 20}, "32 bytes"),
        ({**REDFISH, "bmc_fingerprint": "ab" * 32, "bmc_insecure": "true"}, "keep one"),
        ({**REDFISH, "bmc_ca_file": "missing"}, "cannot read"),
        ({**COMMAND, "on_command": None}, "set on_command"),
        ({**COMMAND, "off_command": None}, "set off_command"),
        ({**COMMAND, "on_command": "say 'so"}, "not closed"),
        ({**COMMAND, "off_command": "no-such-tool off"}, "no program no-such-tool"),
        ({**COMMAND, "on_command": "./secret"}, "no program"),
        ({**COMMAND, "command_password_variable": "A=B"}, "must be a name"),
        ({"driver": "command", "sleep": "standby"}, "nothing to run"),
    ],
)
def test_what_cannot_work_is_refused(driver_files, keys, advice):
    driver_files.write(**keys)
    result = driver_files.run("check", status=1)
    assert_one_line(result, f"{NODE}.conf", advice)
    assert "s3cret" not in result.stderr


def test_a_nodes_file_overrides_the_default(driver_files):
    driver_files.write("default", **COMMAND, watts_command="true")
    driver_files.write("unmetered", watts_command="")
    driver_files.write("woken", **WAKE)
    driver_files.write("left", driver="none")
    driver_files.run("check")
    assert driver_files.do("check")["watts"]
    assert not driver_files.do("check", name="unmetered")["watts"]
    assert not driver_files.do("check", name="woken")["off"]
    assert_one_line(driver_files.run("left", "check", status=1), "no driver")


def test_the_default_may_leave_keys_to_the_nodes(driver_files):
    driver_files.write("default", driver="wake-on-lan", wake_password_file="{name}.key")
    assert_one_line(driver_files.run("check", status=1), "needs mac")
    driver_files.write(mac=WAKE["mac"])
    assert_one_line(driver_files.run("check", status=1), f"{NODE}.key")
    driver_files.write_file(f"{NODE}.key", "1.2.3.4")
    driver_files.run("check")


@pytest.mark.parametrize("keys", [WAKE, REDFISH])
def test_two_nodes_cannot_have_one_machine(driver_files, keys):
    driver_files.write("n1", **keys)
    driver_files.write("n2", **keys)
    assert_one_line(driver_files.run("check", status=1), "n2.conf", "same machine as n1.conf")


def test_a_program_that_is_named_after_a_node_is_sought_only_for_a_node(driver_files):
    driver_files.write("default", **{**COMMAND, "on_command": "./{name}-on"})
    driver_files.run("check")
    driver_files.write()
    assert_one_line(driver_files.run("check", status=1), f"{NODE}-on")


def test_files_that_are_open_to_others_are_refused(driver_files, secret):
    driver_files.write(**REDFISH)
    secret.chmod(0o640)
    driver_files.run("check")
    secret.chmod(0o604)
    assert_one_line(driver_files.run("check", status=1), f"chmod o= {secret}")
    (driver_files.dir / f"{NODE}.conf").chmod(0o666)
    assert_one_line(driver_files.run("check", status=1), "chmod o-w")


@pytest.mark.parametrize("text", ["", "\n", "user\ns3cret\n"])
def test_a_password_is_one_line(driver_files, secret, text):
    driver_files.write(**REDFISH)
    secret.write_text(text)
    assert_one_line(driver_files.run("check", status=1), "on one line")


def test_the_fingerprint_follows_the_machine_and_the_method_but_no_secret(driver_files, secret):
    def fingerprint(keys, name=NODE, **changes):
        driver_files.write(name, **{**keys, **changes})
        return driver_files.do("check", name=name)["fingerprint"]

    before = fingerprint(REDFISH)
    secret.write_text("another")
    assert fingerprint(REDFISH, timeout="5s") == before
    assert fingerprint(WAKE) == fingerprint(WAKE, wake_address="255.255.255.255:9")
    different = [
        before,
        fingerprint(REDFISH, bmc_address="{name}"),
        fingerprint(REDFISH, bmc_address="{name}", name="n2"),
        fingerprint(REDFISH, bmc_system="2"),
        fingerprint(REDFISH, sleep="poweroff"),
        fingerprint(WAKE),
        fingerprint(WAKE, mac="00:1b:21:0a:0b:0d"),
        fingerprint(COMMAND, on_command="run a b"),
        fingerprint(COMMAND, on_command="run 'a b'"),
    ]
    assert len(set(different)) == len(different)


@pytest.mark.parametrize("name", ["../n1", "-H"])
def test_a_name_can_be_neither_a_path_nor_an_option(driver_files, name):
    driver_files.write("default", **COMMAND)
    assert_one_line(driver_files.run("--", name, "check", status=1), "name")


def test_the_examples_are_valid(driver_files):
    for example in EXAMPLES.glob("*.conf"):
        text = example.read_text().replace("/usr/share/torpor/power", str(EXAMPLES))
        driver_files.write(example.stem, text)
    for name in ("bmc", "ipmi", "plug"):
        driver_files.write_file(f"{name}.password", "s3cret")
    assert driver_files.run("check").stdout == b"The driver files are valid.\n"
    assert driver_files.do("check", name="tasmota")["sleep"] == "poweroff"


def test_the_command_line(driver_files):
    program = driver_files.command[0]
    assert b"bypasses the cluster" in run(program, "--help").stdout
    assert run(program, "--version").stdout.startswith(b"torpor-power 0")
    assert_one_line(run(program, "check", status=2), "--dir")
    assert_one_line(run(program, "--dir", driver_files.dir / "no", "check", status=1), "directory")
    for words in ([], [NODE], [NODE, "toggle"], ["--force", NODE, "off"]):
        assert_one_line(driver_files.run(*words, status=2))
