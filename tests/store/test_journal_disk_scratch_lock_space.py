"""The parts below a change: the journal, the disk, the scratch folder, the lock, and room."""

import errno
import fcntl
import os
import shutil
import stat
from types import SimpleNamespace

import pytest

from support.buckets import change
from support.servers import IS_ROOT, NOBODY

from bucketlib import Bucket
from bucketlib.errors import Conflict, Unavailable
from bucketlib.store import journal, lock
from bucketlib.store.disk import Disk, remove_tree, sync_folder

A = {"pkg_name": "p", "element_name": "a.txt"}


@pytest.fixture
def local(local):
    local.add("p.pkg/a.txt", "first")
    return local


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def scratch_of(bucket):
    return next(bucket.root.glob("_state.pkg/_private/*/_internal/scratch"))


@pytest.mark.parametrize("applied", [0, 1, 2])
def test_a_committed_change_is_seen_and_finished_although_applying_it_failed(
    local, monkeypatch, applied
):
    local.add("p.pkg/gone.txt", "words")
    replace, renames = os.replace, []

    def some_renames(source, target):
        renames.append(target)
        (replace if len(renames) <= 1 + applied else failing(errno.EIO))(source, target)

    with monkeypatch.context() as broken, pytest.raises(OSError):
        broken.setattr(os, "replace", some_renames)
        change(
            local,
            lambda c: (c.add_element("p", "a.txt", b"second"), c.remove_element("p", "gone.txt")),
        )
    reader = Bucket(local.root)
    assert (reader.read("p.pkg", "a.txt"), reader.read("p.pkg", "gone.txt")) == (b"second", None)
    change(local, lambda c: c.add_package("q"))
    assert [local.get(**A, revision=number).text for number in (1, 2)] == ["first", "second"]
    assert local.findings() == set() and not any(scratch_of(local).iterdir())


@pytest.mark.parametrize(
    ("path", "words"), [("_tc.pkg/d", "is a folder"), ("_tc.pkg/d/x/y/z", "is a file")]
)
def test_what_could_not_be_applied_is_refused_before_the_commit(local, path, words):
    change(local, lambda c: c.write("_tc.pkg/d/x", b"words"))
    with pytest.raises(Conflict, match=words):
        change(local, lambda c: c.write(path, b"new"))
    change(local, lambda c: (c.remove("_tc.pkg/d/x"), c.write(path, b"new")))
    assert (local.root / path).read_text() == "new"


def test_empty_folders_give_way_to_a_file(local):
    (local.root / "p.pkg/b.txt/x/y").mkdir(parents=True)
    local.add("p.pkg/b.txt", "words")
    assert (local.root / "p.pkg/b.txt").read_text() == "words"


@pytest.mark.parametrize("method", ["delete_element", "add_element"])
def test_a_folder_that_cannot_be_written_stops_a_change_before_the_commit(
    local, monkeypatch, method
):
    access = os.access
    monkeypatch.setattr(
        os, "access", lambda place, mode: not str(place).endswith("/p.pkg") and access(place, mode)
    )
    assert (
        local.send(
            method, **{**A, "element_name": "b.txt"} if method == "add_element" else A, upfile=b"x"
        ).status
        == 503
    )
    assert [row[1] for row in local.get("list_elements").rows] == ["a.txt"]


def test_the_mark_of_the_library_goes_first(local, monkeypatch):
    unlink, gone = os.unlink, []
    monkeypatch.setattr(os, "unlink", lambda place: (gone.append(place), unlink(place)))
    change(
        local, lambda c: (c.remove("_http.pkg/bucketlib/text.py"), c.remove(journal.LIBRARY_MARK))
    )
    assert next(place for place in gone if "bucketlib" in place).endswith("__init__.py")


def test_bytes_and_new_folders_are_on_the_disk_when_a_write_returns(local, monkeypatch):
    synced = {}
    monkeypatch.setattr(
        os, "fsync", lambda d: synced.update({os.fstat(d).st_ino: os.fstat(d).st_size})
    )
    disk = Disk(Bucket(local.root).folder)
    disk.make_folder(f"{local.root}/p.pkg/d")
    disk.write(f"{local.root}/p.pkg/d/x", [b"words"])
    assert synced[(local.root / "p.pkg/d/x").stat().st_ino] == 5
    assert (local.root / "p.pkg").stat().st_ino in synced
    with pytest.raises(FileExistsError):
        disk.make_folder(f"{local.root}/p.pkg/d/x")


def test_each_folder_is_synced_before_the_step_that_rests_on_it(local, monkeypatch):
    for path in ("p.pkg/a.txt", "q.pkg/d/b.txt"):
        local.add(path, "old")
    events, fsync, replace, unlink = [], os.fsync, os.replace, os.unlink

    def watched_fsync(descriptor):
        events.append(("sync", os.fstat(descriptor).st_ino))
        fsync(descriptor)

    def watched_replace(source, target):
        folders = [os.stat(os.path.dirname(path)).st_ino for path in (source, target)]
        events.append((os.path.basename(target), *folders))
        replace(source, target)

    def watched_unlink(path):
        events.append(("unlink", os.path.basename(path)))
        unlink(path)

    for name, watched in (
        ("fsync", watched_fsync),
        ("replace", watched_replace),
        ("unlink", watched_unlink),
    ):
        monkeypatch.setattr(os, name, watched)
    with Bucket(local.root) as bucket, bucket.change() as change:
        change.add_element("p", "new/a.txt", b"new")
        change.remove_element("q", "d")
    names = [event[0] for event in events]
    start, end = names.index("journal"), names.index("last-journal")
    _, scratch, home = events[start]
    assert events[start - 1] == ("sync", scratch)  # or the journal could name files that are gone
    assert events[start + 1] == ("sync", home)  # or half a change could last, and no journal
    for folder in ("p.pkg", "p.pkg/new", "q.pkg"):
        assert ("sync", (local.root / folder).stat().st_ino) in events[start:end], folder
    assert events.index(("unlink", "b.txt")) < names.index("a.txt")
    assert events[end + 1] == ("sync", home)


def test_a_failed_sync_is_an_error_unless_the_disk_has_none(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    sync_folder(str(tmp_path))
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(OSError):
        sync_folder(str(tmp_path))


def test_new_things_take_the_folders_owner_and_mode_and_only_scripts_can_run(local):
    local.root.chmod(0o750)
    if IS_ROOT:
        os.chown(local.root, NOBODY.pw_uid, NOBODY.pw_gid)
    change(
        local, lambda c: (c.write("_tc.pkg/d/file", b"x"), c.write("_tc.pkg/script", b"x", True))
    )
    Disk(Bucket(local.root).folder).append("_tc.pkg/e/log", b"line")
    found = [(local.root / "_tc.pkg" / name).stat() for name in ("d", "d/file", "script", "e/log")]
    assert [stat.S_IMODE(status.st_mode) for status in found] == [0o750, 0o640, 0o750, 0o640]
    assert {status.st_uid for status in found} == {local.root.stat().st_uid}
    assert (local.root / "_tc.pkg/e/log").read_text() == "line"


def test_removing_a_tree_follows_no_link(local, tmp_path):
    (tmp_path / "tree").mkdir()
    (tmp_path / "tree/link").symlink_to(local.root / "p.pkg")
    remove_tree(str(tmp_path / "tree"))
    assert (local.root / "p.pkg/a.txt").exists() and not (tmp_path / "tree").exists()


def test_a_move_works_on_a_disk_with_no_hard_links_and_never_follows_a_link(
    local, monkeypatch, tmp_path
):
    (tmp_path / "outside.txt").write_text("not the bucket's")
    (local.root / "p.pkg/link.txt").symlink_to(tmp_path / "outside.txt")
    os.utime(local.root / "p.pkg/a.txt", (1000, 1000))
    monkeypatch.setattr(os, "link", failing(errno.EPERM))
    local.rule("display", "user: ann\npackage: p")
    assert (local.place("p.pkg/a.txt").read_text(), local.place("p.pkg/a.txt").stat().st_mtime) == (
        "first",
        1000,
    )
    assert local.place("p.pkg/link.txt").is_symlink()


def test_a_writer_sweeps_dead_uploads_and_leaves_living_ones(local):
    with Bucket(local.root) as living:
        staged = living.scratch.write([b"on its way"])
        for name in ("dead", "unborn"):
            (scratch_of(local) / name).mkdir()
        assert local.findings() == set()
        (scratch_of(local) / "dead/alive").touch()
        assert local.findings() == {("leftover", "_state.pkg")}
        change(local, lambda c: c.add_package("q"))
        assert staged.read() == b"on its way" and len(list(scratch_of(local).iterdir())) == 1
    assert not any(scratch_of(local).iterdir())


def test_a_lock_excludes_until_its_end_and_not_through_an_unlinked_file(tmp_path, monkeypatch):
    place, flock = str(tmp_path / "lock"), fcntl.flock
    with lock.held(place), pytest.raises(Unavailable):
        lock.held(place, 0.01)
    lock.held(place, 0).release()
    monkeypatch.setattr(
        fcntl, "flock", lambda *given: (flock(*given), os.unlink(place), open(place, "w").close())
    )
    with pytest.raises(Unavailable):
        lock.held(place, 0)
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    with pytest.raises(OSError):
        lock.held(place, 0)


@pytest.mark.parametrize(
    ("number", "free", "is_unlinked"),
    [
        (errno.ENOSPC, 10**9, False),
        (errno.EFBIG, 0, False),
        (errno.EIO, 0, False),
        (errno.ENOSPC, 0, True),
        (errno.EDQUOT, 10**9, True),
    ],
)
def test_a_file_goes_ahead_of_its_record_only_when_room_is_what_is_lacking(
    local, monkeypatch, number, free, is_unlinked
):
    local.add("p.pkg/a.txt", bytes(300_000))
    with monkeypatch.context() as full:
        full.setattr(Disk, "write", failing(number))
        full.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
        result = local.send("delete_element", **A)
    assert result.status >= 500 and ("send the message again" in result.text or number == errno.EIO)
    assert (local.root / "p.pkg/a.txt").exists() != is_unlinked
    assert any(local.root.rglob("*.pyc")) == (number == errno.EIO)
    local.call("delete_element", **A)
    assert local.findings() == set()


def test_removing_what_has_no_room_stops_no_other_removal(local):
    def remove(transaction):
        transaction.folder.pending["none.pkg/_private/x"] = None
        transaction.remove_element("p", "a.txt")

    change(local, remove)
    assert not (local.root / "p.pkg/a.txt").exists() and not (local.root / "none.pkg").exists()


def test_a_file_replaces_a_link_and_leaves_the_folder_that_it_led_to(local, tmp_path):
    (tmp_path / "outside/empty").mkdir(parents=True)
    (local.root / "_tc.pkg/link").symlink_to(tmp_path / "outside")
    change(local, lambda c: c.write("_tc.pkg/link", b"words"))
    assert (local.root / "_tc.pkg/link").read_text() == "words"
    assert (tmp_path / "outside/empty").is_dir()


def test_finishing_a_change_does_not_delete_again_once_a_new_file_is_in_place(local, monkeypatch):
    """On a disk that ignores case, the old name may by then be the new file's."""
    change(local, lambda c: c.write("_tc.pkg/old", b"words"))
    replace = os.replace

    def all_but_the_last(source, target):
        (failing(errno.EIO) if target.endswith("last-journal") else replace)(source, target)

    with monkeypatch.context() as broken, pytest.raises(OSError):
        broken.setattr(os, "replace", all_but_the_last)
        change(local, lambda c: (c.remove("_tc.pkg/old"), c.write("_tc.pkg/OLD", b"new")))
    os.link(local.root / "_tc.pkg/OLD", local.root / "_tc.pkg/old")
    change(local, lambda c: c.add_package("q"))
    assert (local.root / "_tc.pkg/old").read_text() == "new"
