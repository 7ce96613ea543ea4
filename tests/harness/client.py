"""The torpor command, pointed at one NameNode."""

import json

from harness.programs import run, spawn


class Client:
    def __init__(self, build_dir, address):
        self.bin = build_dir / "bin"
        self.env = {}
        self.point_at(address)

    def point_at(self, address):
        self.address = self.env["TORPOR_NAMENODE"] = address

    def torpor(self, *arguments, **options):
        """Takes the options of programs.run()."""
        return run(self.bin / "torpor", *arguments, env=self.env, **options)

    def spawn(self, *arguments, **options):
        """Takes the options of programs.spawn()."""
        return spawn(self.bin / "torpor", *arguments, env=self.env, **options)

    def json(self, *arguments, **options):
        return json.loads(self.torpor(*arguments, "--json", **options).stdout)

    def write(self, path, content):
        self.torpor("put", "-", path, input=content)

    def read(self, path):
        return self.torpor("cat", path).stdout

    def exists(self, path):
        return self.torpor("stat", path, status=None).returncode == 0

    def names_in(self, directory):
        return sorted(entry["name"] for entry in self.json("ls", directory)["entries"])
