"""libtorpor through its public header, against running daemons."""

from harness.programs import run


def test_library_check_passes(cluster, build_dir):
    cluster.create(nodes=3)
    result = run(build_dir / "tests" / "library_check", env=cluster.env)
    assert "PASSED" in result.stderr + result.stdout.decode()
