"""The options and fixtures of every pytest suite."""

import contextlib
import shutil
import uuid
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness")

from harness import redfish  # noqa: E402
from harness.client import Client  # noqa: E402
from harness.cluster import Cluster  # noqa: E402
from harness.driver_files import DriverFiles  # noqa: E402
from harness.drives import Drives  # noqa: E402
from harness.faults import Faults  # noqa: E402
from harness.hadoop import start_hadoop  # noqa: E402
from harness.ipc import SUPERUSER, Connection  # noqa: E402
from harness.ports import port_range  # noqa: E402
from harness.webhdfs import WebHdfs  # noqa: E402

LOG_LINES_SHOWN = 15


def pytest_addoption(parser):
    parser.addoption("--build-dir", default="build-optimised", help="the build to test")
    parser.addoption(
        "--optimised-only", action="store_true", help="only what a sanitized build leaves out"
    )
    parser.addoption("--poll-with", metavar="TORPOR", help="a quicker command for the status")
    parser.addoption("--apache-hdfs", metavar="HOST:PORT", help="an Apache HDFS to write to")
    parser.addoption("--peers", metavar="DIR", help="where tests/clients has installed them")
    parser.addoption("--sequences", type=int, default=20, help="for the differential test")
    parser.addoption("--tree-files", type=int, default=300, help="how many rclone syncs")
    parser.addoption("--redfish-mockup", metavar="TAR", help="DMTF's public-rackmount1 mockup")
    parser.addoption("--kills", type=int, default=12, help="how many the chaos test deals")
    parser.addoption("--seed", type=int, default=1, help="for random kills and power cuts")
    parser.addoption("--wake-seconds", type=int, default=4, help="how slow a slowed wake is")


def pytest_configure(config):
    if program := config.getoption("poll_with"):
        Cluster.status_program = Path(program).resolve()


def pytest_collection_modifyitems(config, items):
    cache = Path(config.getoption("build_dir"), "CMakeCache.txt")
    if not cache.exists():
        raise pytest.UsageError(f"there is no build in {cache.parent}; use tests/run")
    has_sanitizers = "TORPOR_SANITIZE:BOOL=ON" in cache.read_text()

    def applies(item):
        is_preloaded = {"faults", "drives"}.intersection(item.fixturenames)
        is_plain_only = item.get_closest_marker("optimised_only") or is_preloaded
        if has_sanitizers and is_plain_only:
            return False
        if config.getoption("optimised_only") and not is_plain_only:
            return False
        if "clients" in item.fixturenames and not config.getoption("peers"):
            return False
        if "mockup" in item.fixturenames:
            return config.getoption("redfish_mockup")
        return "apache" not in item.fixturenames or config.getoption("apache_hdfs")

    items[:] = [item for item in items if applies(item)]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Adds the end of each daemon's log to a failure."""
    report = (yield).get_result()
    if not report.failed:
        return
    item.has_failed = True
    clusters = {value for value in item.funcargs.values() if isinstance(value, Cluster)}
    for cluster in clusters:
        for daemon, log in cluster.logs().items():
            ending = "\n".join(log.splitlines()[-LOG_LINES_SHOWN:])
            report.sections.append((f"{cluster.dir / daemon / 'log'}", ending))


@pytest.fixture(scope="session")
def build_dir(pytestconfig):
    return Path(pytestconfig.getoption("build_dir")).resolve()


@pytest.fixture
def scratch(request, tmp_path):
    """A local directory, which is kept only if the test fails."""
    yield tmp_path
    if not getattr(request.node, "has_failed", False):
        shutil.rmtree(tmp_path)


@contextlib.contextmanager
def reserve_cluster(build_dir, directory):
    with port_range() as port, contextlib.closing(Cluster(build_dir, directory, port)) as cluster:
        yield cluster


@pytest.fixture
def cluster(build_dir, scratch):
    """The test's own cluster, which it starts with create()."""
    with reserve_cluster(build_dir, scratch / "cluster") as reserved:
        yield reserved


@pytest.fixture
def faults(cluster, scratch):
    """The fault layer, under the daemons of `cluster`."""
    return Faults(cluster, scratch / "faults")


@pytest.fixture
def drives(cluster, scratch):
    """Emulated drives, for the DataNodes of `cluster`."""
    return Drives(cluster, scratch / "drives")


@pytest.fixture
def driver_files(build_dir, scratch):
    """An empty directory for power drivers' files."""
    return DriverFiles(build_dir, scratch / "drivers")


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    return redfish.Certificate(tmp_path_factory.mktemp("certificate"))


@pytest.fixture
def bmc(certificate, driver_files):
    """A mock BMC whose system is off. default.conf in `driver_files` leads to it."""
    with redfish.Bmc(certificate) as mock:
        password_file = driver_files.write_file("bmc.password", redfish.PASSWORD + "\n")
        driver_files.write("default", **mock.keys(password_file))
        yield mock


@pytest.fixture(scope="session")
def lasting_cluster(build_dir, tmp_path_factory):
    directory = tmp_path_factory.mktemp("shared")
    with reserve_cluster(build_dir, directory) as reserved:
        yield reserved.create(nodes=3)
    shutil.rmtree(directory)


@pytest.fixture
def shared(lasting_cluster):
    """Three running nodes, for tests that keep to `home` and stop no daemon."""
    yield lasting_cluster
    lasting_cluster.check_logs()


@pytest.fixture
def home(shared):
    """An empty directory in the shared cluster."""
    path = f"/{uuid.uuid4().hex}"
    shared.torpor("mkdir", path)
    return path


@pytest.fixture
def superuser(shared):
    """A raw connection to the shared cluster."""
    with Connection(shared.address, SUPERUSER) as connection:
        yield connection


@pytest.fixture
def web(shared):
    """The shared cluster's WebHDFS, as its superuser."""
    return WebHdfs(shared)


@pytest.fixture(scope="session")
def clients(pytestconfig):
    """The directory with Spark, Hadoop's jars, fsspec and python-hdfs."""
    return Path(pytestconfig.getoption("peers"), "clients").resolve()


@pytest.fixture(scope="session")
def hadoop(clients):
    with start_hadoop(clients) as started:
        yield started


@pytest.fixture
def apache(build_dir, pytestconfig):
    """The torpor command, pointed at Apache HDFS."""
    return Client(build_dir, pytestconfig.getoption("apache_hdfs"))
