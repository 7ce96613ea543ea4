"""The command driver: with small scripts, and with the examples for plugs against mocks."""

import contextlib
import signal
from pathlib import Path

import pytest

from harness import plugs
from harness.driver_files import EXAMPLES, NODE
from harness.processes import is_alive
from harness.programs import spawn
from harness.waiting import assert_stays, wait_until

DCMI = """
    Instantaneous power reading:                   220 Watts
    Minimum during sampling period:                 70 Watts
    Sampling period:                          00000005 Seconds.
    Power reading state is:                   {}
"""


@pytest.fixture
def machine(driver_files):
    """Gives the words that its commands were run with so far. Its state is in the file `output`."""
    driver_files.write_script("note", 'printf "%s\\n" "$@" >>notes')
    driver_files.write_script("say", "cat output")
    driver_files.write_file("output", "off")
    notes = driver_files.write_file("notes", "")
    switches = {"on_command": "./note on", "off_command": "./note off"}
    readings = {"state_command": "./say", "watts_command": "./say"}
    driver_files.write("default", driver="command", **switches, **readings)
    return lambda: notes.read_text().splitlines()


def test_words_get_the_name_and_meet_no_shell(driver_files, machine):
    driver_files.write(on_command="./note {name}-bmc '{name} and {name}' $HOME * a;b")
    driver_files.do("on")
    assert machine() == ["n1-bmc", "n1 and n1", "$HOME", "*", "a;b"]


@pytest.mark.parametrize(
    "output, sleep, orders",
    [("on", "driver", ["off"]), ("off", "driver", ["on"]), ("on", "suspend", ["on", "off"])],
)
def test_a_machine_is_not_switched_to_the_state_it_is_in(
    driver_files, machine, output, sleep, orders
):
    driver_files.write(sleep=sleep)
    driver_files.write_file("output", output)
    assert b"bypasses the cluster" in driver_files.run(NODE, "on", "off").stdout
    assert machine() == orders


def test_in_doubt_a_machine_is_switched_on_but_not_off(driver_files, machine):
    driver_files.write(state_command="false")
    driver_files.fail("off", "state_command", "exited with 1")
    assert driver_files.do("on")["power"] == "unknown"
    assert machine() == ["on"]


@pytest.mark.parametrize(
    "action, output, shown",
    [
        ("state", "Chassis Power is on\n", "on"),
        ("state", "Unable to Get Channel Cipher Suites\nChassis Power is off\n", "off"),
        ("state", " ON\r\n", "on"),
        ("state", "on\noff\n", None),
        ("state", "online", None),
        ("state", "", None),
        ("watts", DCMI.format("activated"), "220"),
        ("watts", DCMI.format("deactivated"), "unknown"),
        ("watts", "41.5 W\n", "41.5"),
        ("watts", "0", "0"),
        ("watts", "null", "unknown"),
        ("watts", "1,250", None),
        ("watts", "2 kW", None),
        ("watts", "-3", None),
        ("watts", "1\n2\n", None),
    ],
)
def test_output(driver_files, machine, action, output, shown):
    driver_files.write_file("output", output)
    if shown is None:
        driver_files.fail(action, f"{action}_command", "must print")
    else:
        assert driver_files.run(NODE, action).stdout.decode() == f"{shown}\n"


def test_commands_keep_their_gap(driver_files, machine):
    driver_files.write_script("say", "date +%s.%N >>notes; echo off")
    driver_files.write(on_command="./say", command_gap="300ms")
    driver_files.results("on", "state")
    first, second, third = map(float, machine())
    assert min(second - first, third - second) >= 0.29


def test_a_missing_or_hung_program_is_reported(driver_files, machine):
    driver_files.write(state_command="./missing", watts_command="sleep 60", timeout="100ms")
    driver_files.fail("state", "cannot run", "missing")
    driver_files.fail("watts", "did not end within 100ms")


def test_a_command_ends_with_its_caller(driver_files, machine):
    driver_files.write_script("say", "echo $$ >>notes; exec sleep 600")
    with spawn(*driver_files.command, NODE, "state") as process:
        pid = wait_until(machine, "the command runs")[0]
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 1
    wait_until(lambda: not is_alive(pid), "the command has ended")


@pytest.mark.parametrize(
    "body",
    [
        'echo "refused $KEY" >&2; exit 1',
        'echo "refused $KEY"',
        'printf "%290s$KEY" . >&2; exit 1',
        'printf "x%70s$KEY" .',
    ],
)
def test_a_password_that_a_command_prints_is_hidden(driver_files, machine, body):
    driver_files.write_script("say", body)
    password_file = driver_files.write_file("password", "s3cret and a long tail\r\n")
    driver_files.write(command_password_file=password_file, command_password_variable="KEY")
    message = driver_files.fail("state")["error"]
    assert message.endswith("***") and "s3cret" not in message


# Plugs


@pytest.fixture(params=[plugs.Tasmota, plugs.OldTasmota, plugs.ShellyGen1, plugs.ShellyGen2])
def plug(request, driver_files):
    """Set up by its example, which is changed only in where it looks and how long it waits."""
    with request.param() as mock:
        use_example(driver_files, mock, "--wait 60")
        driver_files.write_file("plug.password", plugs.PASSWORD)
        yield mock


def use_example(driver_files, plug, options):
    text = (EXAMPLES / f"{plug.kind}.conf").read_text().replace("{name}-plug", plug.address)
    (driver_files.dir / "plug").unlink(missing_ok=True)
    (driver_files.dir / "plug").symlink_to(EXAMPLES / "plug")
    command = f"./plug --poll 0 --stay-off 0 {options}"
    driver_files.write(text=text.replace("/usr/share/torpor/power/plug", command))


def command_lines_with(text):
    lines = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            lines.append(path.read_bytes())
    return [line for line in lines if text.encode() in line]


def test_a_plug_is_switched_on_and_metered_with_its_password_unlisted(driver_files, plug):
    listed = []
    plug.on_request = lambda: listed.extend(command_lines_with(plug.address))
    plug.readings = [83.5]
    switched, metered = driver_files.results("on", "watts")
    assert (switched["power"], plug.is_on, metered["watts"]) == ("off", True, 83.5)
    assert any(line.startswith(b"curl\0") for line in listed)
    assert not any(b"s3cret" in line for line in listed)


def test_a_plug_cuts_only_once_the_draw_stays_low(driver_files, plug):
    plug.is_on = True
    plug.readings = [90, 2, 2, 60, 2, 2, 1.5]
    driver_files.do("off")
    assert (plug.is_on, plug.readings_left_at_cut) == (False, [1.5])


@pytest.mark.parametrize("plug", [plugs.Tasmota], indirect=True)
def test_a_cut_is_not_over_until_the_server_can_have_noticed(driver_files, plug):
    use_example(driver_files, plug, "--stay-off 600")
    plug.is_on = True
    with spawn(*driver_files.command, NODE, "off") as process:
        wait_until(lambda: not plug.is_on, "the power is cut")
        assert_stays(lambda: process.poll() is None, "it waits", 1)
        process.terminate()


@pytest.mark.parametrize("watts, complaint", [(10, "still draws"), (None, "no watts")])
def test_a_plug_does_not_cut_a_server_that_may_be_running(driver_files, plug, watts, complaint):
    use_example(driver_files, plug, "--wait 0")
    plug.is_on = True
    plug.readings = [watts]
    driver_files.fail("off", complaint)
    assert plug.is_on


def test_a_plug_that_refuses_is_reported(driver_files, plug):
    plug.is_locked = True
    driver_files.fail("on", "still off")
    driver_files.write_file("plug.password", "wrong")
    driver_files.fail("state", "refuses the login")
