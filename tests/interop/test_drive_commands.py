"""Our commands for drives, against those that sg3-utils and hdparm print.

Each program is aimed at a plain file, so it shows its command and then fails to send it.
"""

import os
import re

import pytest

from harness.programs import run

EPC = "sg_sat_set_features -vv --ck_cond --feature=0x4a --lba=1"
REFERENCES = {
    "INQUIRY": "sg_inq -vv --len=36",
    "INQUIRY (power conditions)": "sg_vpd -vv --force --maxlen=252 --page=0x8a",
    "REQUEST SENSE": "sg_requests -vv",
    "TEST UNIT READY": "sg_turs -vv",
    "START STOP UNIT (start)": "sg_start -vv --start",
    "START STOP UNIT (active)": "sg_start -vv --pc=1",
    "START STOP UNIT (idle_b)": "sg_start -vv --pc=2 --mod=1",
    "START STOP UNIT (idle_c)": "sg_start -vv --pc=2 --mod=2",
    "START STOP UNIT (standby_z)": "sg_start -vv --pc=3",
    "START STOP UNIT (own timers)": "sg_start -vv --pc=7",
    "IDENTIFY DEVICE": "hdparm --verbose -I",
    "CHECK POWER MODE": "hdparm --verbose -C",
    "STANDBY IMMEDIATE": "hdparm --verbose -y",
    "SET FEATURES (idle_b)": f"{EPC} --count=0x82",
    "SET FEATURES (idle_c)": f"{EPC} --count=0x83",
}
WITHOUT_REFERENCE = {"READ VERIFY SECTORS"}


@pytest.fixture(scope="module")
def ours(build_dir):
    lines = run(build_dir / "tests" / "drive_commands").stdout.decode().splitlines()
    return {name: bytes.fromhex(text) for name, text in (line.split(": ") for line in lines)}


def first_command_of(reference, plain_file):
    path = f"{os.environ['PATH']}:/usr/sbin:/sbin"
    result = run(*reference.split(), plain_file, env={"PATH": path}, status=None)
    output = result.stderr + result.stdout.decode()
    printed = re.search(r"cdb:.*?((?:\b[0-9a-f]{2}\b ?){6,16})", output)
    assert printed, output
    return bytearray.fromhex(printed[1])


@pytest.mark.parametrize("name", REFERENCES)
def test_the_bytes_are_the_same(ours, scratch, name):
    plain_file = scratch / "plain"
    plain_file.write_bytes(bytes(4096))
    theirs = first_command_of(REFERENCES[name], plain_file)
    if REFERENCES[name].startswith(EPC):
        # We follow hdparm in two fields that mean nothing for this command: the direction and
        # unit of its data, and the LBA bit.
        theirs[2] &= ~0x0C
        theirs[13] |= 0x40
    assert ours[name] == theirs


def test_no_other_command_goes_unchecked(ours):
    assert set(ours) == set(REFERENCES) | WITHOUT_REFERENCE
