"""A NameNode's audit log."""

import contextlib

from harness.waiting import wait_until


def text(cluster):
    with contextlib.suppress(FileNotFoundError):
        return (cluster.dir / "nn" / "audit.log").read_text()
    return ""


def lines(cluster):
    """The fields of each whole line."""
    rows = [line.split("\t")[1:] for line in text(cluster).split("\n")[:-1]]
    return [dict(field.split("=", 1) for field in row) for row in rows]


def wait_for(cluster, **parts):
    """Returns the first line whose fields hold those texts."""

    def fits(line):
        return all(part in line.get(key, "") for key, part in parts.items())

    return wait_until(lambda: next(filter(fits, lines(cluster)), None), f"it has {parts}")
