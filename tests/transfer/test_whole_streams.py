"""A stream is whole, or it is an error: to the client, to tar, and to Java."""

import io
import random
import shutil
import sqlite3
import subprocess
import sys
import zipfile

import pytest

from smartbuckets import cli
from smartbuckets.client import BucketError, Client
from support.programs import require
from support.streams import members

LARGE = random.Random(3).randbytes(1 << 20) * 24


def filled(bucket):
    for name, content in (("a.bin", LARGE), ("b.txt", b"first"), ("c.txt", b"last")):
        bucket.add(f"p.pkg/{name}", content)
    return Client(bucket.url, bucket.principal("ann", owner=True))


def pack_during(client, change, form="tar"):
    """The bytes that came, and the error, if the bucket is changed just after the first ones."""
    pieces = []
    try:
        for chunk in client.open("pack", type="payload", format=form).chunks():
            pieces.append(chunk)
            if len(pieces) == 1:
                change()
    except BucketError as error:
        return b"".join(pieces), error
    return b"".join(pieces), None


@pytest.mark.parametrize("change", ["replace", "lock"])
def test_a_pack_is_whole_although_a_file_is_replaced_meanwhile(deploy, change):
    bucket = deploy("apache-no-htaccess")
    changes = {
        "replace": lambda: bucket.add("p.pkg/b.txt", "second"),
        "lock": lambda: bucket.rule("display", "user: ann\npackage: p"),
    }
    data, error = pack_during(filled(bucket), changes[change])
    assert error is None
    assert [members(data)[f"p.pkg/{name}.txt"] for name in "bc"] == [b"first", b"last"]


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("apache-no-htaccess", "tar"),
        ("apache-no-htaccess", "zip"),
        ("apache", "tar"),
        ("serve", "zip"),
    ],
)
def test_a_pack_that_cannot_be_whole_is_an_error(deploy, name, form):
    bucket = deploy(name)
    data, error = pack_during(
        filled(bucket),
        lambda: bucket.call("delete_element", pkg_name="p", element_name="b.txt"),
        form,
    )
    assert "broke off" in str(error)
    if form == "tar":
        assert subprocess.run(["tar", "t"], input=data, capture_output=True, check=False).returncode


@pytest.mark.parametrize("size", [0, 512, 700])
def test_tar_never_takes_a_failed_stream_for_a_whole_one(size):
    from bucketlib.transfer.writing import Member, tar_stream

    def failing():
        yield bytes(size)
        raise OSError

    pieces = []
    with pytest.raises(OSError):
        for chunk in tar_stream([Member.of("a", b"1"), Member("b", size, 0, failing)])[0]:
            pieces.append(chunk)
    done = subprocess.run(["tar", "t"], input=b"".join(pieces), capture_output=True, check=False)
    assert done.returncode and done.stdout.startswith(b"a\nb\n")


BREAKS = b"""
from bucketlib import Response
def breaks(bucket, request):
    def body():
        yield from [b"a line\\n" * 20000] * 3
        if request.flag("fail"):
            raise OSError
    return Response(body())
"""


@pytest.mark.parametrize("name", ["apache", "lighttpd", "nginx", "busybox", "folder"])
def test_any_answer_that_breaks_off_is_an_error_to_the_client(deploy, local, name):
    bucket = local if name == "folder" else deploy(name)
    bucket.call("add_method", target="breaks", upfile=BREAKS)
    client = Client(getattr(bucket, "url", bucket.root), bucket.principal("ann", owner=True))
    assert client.open("breaks").read() == b"a line\n" * 60000
    with pytest.raises(BucketError):
        client.call("breaks", fail=True)


def test_a_cut_pack_from_the_first_release_is_an_error_too(deploy, format_1):
    bucket = deploy("apache-no-htaccess")
    client = filled(bucket)
    for package in ("_http.pkg", "_methods.pkg"):
        shutil.rmtree(bucket.root / package)
        shutil.copytree(format_1 / "report" / package, bucket.root / package)
    assert "broke off" in str(pack_during(client, lambda: bucket.add("p.pkg/b.txt", "second"))[1])


@pytest.mark.parametrize("kind", ["bucket", "payload"])
def test_a_pack_of_a_damaged_file_does_not_succeed(local, capfd, kind):
    local.add("p.pkg/a.txt", "words")
    (local.root / "p.pkg/a.txt").write_text("wordz")
    assert cli.main(["call", str(local.root), "pack", f"type={kind}"]) == 1
    assert "p.pkg/a.txt does not match" in capfd.readouterr().err


def test_a_pack_names_what_it_leaves_out(local):
    local.add("p.pkg/a.txt", "words")
    local.add("q.pkg/locked.txt", "words")
    local.rule("display", "user: ann\npackage: q")
    (local.root / "notes.txt").write_text("outside every package")
    assert b"notes.txt" in local.run("method=pack").stderr
    assert b"q.pkg/locked.txt" in local.run("--as=", "method=pack", "type=payload").stderr


KILLED_WRITER = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
database.executescript("PRAGMA cache_size=1; BEGIN; DELETE FROM holding")
database.execute("UPDATE metadata SET text = hex(randomblob(9000))")
os._exit(0)
"""


def test_a_read_only_service_with_a_hot_journal_packs_a_sound_database(deploy, tmp_path):
    archive = deploy("lighttpd", "archive")
    for number in range(30):
        archive.call("da_put", id=f"r{number}", metadata="words " * 500)
    client = Client(archive.url, archive.principal("ann", owner=True))
    database = next(archive.root.rglob("holdings.sqlite"))
    subprocess.run([sys.executable, "-c", KILLED_WRITER, database], check=True)
    assert database.with_name("holdings.sqlite-journal").stat().st_size
    subprocess.run(["chmod", "-R", "a-w", archive.root], check=True)
    packed = members(client.open("pack").read())
    (data,) = (data for name, data in packed.items() if "holdings.sqlite" in name)
    (tmp_path / "copy").write_bytes(data)
    copy = sqlite3.connect(tmp_path / "copy")
    assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert copy.execute(
        "SELECT count(*), max(length(text)) FROM holding JOIN metadata ON number = metadata.holding"
    ).fetchall() == [(30, 3000)]
    copy.close()


@pytest.mark.parametrize("form", ["zip", "bagit", "rocrate"])
def test_java_and_unzip_read_every_zip(local, monkeypatch, tmp_path, form):
    jar, unzip = require("jar"), require("unzip")
    monkeypatch.setattr("bucketlib.transfer.zip_writer.LARGEST_STORED", 1000, raising=False)
    contents = {
        "empty.txt": b"",
        "größe.txt": b"words",
        "exact.bin": LARGE[:65535],
        "long.bin": LARGE[:2_500_000],
    }
    for name, content in contents.items():
        local.add(f"p.pkg/{name}", content)
    data = local.send("pack", type="payload", format=form).body
    listed = subprocess.run([jar, "t"], input=data, capture_output=True, check=True).stdout
    assert len(listed.splitlines()) == len(members(data))
    (tmp_path / "a.zip").write_bytes(data)
    subprocess.run([unzip, "-tq", tmp_path / "a.zip"], capture_output=True, check=True)
    assert {n.rpartition("/")[2]: d for n, d in members(data).items()}.items() >= contents.items()


def test_a_zip_of_more_members_than_sixteen_bits_count():
    from bucketlib.transfer.writing import Member, zip_stream

    data = b"".join(zip_stream(Member(str(n), 1, 0, lambda: [b"x"]) for n in range(65_540)))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert len(archive.namelist()) == 65_540 and archive.read("65539") == b"x"


def test_the_one_file_form_needs_no_loader(local, tmp_path):
    (tmp_path / "one.cgi").write_bytes(data := local.send("pack", format="cgi").body)
    code = f"""import builtins, sys
del builtins.__loader__
exec(sys.stdin.read(), {{"__file__": "{tmp_path}/one.cgi/__main__.py"}})"""
    command = [sys.executable, "-c", code, "method=id"]
    done = subprocess.run(
        command, input=members(data)["__main__.py"], capture_output=True, check=False
    )
    assert done.stdout == b"test//b\n", done.stderr
