"""deploy/quickstart, on programs that are already built."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from harness import processes, programs
from harness.programs import assert_one_line, run
from harness.samples import awkward_files, write_tree
from harness.waiting import wait_until

QUICKSTART = Path(__file__).parents[2] / "deploy" / "quickstart"
FILES = awkward_files()


@pytest.fixture
def temporary(scratch):
    """The quickstart's TMPDIR, in which it must leave nothing."""
    directory = scratch / "tmp"
    directory.mkdir()
    yield directory
    strays = processes.naming(directory)
    for pid in strays:
        os.kill(pid, signal.SIGKILL)
    assert strays == []
    assert list(directory.iterdir()) == []


@pytest.mark.optimised_only
def test_the_tour_copes_with_an_untidy_folder(build_dir, scratch, temporary):
    folder = write_tree(scratch / "my files", {**FILES, "12:30.txt": b"no HDFS name"})
    (folder / "dangling").symlink_to("nowhere")
    (folder / "link").symlink_to("one byte")

    arguments = ("--bin", build_dir / "bin", folder.name)
    result = run(QUICKSTART, *arguments, env={"TMPDIR": str(temporary)}, cwd=scratch)
    story = result.stdout.decode()
    assert "6 asleep" in story
    assert f"All {len(FILES) + 1} files are identical" in story
    assert re.search(r"That read woke dn\d\.", story)
    before, after, cold = map(int, re.findall(r"(\d+) W$", story, re.M)[-3:])
    assert before > after > cold


@pytest.mark.optimised_only
@pytest.mark.parametrize("moment", ["dn2/torpor.conf", "dn9/pid"])
def test_ctrl_c_leaves_nothing(build_dir, temporary, moment):
    with subprocess.Popen(
        ["env", "--default-signal=INT", QUICKSTART, "--bin", build_dir / "bin"],
        env=programs.environment(TMPDIR=str(temporary)),
        start_new_session=True,
    ) as quickstart:
        wait_until(lambda: list(temporary.glob(f"*/cluster/{moment}")), f"{moment} exists")
        os.killpg(quickstart.pid, signal.SIGINT)
    assert quickstart.returncode == 130


def test_a_missing_folder_is_named(scratch, temporary):
    result = run(QUICKSTART, scratch / "absent", env={"TMPDIR": str(temporary)}, status=1)
    assert_one_line(result, scratch / "absent")
