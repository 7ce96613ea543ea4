"""Waiting on conditions, so that no test guesses how long something takes."""

import time

POLL_SECONDS = 0.2


def wait_until(condition, what, seconds=60):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while True:
        was_in_time = time.monotonic() < deadline
        value = condition()
        if value:
            return value
        assert was_in_time, f"waited {seconds} s until {what}"
        time.sleep(POLL_SECONDS)


def assert_stays(condition, what, seconds):
    """For what must outlast a timer in a daemon, which no event marks."""
    deadline = time.monotonic() + seconds
    while True:
        is_over = time.monotonic() >= deadline
        assert condition(), f"it is no longer true that {what}"
        if is_over:
            return
        time.sleep(POLL_SECONDS)
