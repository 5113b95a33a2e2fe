"""Deleting is how people make room, so it works on a disk that is really full."""

import errno
import shutil
import subprocess

import pytest

from support.buckets import Folder
from support.programs import require


@pytest.fixture
def small(local, tmp_path):
    """A bucket on a small disk of its own."""
    local.add("p.pkg/large.bin", bytes(400_000))
    local.add("p.pkg/tiny.txt", "1")
    local.get()
    disk, unmount = tmp_path / "disk", require("umount")
    disk.mkdir()
    command = [require("mount"), "-t", "tmpfs", "-o", "size=6m", "tmpfs", disk]
    if subprocess.run(command, capture_output=True, check=False).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield Folder(shutil.copytree(local.root, disk / "b"))
    subprocess.run([unmount, "-l", disk], check=True)


def fill(bucket):
    with (
        open(bucket.root.parent / "filler", "ab", buffering=0) as file,
        pytest.raises(OSError) as error,
    ):
        while True:
            file.write(bytes(4096))
    assert error.value.errno == errno.ENOSPC
    assert (
        bucket.send("add_element", pkg_name="p", element_name="tiny.txt", upfile=b"2").status == 507
    )


def drop_bytecode(bucket):
    for cache in list(bucket.root.rglob("__pycache__")):
        shutil.rmtree(cache)


@pytest.mark.parametrize(
    ("method", "arguments", "left"),
    [
        ("delete_log", {"log": "access.log"}, ["large.bin", "tiny.txt"]),
        ("delete_element", {"pkg_name": "p", "element_name": "tiny.txt"}, ["large.bin"]),
        ("delete_element", {"pkg_name": "p", "element_name": "large.bin"}, ["tiny.txt"]),
        ("delete_package", {"pkg_name": "p"}, []),
    ],
)
def test_a_deletion_works_on_a_full_disk(small, method, arguments, left):
    if "tiny.txt" not in arguments.values():
        drop_bytecode(small)
    fill(small)
    small.call(method, **arguments)
    assert [row[1] for row in small.send("list_elements").rows] == left
    assert ("add_package" in small.call("get_log")) == (method != "delete_log")
    assert small.findings() == set()


def test_a_deletion_that_would_free_too_little_changes_nothing_and_says_what_would(small):
    drop_bytecode(small)
    fill(small)
    result = small.send("delete_element", pkg_name="p", element_name="tiny.txt")
    assert result.status == 507 and "larger element" in result.text
    assert small.get(pkg_name="p", element_name="tiny.txt").text == "1"
