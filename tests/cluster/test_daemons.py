"""The daemons' own command lines, and how they refuse to start."""

import re

import pytest

from harness.ports import listen_on
from harness.programs import assert_one_line, run

DAEMONS = [("nn", "torpor-namenode"), ("dn1", "torpor-datanode")]


def run_daemon(cluster, name, program, *arguments):
    config = cluster.dir / name / "torpor.conf"
    return run(cluster.bin / program, *arguments, "--config", config, status=1)


@pytest.mark.parametrize("name", ["torpor", "torpor-namenode", "torpor-datanode", "torpor-local"])
def test_every_program_explains_itself(build_dir, name):
    program = build_dir / "bin" / name
    assert run(program, "--help").stdout.startswith(f"Usage: {name}".encode())
    assert re.fullmatch(rf"{name} \d+\.\d+\.\d+\n", run(program, "--version").stdout.decode())
    assert_one_line(run(program, "--no-such-option", status=2), "--no-such-option")


@pytest.mark.parametrize("program", ["torpor-namenode", "torpor-datanode"])
def test_a_bad_setting_is_named_with_its_line_and_fix(build_dir, scratch, program):
    config = scratch / "torpor.conf"
    command = (build_dir / "bin" / program, "--config", config)
    config.write_text("\nlog.levle = info\n")
    assert_one_line(run(*command, status=1), "torpor.conf:2", "did you mean 'log.level'")
    config.write_text("log.level = loud\n")
    assert_one_line(run(*command, status=1), "torpor.conf:1", "loud", "debug")


@pytest.mark.parametrize("name, program", DAEMONS)
def test_refused_starts_lose_nothing(cluster, name, program):
    cluster.create(nodes=1, settings={"fs.replication": 1}).write("/file", b"kept")
    assert_one_line(run_daemon(cluster, name, program), "another daemon")
    cluster.down()

    port = cluster.port if name == "nn" else cluster.port + 2
    with listen_on(port):
        assert_one_line(run_daemon(cluster, name, program), port, "in use", "stop what")

    config = cluster.dir / name / "torpor.conf"
    run(cluster.bin / program, "format", "--config", config, status=None)
    cluster.up()
    assert cluster.read("/file") == b"kept"
