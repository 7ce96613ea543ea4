"""Random operations on a small tree, valid or not, and their results in a form that two servers
can be compared by. Each operation is a method of Server, and its arguments come from `DRAWS`."""

from harness import transfer
from harness.ipc import SUPERUSER, Connection, Refusal
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until

USERS = (SUPERUSER, "ann", "bob")
NAMES = ("a", "b", "ü ß")
MODES = (0o777, 0o777, 0o755, 0o700, 0o1777, 0o666, 0o444, 0o333)
SIZES = (0, 1, 511, 700, BLOCK_SIZE, BLOCK_SIZE + 1)
BLOCK_SIZES = (1024, BLOCK_SIZE, BLOCK_SIZE + 100, 2 * BLOCK_SIZE)
FILE = 2


def draw_path(random):
    return "/".join(random.choices(NAMES, k=random.choice((1, 1, 1, 2, 2, 3))))


def draw_new_path(random):
    flaws = ("a/../b", "a//b", "a:b", "./a", "n" * 256)
    return random.choice(flaws) if random.random() < 0.08 else draw_path(random)


def draw_paths(random):
    return [draw_path(random) for _ in range(random.choice((1, 1, 2)))]


def one_of(*choices):
    return lambda random: random.choice(choices)


draw_flag, draw_mode, draw_size = one_of(False, True), one_of(*MODES), one_of(*SIZES)
draw_attribute = one_of((0, "k"), (0, "k"), (0, "other"), (1, "k"), (3, "k"))

# How often each is drawn, and how its arguments are.
DRAWS = {
    "mkdirs": (5, draw_new_path, draw_mode, draw_flag),
    "put": (8, draw_new_path, draw_size, one_of(0, 1, 1, 2, 3, 3), draw_mode, draw_flag),
    "put_oddly": (1, draw_path, one_of(0, 2, 513), one_of(*BLOCK_SIZES)),
    "leave_open": (1, draw_path),
    "append": (4, draw_path, draw_size, one_of(None, None, transfer.NEW_BLOCK)),
    "truncate": (4, draw_path, one_of(-1, *SIZES)),
    "concat": (5, draw_path, draw_paths),
    "rename": (4, draw_path, draw_new_path),
    "rename2": (4, draw_path, draw_new_path, draw_flag),
    "delete": (2, draw_path, draw_flag),
    "chmod": (3, draw_path, draw_mode),
    "chown": (2, draw_path, one_of(None, *USERS), one_of(None, "staff")),
    "set_times": (1, draw_path, one_of(-1, 5000), one_of(-1, 7000)),
    "set_replication": (1, draw_path, one_of(0, 2, 3, 513)),
    "set_attribute": (3, draw_path, draw_attribute, one_of(b"", b"v"), one_of(0, 1, 2, 3, 3)),
    "get_attributes": (2, draw_path, one_of(None, (0, "k"), (1, "k"))),
    "list_attributes": (1, draw_path),
    "remove_attribute": (1, draw_path, draw_attribute),
    "stat": (2, draw_path),
    "list": (2, draw_path, one_of("", "a", "aa")),
    "locate": (2, draw_path, one_of(-1, *SIZES), draw_size),
    "summarize": (1, draw_path),
    "check_access": (1, draw_path, one_of(1, 2, 4, 7)),
    "is_closed": (1, draw_path),
    "block_size": (1, draw_path),
}


def draw_operation(random):
    (name,) = random.choices(list(DRAWS), [draws[0] for draws in DRAWS.values()])
    user = random.choice((SUPERUSER, *USERS))
    return user, name, [draw(random) for draw in DRAWS[name][1:]]


def describe(status):
    """Times count only where an operation has set them."""
    fields = {"name": 2, "type": 1, "length": 3, "owner": 5, "group": 6, "copies": 10, "size": 11}
    described = {key: status.get(number) or None for key, number in fields.items()}
    modified_ms = status.get(7)
    return {
        **described,
        "mode": oct(status.message(4).get(1)),
        "children": status.get(14),
        "modified": modified_ms if modified_ms < 10_000 else "lately",
    }


def attribute(name, value=None):
    return {1: name[0], 2: name[1], 3: value}


def describe_attributes(reply):
    return sorted((item.get(1), item.get(2), item.get(3, b"")) for item in reply.messages(1))


class Server:
    """`client` is the torpor command, for reading."""

    def __init__(self, client, root):
        self.client, self.root = client, root
        self.connections = {user: Connection(client.address, user) for user in USERS}
        self.connection = self.connections[SUPERUSER]
        self.connection.call("mkdirs", root, {1: 0o777}, True)

    def close(self):
        self.connections[SUPERUSER].call("delete", self.root, True)
        for connection in self.connections.values():
            connection.close()

    def run(self, user, name, arguments):
        """Returns the operation's result, or the short name of its exception."""
        self.connection = self.connections[user]
        try:
            return getattr(self, name)(*arguments)
        except Refusal as refusal:
            return refusal.kind
        finally:
            self.connection = self.connections[SUPERUSER]

    def at(self, path):
        return f"{self.root}/{path}"

    def call(self, method, path, *fields):
        return self.connection.call(method, self.at(path), *fields)

    def tree(self, path=""):
        """Every status below the path, by path."""
        found = {}
        for entry in self.list(path, ""):
            below = f"{path}/{entry['name'].decode()}".lstrip("/")
            found[below] = entry
            if entry["type"] != FILE:
                found.update(self.tree(below))
        return found

    def contents(self):
        files = [path for path, entry in self.tree().items() if entry["length"]]
        return {path: self.client.read(self.at(path)) for path in files}

    # Writing

    def settle(self, path):
        """Apache HDFS closes a file when it has heard of one replica, and goes by those it has."""

        def is_reported():
            root = self.connections[SUPERUSER]
            located = root.call("getBlockLocations", path, 0, 1).message(1)
            last = located.message(4)
            copies = root.call("getFileInfo", path).message(1).get(10)
            return not located.get(3) and (not last or len(last.messages(3)) >= min(copies, 2))

        wait_until(is_reported, f"{path} is closed")

    def fill(self, file, size):
        file.write(content(size))
        wait_until(file.complete, "the writer may go")
        self.settle(file.path)

    def put(self, path, size, flags, mode, parents):
        options = {"flags": flags, "mode": mode, "parents": parents}
        self.fill(transfer.create(self.connection, self.at(path), BLOCK_SIZE, **options), size)

    def put_oddly(self, path, replication, block_size):
        self.fill(transfer.create(self.connection, self.at(path), block_size, replication), 1)

    def leave_open(self, path):
        transfer.create(self.connection, self.at(path), BLOCK_SIZE)

    def append(self, path, size, flags):
        self.fill(transfer.append(self.connection, self.at(path), flags), size)

    def truncate(self, path, length):
        self.call("truncate", path, length, "cutter")
        self.settle(self.at(path))

    def concat(self, path, sources):
        self.call("concat", path, [self.at(source) for source in sources])

    # Changing the tree

    def mkdirs(self, path, mode, parents):
        return self.call("mkdirs", path, {1: mode}, parents).get(1)

    def rename(self, path, destination):
        return self.call("rename", path, self.at(destination)).get(1)

    def rename2(self, path, destination, overwrite):
        self.call("rename2", path, self.at(destination), overwrite)

    def delete(self, path, recursive):
        return self.call("delete", path, recursive).get(1)

    def chmod(self, path, mode):
        self.call("setPermission", path, {1: mode})

    def chown(self, path, owner, group):
        self.call("setOwner", path, owner, group)

    def set_times(self, path, modified_ms, accessed_ms):
        self.call("setTimes", path, modified_ms, accessed_ms)

    def set_replication(self, path, replication):
        return self.call("setReplication", path, replication).get(1)

    def set_attribute(self, path, name, value, flags):
        self.call("setXAttr", path, attribute(name, value), flags)

    def remove_attribute(self, path, name):
        self.call("removeXAttr", path, attribute(name))

    # Reading

    def get_attributes(self, path, name):
        return describe_attributes(self.call("getXAttrs", path, name and attribute(name)))

    def list_attributes(self, path):
        """As the superuser, since the rights that it needs differ."""
        return describe_attributes(self.connections[SUPERUSER].call("listXAttrs", self.at(path)))

    def stat(self, path):
        status = self.call("getFileInfo", path).message(1)
        return status and describe(status)

    def list(self, path, after):
        listing = self.call("getListing", path, after, False).message(1)
        if listing is None:
            return None
        # Apache HDFS sorts bytes beyond ASCII first, as if they were negative.
        entries = [entry for entry in listing.messages(1) if not after or entry.get(2).isascii()]
        entries.sort(key=lambda entry: not entry.get(2).isascii())
        return [describe(entry) for entry in entries]

    def locate(self, path, offset, length):
        located = self.call("getBlockLocations", path, offset, length).message(1)
        blocks = [(block.get(2), block.message(1).get(4)) for block in located.messages(2)]
        return located.get(1), located.get(3), located.get(5), blocks

    def summarize(self, path):
        summary = self.call("getContentSummary", path).message(1)
        return [summary.get(number) for number in range(1, 7)]

    def check_access(self, path, rights):
        self.call("checkAccess", path, rights)

    def is_closed(self, path):
        return self.call("isFileClosed", path).get(1)

    def block_size(self, path):
        return self.call("getPreferredBlockSize", path).get(1)
