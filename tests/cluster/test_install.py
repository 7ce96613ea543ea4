"""What `cmake --install` gives. tests/package checks the Debian packages."""

import re
import shutil

import pytest

from harness.programs import run

pytestmark = pytest.mark.optimised_only

DAEMONS = ["torpor-namenode", "torpor-datanode"]
DROP_INS = {
    "torpor-namenode": ["backups.conf"],
    "torpor-datanode": ["drives.conf", "volumes.conf", "wake-on-lan.conf"],
}


@pytest.fixture(scope="module")
def prefix(build_dir, tmp_path_factory):
    directory = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", build_dir, "--prefix", directory)
    yield directory
    shutil.rmtree(directory)


def help_of(prefix, program, *command):
    return run(prefix / "bin" / program, *command, "--help").stdout.decode()


def manual_page(prefix, name):
    env = {"MANPATH": str(prefix / "share" / "man"), "MANWIDTH": "100", "LC_ALL": "C.UTF-8"}
    result = run("man", "--warnings", name, env=env)
    assert result.stderr == ""
    return result.stdout.decode()


def missing_from(page, help_text):
    """The lines that the page lacks, whatever their spacing. Titles are in capitals there."""
    squeezed = re.sub(r"\s", "", page)
    lines = [line.removeprefix("Usage:") for line in help_text.splitlines()]
    lines = [line for line in lines if not re.fullmatch(r"[A-Z][a-z, ]*:", line)]
    return [line for line in lines if re.sub(r"\s", "", line) not in squeezed]


def test_the_manual_has_all_that_help_says(prefix):
    programs = [path.name for path in (prefix / "bin").iterdir()]
    assert len(programs) >= 5
    for program in programs:
        page = manual_page(prefix, program)
        if program in DAEMONS:
            page += manual_page(prefix, f"{program}.conf")
        assert re.search(rf"NAME\n +{program} - [a-z]", page)
        assert missing_from(page, help_of(prefix, program)) == []

    for program, *command in [("torpor", "node", "maintain"), ("torpor-plan", "lexicon")]:
        assert missing_from(manual_page(prefix, program), help_of(prefix, program, *command)) == []


@pytest.mark.parametrize(
    "line, expected",
    [
        ("torpor po", ["policy"]),
        ("torpor policy ", ["get", "set"]),
        ("torpor --user me node ma", ["maintain"]),
        ("torpor policy set /a --a", ["--availability", "--awake"]),
        ("torpor put ", []),
        ("torpor energy set energy.co", ["energy.co2="]),
        ("torpor energy reset power.di", ["power.disk"]),
        ("torpor-plan cover --se", ["--seconds", "--seed"]),
        ("torpor-local ", ["down", "restore", "up"]),
        ("torpor-local up d --set datanode.ra", ["datanode.rack="]),
        ("torpor-namenode ", ["format", "restore"]),
        ("torpor-namenode --config ", []),
        ("torpor-namenode --set fs.aw", ["fs.awake="]),
        ("torpor-datanode --ver", ["--version"]),
    ],
)
def test_bash_completes(prefix, line, expected):
    program, *words = line.split(" ")
    script = """. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        complete -p "${1##*/}" >/dev/null && _torpor_complete && echo "${COMPREPLY[@]}" """
    completion = prefix / "share" / "bash-completion" / "completions" / program
    result = run("bash", "-c", script, completion, prefix / "bin" / program, *words)
    assert result.stdout.decode().split() == expected


def test_zsh_completes(prefix):
    script = """fpath=($0); autoload _torpor; words=("$@"); CURRENT=$#
        compadd() { shift $@[(i)--]; (($#)) && print $@ }; _torpor"""
    functions = prefix / "share" / "zsh" / "site-functions"
    result = run("zsh", "-fc", script, functions, prefix / "bin" / "torpor", "policy", "")
    assert result.stdout == b"get set\n"


@pytest.mark.parametrize("daemon", DAEMONS)
def test_systemd_accepts_the_unit_alone_and_with_its_drop_ins(prefix, scratch, daemon):
    unit = shutil.copy(prefix / "lib" / "systemd" / "system" / f"{daemon}.service", scratch)
    env = {"MANPATH": str(prefix / "share" / "man")}
    assert "torpor" not in run("systemd-analyze", "verify", unit, env=env).stderr

    drop_ins = scratch / f"{daemon}.service.d"
    drop_ins.mkdir()
    for name in DROP_INS[daemon]:
        shutil.copy(prefix / "share" / "torpor" / "systemd" / name, drop_ins)
    assert "torpor" not in run("systemd-analyze", "verify", unit, env=env).stderr


@pytest.mark.parametrize(
    "daemon, name",
    [(DAEMONS[0], "namenode.conf"), (DAEMONS[0], "archive.conf"), (DAEMONS[1], "datanode.conf")],
)
def test_an_example_passes_check_also_with_every_line_enabled(prefix, scratch, daemon, name):
    example = prefix / "share" / "torpor" / "settings" / name
    run(prefix / "bin" / daemon, "--config", example, "--check")

    enabled = scratch / name
    enabled.write_text(re.sub(r"(?m)^#(?=[a-z])", "", example.read_text()))
    run(prefix / "bin" / daemon, "--config", enabled, "--check")

    defaults = dict(re.findall(r"(?m)^  (\S+) = (.*)$", help_of(prefix, daemon)))
    for section, body in re.findall(r"(?ms)^\[(\w+)\]$(.*?)(?=^\[|\Z)", example.read_text()):
        for key, value in re.findall(r"(?m)^#(\w+) = (.*)$", body):
            assert defaults.get(f"{section}.{key}", value) == value


def test_only_the_daemons_need_libsystemd(prefix):
    files = [*prefix.glob("bin/*"), *prefix.glob("lib*/**/libtorpor.so")]
    needs = {path.name: run("readelf", "-d", path, status=None).stdout for path in files}
    assert b"libc.so" in needs["libtorpor.so"]
    assert {name for name, listed in needs.items() if b"libsystemd" in listed} == set(DAEMONS)
