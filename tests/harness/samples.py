"""Repeatable file contents, and local trees of them."""

import random

KIB = 1024
MIB = 1024 * KIB
BLOCK_SIZE = 128 * KIB  # Of the harness's clusters: the least allowed.


def content(size, seed=0):
    return random.Random(f"{size} {seed}").randbytes(size)


def awkward_files():
    """Contents by relative path: sizes at every edge of a block, and names beyond ASCII."""
    sizes = {
        "empty": 0,
        "one byte": 1,
        "a block less one": BLOCK_SIZE - 1,
        "a block": BLOCK_SIZE,
        "a block plus one": BLOCK_SIZE + 1,
        "отчёты/год 2024.txt": 513,
        "数据/深い/ملف.bin": 20 * BLOCK_SIZE + 77,
    }
    return {name: content(size) for name, size in sizes.items()}


def few_files(seed=0):
    """Contents by name: eight blocks in all, which every seed fills differently."""
    sizes = {"small": 1000, "medium": 2 * BLOCK_SIZE, "large": 4 * BLOCK_SIZE + 777}
    return {name: content(size, seed) for name, size in sizes.items()}


def write_tree(root, files):
    for name, data in files.items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return root


def read_tree(root):
    paths = [path for path in root.rglob("*") if path.is_file()]
    return {str(path.relative_to(root)): path.read_bytes() for path in paths}


def store(client, directory, files):
    for name, data in files.items():
        client.write(f"{directory}/{name}", data)


def assert_stored(client, directory, files):
    changed = [name for name, data in files.items() if client.read(f"{directory}/{name}") != data]
    assert changed == []
