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
