"""The same random operations on Torpor and on Apache HDFS. docs/clients.md has the differences."""

import contextlib
import random
import uuid

from harness.ipc import SUPERUSER
from harness.operations import FILE, Server, draw_operation
from harness.samples import BLOCK_SIZE

OPERATIONS_PER_SEQUENCE = 120
REPLICATION_MAX = 512
DENIED = "AccessControlException"
TOO_LONG = "FSLimitException$PathComponentTooLongException"
PATH_COUNTS = {"rename": 2, "rename2": 2}


def paths_in(name, arguments):
    if name == "concat":
        return [arguments[0], *arguments[1]]
    return arguments[: PATH_COUNTS.get(name, 1)]


def is_refusal(result):
    return isinstance(result, str) or result == 0


def is_below_a_file(path, tree):
    return any(path.startswith(f"{name}/") and tree[name]["type"] == FILE for name in tree)


def is_deliberate(operation, ours, theirs, apache):
    """Apache's own view of the paths decides whether a known difference applies."""
    user, name, arguments = operation
    paths = paths_in(name, arguments)
    if name == "get_attributes" and (ours, theirs) == ("IOException", []):
        return apache.run(user, name, [paths[0], None]) == []
    if not (is_refusal(ours) and is_refusal(theirs)):
        return False
    if ours == TOO_LONG:
        return any(len(path) > 255 for path in paths)
    if ours == DENIED and any(apache.run(user, "stat", [path]) == DENIED for path in paths):
        return True
    if name == "put_oddly" and (ours, theirs) == (DENIED, "IOException"):
        _, replication, block_size = arguments
        return not 1 <= replication <= REPLICATION_MAX or block_size < BLOCK_SIZE
    if name == "concat" and len(paths) > 2:
        return True  # Several sources can have several faults.
    return any(is_below_a_file(path, apache.tree()) for path in paths)


def compare_sequence(torpor, apache, seed):
    """Returns how many results were equal."""
    generator = random.Random(seed)
    equal_count = 0
    for step in range(OPERATIONS_PER_SEQUENCE):
        operation = draw_operation(generator)
        where = f"seed {seed}, step {step}: {operation}"
        ours, theirs = torpor.run(*operation), apache.run(*operation)
        equal_count += ours == theirs
        assert ours == theirs or is_deliberate(operation, ours, theirs, apache), where
        assert torpor.tree() == apache.tree(), where
    assert torpor.contents() == apache.contents(), f"seed {seed}"
    return equal_count


def test_random_operations_agree(shared, apache, pytestconfig):
    first_seed, count = pytestconfig.getoption("seed"), pytestconfig.getoption("sequences")
    equal_count = 0
    for seed in range(first_seed, first_seed + count):
        root = f"/torpor-test-{uuid.uuid4().hex}"
        with contextlib.closing(Server(shared, root)) as ours:
            with contextlib.closing(Server(apache, root)) as theirs:
                equal_count += compare_sequence(ours, theirs, seed)
    total = count * OPERATIONS_PER_SEQUENCE
    print(f"{equal_count} of {total} results were equal, as {SUPERUSER} and two other users")
    assert equal_count > 0.9 * total
