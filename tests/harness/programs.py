"""Running programs, and judging how they ended."""

import contextlib
import os
import re
import subprocess
import threading

TIMEOUT_SECONDS = 180
SANITIZER_REPORT = re.compile(r"(ERROR|WARNING): \w+Sanitizer|Sanitizer:DEADLY|runtime error:")


def environment(**extra):
    """The caller's, without whatever could point a client at a cluster of theirs."""
    foreign = ("TORPOR_", "HADOOP_", "RCLONE_")
    kept = {key: value for key, value in os.environ.items() if not key.startswith(foreign)}
    return {**kept, "UBSAN_OPTIONS": "print_stacktrace=1", **extra}


def run(*command, env=None, status=0, input=b"", cwd=None, timeout_seconds=TIMEOUT_SECONDS):
    """Expects the exit `status`, or any if that is None. stdout is bytes, and stderr is text."""
    result = subprocess.run(
        [str(word) for word in command],
        env=environment(**(env or {})),
        input=input,
        cwd=cwd,
        capture_output=True,
        timeout=timeout_seconds,
    )
    result.stderr = result.stderr.decode(errors="replace")
    assert not SANITIZER_REPORT.search(result.stderr), result.stderr
    if status is not None:
        assert result.returncode == status, f"{result.args}: {result.stderr or result.stdout}"
    return result


@contextlib.contextmanager
def spawn(*command, env=None, stdin=subprocess.DEVNULL):
    """Yields a running program with piped output. It is killed afterwards, or if it hangs."""
    process = subprocess.Popen(
        [str(word) for word in command],
        env=environment(**(env or {})),
        stdin=stdin,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    watchdog = threading.Timer(TIMEOUT_SECONDS, process.kill)
    watchdog.start()
    with process:
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def assert_one_line(result, *parts):
    """The program complained in one line, which has each of the parts in either case."""
    assert len(result.stderr.splitlines()) == 1, result.stderr
    for part in parts:
        assert str(part).lower() in result.stderr.lower()
