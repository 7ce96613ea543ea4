"""Run by test_python_and_spark.py, with fsspec and python-hdfs: web_job.py PORT USER DIRECTORY"""

import random
import sys

import fsspec
import hdfs

port, user, directory = sys.argv[1:]
data = random.Random(1).randbytes(5_000_000)

fs = fsspec.filesystem("webhdfs", host="127.0.0.1", port=int(port), user=user)
path = f"{directory}/fsspec ü+%.bin"
with fs.open(path, "wb", block_size=1_000_000) as file:
    for start in range(0, len(data), 700_001):
        file.write(data[start : start + 700_001])
assert fs.cat_file(path) == data and fs.cat_file(path, 700, 900) == data[700:900]
fs.mv(path, f"{directory}/moved")
assert fs.ls(directory) == [f"{directory}/moved"] and not fs.exists(path)

client = hdfs.InsecureClient(f"http://127.0.0.1:{port}", user=user)
path = f"{directory}/python-hdfs ü+%.bin"
client.write(path, data[:700])
client.write(path, iter([data[700:900], data[900:]]), append=True)
with client.read(path) as reader:
    assert reader.read() == data
assert client.checksum(path) == client.checksum(f"{directory}/moved")
assert client.content(directory)["length"] == 2 * len(data)
assert client.status(f"{directory}/absent", strict=False) is None
assert client.delete(path)
