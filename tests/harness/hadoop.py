"""Hadoop's Java client, in one JVM that Py4J drives. Both come with the Spark under --peers."""

import contextlib
import sys
import tempfile
from pathlib import Path

from harness.programs import run

JAR_PATTERNS = ("hadoop-client-*", "slf4j-api*", "log4j-*", "jcl-over*", "commons-logging*")


class Hadoop:
    def __init__(self, jvm, gateway, class_path):
        self.jvm, self.gateway, self.class_path = jvm, gateway, class_path
        self.api = jvm.org.apache.hadoop

    def array(self, element_class, items):
        array = self.gateway.new_array(element_class, len(items))
        for at, item in enumerate(items):
            array[at] = item
        return array

    def path(self, text):
        return self.api.fs.Path(text)

    def configuration(self, url, settings):
        configuration = self.api.conf.Configuration()
        for key, value in {"fs.defaultFS": url, **(settings or {})}.items():
            configuration.set(key, str(value))
        return configuration

    @contextlib.contextmanager
    def file_system(self, url, settings=None):
        file_system = self.api.fs.FileSystem.newInstance(self.configuration(url, settings))
        yield file_system
        file_system.close()

    def command(self, *arguments, **options):
        """`hadoop fs` in a JVM of its own, for what that reads from its environment."""
        with tempfile.TemporaryDirectory() as settings:
            Path(settings, "core-site.xml").write_text("<configuration/>")
            java = ["java", "-XX:TieredStopAtLevel=1", "-cp", f"{settings}:{self.class_path}"]
            return run(*java, "org.apache.hadoop.fs.FsShell", *arguments, **options)

    def fs(self, url, *arguments, settings=None, status=0):
        """Runs `hadoop fs`. Returns its standard output as bytes, or after a failure its errors."""
        system, io = self.jvm.java.lang.System, self.jvm.java.io
        output, errors = io.ByteArrayOutputStream(), io.ByteArrayOutputStream()
        system.setOut(io.PrintStream(output))
        system.setErr(io.PrintStream(errors))
        configuration = self.configuration(url, settings)
        shell = self.api.fs.FsShell(configuration)
        ended = shell.run(self.array(self.jvm.java.lang.String, [str(word) for word in arguments]))
        self.api.fs.FileSystem.get(configuration).close()  # It would keep these settings.
        assert ended == status, errors.toString()
        return bytes((errors if status else output).toByteArray())


@contextlib.contextmanager
def start_hadoop(clients):
    packages = next(clients.glob("lib/python3.*/site-packages"))
    sys.path.append(str(next(packages.glob("pyspark/python/lib/py4j-*.zip"))))
    from py4j.java_gateway import JavaGateway

    jars = packages / "pyspark" / "jars"
    class_path = ":".join(str(jar) for pattern in JAR_PATTERNS for jar in jars.glob(pattern))
    gateway = JavaGateway.launch_gateway(
        jarpath=str(next(jars.glob("py4j-*.jar"))),
        classpath=class_path,
        javaopts=["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"],
        die_on_exit=True,
    )
    try:
        yield Hadoop(gateway.jvm, gateway, class_path)
    finally:
        gateway.shutdown()
