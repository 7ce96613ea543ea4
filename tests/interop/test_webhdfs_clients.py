"""Debian's curl and fsspec, over WebHDFS."""

import fsspec
import pytest

from harness.programs import run
from harness.samples import MIB, content

DATA = content(2 * MIB + 3)


def curl(*arguments, **options):
    return run("curl", "-sSfL", "--noproxy", "*", *arguments, **options).stdout


def test_curl_writes_and_reads(web, home, scratch):
    path = f"{home}/a b+c"
    (scratch / "local").write_bytes(DATA)
    curl("-T", scratch / "local", web.url("CREATE", path))
    curl("-X", "POST", "--data-binary", "end", web.url("APPEND", path))
    curl("-X", "POST", "-T", "-", web.url("APPEND", path, data=True), input=b"!")
    assert curl(web.url("OPEN", path)) == DATA + b"end!"


def test_fsspec_writes_and_reads(shared, web, home):
    fs = fsspec.filesystem("webhdfs", host=web.host, port=web.port, user=web.user)
    fs.session.trust_env = False
    path = f"{home}/100% 数据"
    with fs.open(path, "wb", block_size=MIB) as file:
        file.write(DATA[:MIB])
        file.write(DATA[MIB:])
    assert fs.ls(home) == [path]
    assert fs.cat_file(path) == shared.read(path) == DATA
    assert fs.cat_file(path, MIB - 1, MIB + 1) == DATA[MIB - 1 : MIB + 1]
    fs.rm(path)
    with pytest.raises(FileNotFoundError):
        fs.cat_file(path)
