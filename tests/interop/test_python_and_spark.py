"""Spark, fsspec and python-hdfs. Each job checks its own results. See tests/clients."""

from pathlib import Path

from harness.ipc import SUPERUSER
from harness.programs import run

HERE = Path(__file__).parent


def test_spark_writes_parquet_and_a_hive_table_in_lowest_gear(cluster, clients, scratch):
    cluster.create().wait_for_lowest_gear()
    python = clients / "bin" / "python3"
    env = {"PYSPARK_PYTHON": str(python), "SPARK_LOCAL_IP": "127.0.0.1"}
    job = (HERE / "spark_job.py", f"hdfs://{cluster.address}", scratch)
    run(python, *job, env=env, cwd=scratch, timeout_seconds=600)
    assert cluster.names_in("/parquet") == ["_SUCCESS", *(f"part={part}" for part in range(4))]
    assert cluster.names_in("/warehouse") == []


def test_fsspec_and_python_hdfs_read_and_write(shared, home, clients):
    run(clients / "bin" / "python3", HERE / "web_job.py", shared.port + 1, SUPERUSER, home)
    assert shared.names_in(home) == ["moved"]
