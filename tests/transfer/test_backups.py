"""Restoring a backup opens nothing unasked, and a replica follows what was ended."""

import base64
import shutil

import pytest

from smartbuckets.client import Client
from support.buckets import PASSWORD, Folder
from support.streams import members, tar_of

from bucketlib.access.passwords import hash_password


def read(bucket, path, **options):
    package, _, name = path.partition("/")
    return bucket.get(pkg_name=package, element_name=name, **options)


def ways_in(bucket, token):
    """By bob's ownership, his token, and ann's first password."""
    password = {"Authorization": "Basic " + base64.b64encode(f"ann:{PASSWORD}".encode()).decode()}
    ways = [{"user": "bob"}, {"headers": {"X-Bucket-Token": token}}, {"headers": password}]
    return [bucket.get("list_owners", **way).status == 200 for way in ways]


@pytest.mark.parametrize("kind", ["bucket", "ride"])
@pytest.mark.parametrize("new_id", [False, True])
def test_last_months_pack_opens_nothing_without_exact(local, kind, new_id):
    for path in ("p.pkg/a.txt", "q.pkg/b.txt"):
        local.add(path, "words")
    local.rule("display", "user: ann\npackage: q")
    local.rule("add_element", "user: guest")
    local.principal("ann", owner=True)
    token = local.principal("bob", owner=True)
    pack = local.send("pack", type=kind).body
    local.rule("display", "user: ann\npackage: q.pkg p.pkg")
    local.call("delete_tc", target="add_element")
    local.call("delete_owner", owner="bob")
    local.call("delete_token", token=token)
    local.call("add_principal", principal="ann", epasswd=hash_password("new", rounds=1000))
    if new_id:
        local.call("set_metadata", upfile="ID:: renamed\nEND:: renamed")
    answer = local.call("unpack", upfile=pack, type=kind)
    for words in (
        "display.tc",
        "add_element.tc",
        "bob in owners",
        "password of ann",
        token[:8],
        "exact=on",
    ):
        assert words in answer
    assert ways_in(local, token) == [False] * 3 and read(local, "p/a.txt").status == 302
    assert local.post("add_element", user="guest").status == 403
    local.call("unpack", upfile=pack, type=kind, exact="on")
    assert ways_in(local, token) == [True] * 3 and read(local, "p/a.txt").status == 200


def test_a_backup_brings_back_a_lost_file_with_its_lock(local):
    for path in ("p.pkg/a.txt", "q.pkg/b.txt", "r.pkg/c.txt"):
        local.add(path, "words")
    local.rule("display", "user: ann\npackage: q\n---\npackage: r\nuntil: 2100-01-01")
    pack = local.send("pack").body
    for package in ("q", "r"):
        local.call("delete_package", pkg_name=package)
    local.rule("display", "user: ann\npackage: p")
    assert "locked in display.tc" in local.call("unpack", upfile=pack)
    access = [row[7] for row in local.get("list_elements").rows]
    assert access == ["restricted", "restricted", "embargoed until 2100-01-01"]
    assert b"words" not in local.guessable().values()


def test_a_backup_brings_back_rules_that_only_close(local):
    local.add("p.pkg/a.txt", "words")
    for target in ("display", "metadata", "index"):
        local.rule(target, "addr: 10.*")
    (local.root / "p.pkg/.htaccess").write_text("Require ip 10.1")
    rules, pack = local.call("list_tc"), local.send("pack").body
    for target in ("display", "metadata", "index", "delete_bucket", "p.pkg/.htaccess"):
        local.call("delete_tc", target=target)
    assert "not taken" not in local.call("unpack", upfile=pack)
    assert local.call("list_tc") == rules


@pytest.mark.parametrize("path", [".htaccess", "p.pkg/.htaccess", "p.pkg/d/.htaccess"])
def test_an_old_htaccess_lifts_no_newer_one(local, path):
    local.add("p.pkg/d/a.txt", "words")
    (local.root / path).write_text("Require all granted")
    pack = local.send("pack").body
    (local.root / path).unlink()
    (local.root / (".htaccess" if path == ".htaccess" else "p.pkg/.htaccess")).write_text(
        "Require ip 10"
    )
    assert path in local.call("unpack", upfile=pack) and read(local, "p/d/a.txt").status == 403
    local.call("unpack", upfile=pack, exact="on")
    assert read(local, "p/d/a.txt").status == 200


@pytest.mark.parametrize("way", ["payload", "package", "folder", "bucket"])
def test_locked_files_stay_locked_in_another_bucket(local, new_bucket, tmp_path, way):
    local.add("q.pkg/locked.txt", "the secret")
    local.add("q.pkg/page.html", "open, though in the room")
    local.rule("display", "user: ann\npackage: q\nelement: locked.txt")
    other = new_bucket(tmp_path / "other")
    other.add("own.pkg/a.txt", "its own")
    other.rule("display", "user: olga\npackage: own")
    pack = local.send("pack").body
    if way == "folder":
        pack = tar_of(
            {name: data for name, data in members(pack).items() if name.startswith("q.pkg/")}
        )
    other.call(
        "unpack",
        upfile=pack,
        **({"name": "q"} if way == "package" else {} if way == "folder" else {"type": way}),
    )
    statuses = [read(other, path).status for path in ("q/locked.txt", "own/a.txt", "q/page.html")]
    assert statuses == [302, 302, 200]


def test_another_buckets_ride_adds_its_people_and_changes_no_password(local, new_bucket, tmp_path):
    model = new_bucket(tmp_path / "model")
    token = model.principal("bob", owner=True)
    model.principal("ann")
    model.rule("add_element", "user: bob")
    local.add("p.pkg/a.txt", "words")
    local.call("add_principal", principal="ann", epasswd=hash_password("new", rounds=1000))
    local.call("add_owner", owner="ann")
    assert "password of ann" in local.call(
        "unpack", type="ride", upfile=model.send("pack", type="ride").body
    )
    assert ways_in(local, token) == [True, True, False]
    assert local.call("list_tc", target="add_element") == "user: bob"


def test_a_backup_keeps_the_newer_log_history_and_database(new_bucket, tmp_path):
    archive = new_bucket(tmp_path / "archive", "archive")
    archive.call("da_put", id="withdrawn")
    archive.get()
    pack = archive.send("pack").body
    archive.call("da_delete", id="withdrawn")
    archive.describe("TITLE:: Since then")
    archive.get("version")
    answer = archive.call("unpack", upfile=pack)
    assert "holdings.sqlite" in answer and "the description" in answer
    assert archive.call("da_list") == "" and "method=version" in archive.call("get_log")
    assert "Since then" in archive.call("metadata", revision=archive.send("history").rows[-2][0])
    next(archive.root.rglob("holdings.sqlite")).write_text("damaged " * 100)
    archive.call("unpack", upfile=pack)
    assert archive.call("da_list").startswith("withdrawn")


def test_a_restored_bucket_has_its_history(local, new_bucket, tmp_path):
    for title in ("First", "Second"):
        local.describe(f"TITLE:: {title}")
    copy = new_bucket(tmp_path / "copy")
    for _ in range(2):
        copy.call("unpack", upfile=local.send("pack").body)
        assert copy.call("history") == local.call("history")
        local.describe("TITLE:: Third")


@pytest.mark.parametrize("exact", ["on", "off"])
def test_an_old_pack_does_not_bring_back_old_code(old, local, exact):
    pack = old.run("method=pack").stdout
    library = local.guessable()["_http.pkg/bucketlib/access/gate.py"]
    assert "code is older" in local.call("unpack", upfile=pack, exact=exact)
    assert local.guessable()["_http.pkg/bucketlib/access/gate.py"] == library
    real = Folder(local.root, "cgi")
    assert (
        real.get("history", user="ann").status == real.get("word_count", user="ann").status == 200
    )
    assert read(real, "data/notes.txt").status != 200 and local.findings() == set()


def test_litter_and_keys_in_a_stream_are_left_out_and_named(local):
    key = b"-----BEGIN OPENSSH PRIVATE KEY-----\n"
    stream = tar_of({"d/a.txt": b"1", "d/.env": b"2", "d/._a.txt": b"3", "deploy.txt": key})
    answer = local.call("unpack", name="p", upfile=stream)
    assert all(name in answer for name in ("d/.env", "d/._a.txt", "deploy.txt"))
    assert [row[1] for row in local.send("list_elements").rows] == ["d/a.txt"]
    local.call("unpack", name="p", upfile=stream, keep_all="on")
    assert len(local.send("list_elements").rows) == 4


@pytest.mark.parametrize("replica_is_old", [False, True])
def test_what_was_ended_at_the_original_ends_at_the_replica(deploy, format_1, replica_is_old):
    original, replica = deploy("apache"), deploy("lighttpd")
    original.add("p.pkg/a.txt", "words")
    own = original.principal("olga", owner=True)
    tokens = [original.principal("bob", owner=True), original.call("add_token", principal="olga")]
    where = {"destination": replica.url, "token": replica.principal("keeper", owner=True)}
    client = Client(original.url, own)
    client.call("copy_bucket", **where)
    if replica_is_old:
        for package in ("_http.pkg", "_methods.pkg"):
            shutil.rmtree(replica.root / package)
            shutil.copytree(format_1 / "report" / package, replica.root / package)
        replica.server.own(replica.root)

    def working():
        return [replica.get("id", headers={"X-Bucket-Token": token}).status for token in tokens]

    assert working() == [200, 200]
    original.call("delete_principal", principal="bob")
    original.call("delete_token", token=tokens[1])
    client.call("copy_bucket", destination=replica.url)
    assert working() == [401, 401]
    assert replica.call("list_principals").split() == ["keeper", "olga"]
    assert sorted(replica.call("list_owners").split()) == ["keeper", "olga"]
