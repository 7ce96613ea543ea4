"""A directory of driver files, and torpor-power run on it."""

import json
from pathlib import Path

from harness.programs import assert_one_line, run

EXAMPLES = Path(__file__).resolve().parents[2] / "deploy" / "power"
NODE = "n1"


class DriverFiles:
    def __init__(self, build_dir, directory):
        self.dir = directory
        self.dir.mkdir(exist_ok=True)
        self.command = [build_dir / "bin" / "torpor-power", "--dir", directory]

    def write(self, name=NODE, text="", **keys):
        """A key whose value is None is left out."""
        lines = [f"{key} = {value}\n" for key, value in keys.items() if value is not None]
        (self.dir / f"{name}.conf").write_text(text + "".join(lines))

    def write_file(self, name, text, mode=0o600):
        path = self.dir / name
        path.write_text(text)
        path.chmod(mode)
        return path

    def write_script(self, name, body):
        """It runs in this directory."""
        return self.write_file(name, f'#!/bin/sh\ncd "{self.dir}"\n{body}\n', 0o755)

    def run(self, *words, **options):
        return run(*self.command, *words, **options)

    def results(self, *actions, name=NODE, **options):
        output = self.run("--json", name, *actions, **options).stdout
        return [json.loads(line) for line in output.splitlines()]

    def do(self, action, **options):
        return self.results(action, **options)[0]

    def fail(self, action, *parts, **options):
        """The result of an action whose message must have each of the parts."""
        ending = self.run("--json", NODE, action, status=1, **options)
        assert_one_line(ending, *parts)
        return json.loads(ending.stdout)
