"""Small clusters that sleep whole: the archive preset, fs.awake and the floor."""

import configparser
from pathlib import Path

from harness.cluster import BRISK
from harness.programs import assert_one_line, run
from harness.samples import few_files, read_tree, write_tree

PRESET = Path(__file__).parents[2] / "deploy" / "settings" / "archive.conf"
FILES = few_files()


def preset_settings():
    parser = configparser.ConfigParser()
    parser.read(PRESET)
    parser.remove_section("namenode")
    return {f"{name}.{key}": value for name in parser for key, value in parser[name].items()}


def test_three_nodes_of_eight_disks_sleep_and_wake(cluster, scratch):
    cluster.create(nodes=3, disks=8, settings={**preset_settings(), **BRISK})
    cluster.wait_for_sleepers(3)
    assert cluster.status()["warnings"] == []

    cluster.torpor("put", "-r", write_tree(scratch / "source", FILES), "/tree")
    assert {len(block["nodes"]) for block in cluster.blocks()} == {3}
    cluster.wait_for_layout()
    cluster.wait_for_sleepers(3)

    wakes = cluster.wakes()
    assert cluster.names_in("/tree") == sorted(FILES)
    cluster.wait_for_cycles(4)
    assert cluster.wakes() == wakes and len(cluster.nodes_in("asleep")) == 3

    cluster.torpor("get", "-r", "/tree", scratch / "copy")
    assert read_tree(scratch / "copy") == FILES
    assert cluster.wakes() > wakes
    cluster.wait_for_sleepers(3)


def test_a_new_default_reaches_old_files_and_yields_to_a_policy(cluster):
    cluster.create(nodes=3, settings={**BRISK, "energy.min_awake_nodes": 0})
    cluster.write("/file", b"data")
    cluster.wait_for_sleepers(2)
    for awake, sleepers in (("0", 3), ("auto", 2), ("2", 1)):
        cluster.kill("nn")
        cluster.up("--set", f"fs.awake={awake}")
        assert cluster.json("policy", "get", "/file")["awake_auto"] == (awake == "auto")
        cluster.wait_for_sleepers(sleepers)
    cluster.torpor("policy", "set", "/", "--awake", 0)
    cluster.wait_for_sleepers(3)


def test_a_bad_default_is_refused(build_dir):
    command = (build_dir / "bin" / "torpor-namenode", "--config", PRESET, "--check")
    assert_one_line(run(*command, "--set=fs.awake=some", status=1), "fs.awake", "auto")


def test_status_says_when_the_floor_prevents_all_sleep(cluster):
    cluster.create(nodes=3)
    assert b"energy.min_awake_nodes" in cluster.torpor("status").stdout
    cluster.up("--nodes", 4)
    assert not cluster.warns_of("energy.min_awake_nodes")
