"""Run by test_python_and_spark.py, in Spark's own Python: spark_job.py URL LOCAL_DIRECTORY"""

import sys

from pyspark.sql import SparkSession

url, local = sys.argv[1:]
spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.local.dir", local)
    .config("spark.sql.shuffle.partitions", "2")
    .config("spark.sql.warehouse.dir", f"{url}/warehouse")
    .config("spark.hadoop.fs.defaultFS", url)
    .enableHiveSupport()
    .getOrCreate()
)

rows = spark.range(100_000).selectExpr("id", "id % 4 as part", "sha2(string(id), 256) as text")
rows.write.partitionBy("part").parquet(f"{url}/parquet")
back = spark.read.parquet(f"{url}/parquet")
assert back.count() == 100_000 and back.select(*rows.columns).exceptAll(rows).isEmpty()
assert back.where("part = 3").selectExpr("sum(id)").first()[0] == sum(range(3, 100_000, 4))

spark.sql("create table numbers (id bigint) stored as parquet")
spark.sql("insert into numbers select id from range(1000)")
spark.sql("insert overwrite table numbers select id from range(10)")
assert spark.sql("select sum(id) from numbers").first()[0] == 45
spark.sql("drop table numbers")
spark.stop()
