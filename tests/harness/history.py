"""A shifted clock for the daemons, and audit logs that give files a past."""

import datetime
import time


class ShiftedClock:
    """Lies under every daemon that the cluster starts from now on. The machine's is left alone."""

    def __init__(self, cluster, directory):
        self.file = directory / "clock-shift"
        library = cluster.bin.parent / "tests" / "libshifted_clock.so"
        assert library.exists()
        cluster.daemon_env.update(LD_PRELOAD=str(library), CLOCK_SHIFT_FILE=str(self.file))

    def set(self, text):
        """To a time in UTC, such as "2031-11-20 12:00"."""
        moment = datetime.datetime.fromisoformat(text).replace(tzinfo=datetime.timezone.utc)
        draft = self.file.with_suffix(".new")
        draft.write_text(str(round(moment.timestamp() - time.time())))
        draft.replace(self.file)


def days_before(day, count):
    """Oldest first, up to the day before."""
    return [day - datetime.timedelta(back) for back in range(count, 0, -1)]


def audit_line(day, path, command="open", allowed=True):
    return (
        f"{day} 09:30:00,123 INFO FSNamesystem.audit: allowed={str(allowed).lower()}\t"
        f"ugi=ann (auth:SIMPLE)\tip=/10.0.0.9\tcmd={command}\tsrc={path}\tdst=null\tperm=null\n"
    )
