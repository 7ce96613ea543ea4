"""The manual agrees with the programs, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from harness.programs import run

pytestmark = pytest.mark.optimised_only

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
GUIDES = sorted((ROOT / "docs").glob("*.md"))

WHILE_RUNNING = "The NameNode, while it runs"
SECTIONS_OF_SETTINGS = {
    "torpor-namenode": [WHILE_RUNNING, "The NameNode, at its start"],
    "torpor-datanode": ["The DataNode"],
    "torpor-power": ["Driver files"],
}


def without_code_blocks(page):
    return re.sub(r"(?ms)^ *```.*?^ *```$", "", page.read_text())


def documented_settings(title):
    """Each row's key and default. Prose in place of one literal stands for no default."""
    sections = re.split(r"(?m)^## ", without_code_blocks(ROOT / "docs" / "settings.md"))
    (section,) = [text for text in sections if text.startswith(f"{title}\n")]
    rows = re.findall(r"(?m)^\| `(\S+)` \|(.*?)\| \S.* \|$", section)
    literals = [(key, re.fullmatch(r" `([^`]*)` ", cell)) for key, cell in rows]
    return [(key, literal[1] if literal else "") for key, literal in literals]


@pytest.mark.parametrize("program", SECTIONS_OF_SETTINGS)
def test_the_settings_page_has_the_programs_keys_and_defaults(build_dir, program):
    help_text = run(build_dir / "bin" / program, "--help").stdout.decode()
    _, table = help_text.split("with their defaults:\n")
    in_code = re.findall(r"(?m)^  (\S+)(?: = (.*))?$", table)
    on_page = [row for title in SECTIONS_OF_SETTINGS[program] for row in documented_settings(title)]
    assert in_code
    assert sorted(on_page) == sorted(in_code)


def test_the_settings_page_says_which_need_no_restart(shared):
    changeable = [setting["key"] for setting in shared.json("energy", "settings")["settings"]]
    assert sorted(key for key, _ in documented_settings(WHILE_RUNNING)) == sorted(changeable)


def anchors_of(page):
    """As GitHub makes them: a repeated heading gets a number."""
    names = [
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"(?m)^#+ (.*)$", without_code_blocks(page))
    ]
    repeats = {f"{name}-{number}" for name in names for number in range(1, names.count(name))}
    return repeats.union(names)


def links_of(page):
    """The file and the anchor of each link within the project."""
    prose = re.sub(r"`[^`]*`", "", without_code_blocks(page))
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page.resolve(), anchor


def test_every_link_leads_somewhere():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in [README, *GUIDES]
        for file, anchor in links_of(page)
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert not broken, "\n".join(broken)


def test_the_readme_leads_to_every_page():
    linked = {file for file, _ in links_of(README)}
    assert GUIDES
    assert [page.name for page in GUIDES if page.resolve() not in linked] == []
