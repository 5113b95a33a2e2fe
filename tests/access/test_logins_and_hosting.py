"""A password file inside the bucket stays where Apache needs it, and nowhere that hands it out."""

import base64
import hashlib

import pytest

from support.buckets import Folder

USERS = "ann:{SHA}" + base64.b64encode(hashlib.sha1(b"pw").digest()).decode() + "\n"
AS_ANN = {"Authorization": "Basic " + base64.b64encode(b"ann:pw").decode()}
APACHE, OTHER = {"SERVER_SOFTWARE": "Apache"}, {"SERVER_SOFTWARE": "lighttpd"}
AT_DOOR = {"SCRIPT_FILENAME": "/b/restricted/index.cgi"}
every_place = pytest.mark.parametrize(
    "path",
    ["_tc.pkg/htpasswd", "_tc.pkg/passwd", ".htpasswd", "restricted/users", "p.pkg/users.txt"],
)


def with_door(bucket, path="_tc.pkg/htpasswd", more="Require valid-user", folder="restricted"):
    bucket.add("p.pkg/a.txt", "the secret")
    bucket.rule("display", "user: ann\npackage: p\nelement: a.txt")
    (bucket.root / path).write_text(USERS)
    (bucket.root / folder / ".htaccess").write_text(f"AuthUserFile {bucket.root}/{path}\n{more}\n")
    return bucket


def is_plain(bucket):
    return any(USERS.encode() in data for data in bucket.guessable().values())


def signs_in(bucket):
    return bucket.request("index.cgi/p.pkg/a.txt", headers=AS_ANN).text == "the secret"


@every_place
def test_it_hides_from_another_server_and_returns_when_apache_repairs(local, path):
    with_door(local, path).principal("olga", owner=True)
    for server in ({}, APACHE, {"SERVER_SOFTWARE": "gunicorn"}):
        local.request(**server)
        assert (local.root / path).read_text() == USERS
    for _ in range(2):  # the second time, as if somebody had run htpasswd -c again
        (local.root / path).write_text(USERS)
        local.request(**OTHER)
        assert not is_plain(local) and signs_in(local)
    local.request(**APACHE)
    assert local.findings(repair="on") == set() and not is_plain(local)
    local.request("?method=lint&repair=on", REMOTE_USER="olga", **APACHE)
    assert (local.root / path).read_text() == USERS and signs_in(local)
    local.call("set_version", value="a change")
    (local.root / path).unlink()
    assert signs_in(local) == (path == "_tc.pkg/passwd")  # no copy lingers, but in the table


@every_place
@pytest.mark.parametrize("first", [APACHE, OTHER])
def test_after_a_move_apache_is_told_the_new_path(local, tmp_path, path, first):
    with_door(local, path).request(**first)
    moved = Folder(local.root.rename(tmp_path / "moved"))
    assert signs_in(moved) and moved.findings() == {("password-file", path)}
    moved.request(**APACHE)
    text = (moved.root / "restricted/.htaccess").read_text()
    assert text == f'AuthUserFile "{moved.root}/{path}"\nRequire valid-user\n'
    assert (moved.root / path).read_text() == USERS and moved.findings() == set()


@pytest.mark.parametrize(
    ("folder", "more", "target", "variables", "is_hidden"),
    [
        ("restricted", "Require valid-user", "restricted/", AT_DOOR, True),
        (".", "Require valid-user\nRequire user a\nRequire group b", "", {}, True),
        (
            "restricted",
            "Require valid-user",
            "restricted/",
            {**AT_DOOR, "REMOTE_USER": "ann"},
            False,
        ),
        (
            "restricted",
            "Require valid-user",
            "restricted/",
            {**AT_DOOR, "REDIRECT_STATUS": "401"},
            False,
        ),
        ("restricted", "Require valid-user", "index.cgi/restricted/", {}, False),
        ("restricted", "Require valid-user", "", {}, False),
        ("restricted", "Require valid-user\nRequire local", "restricted/", AT_DOOR, False),
        ("restricted", "Require valid-user\nSatisfy any", "restricted/", AT_DOOR, False),
        ("restricted", "Require valid-user\nNonsense", "restricted/", AT_DOOR, False),
        ("restricted", "Allow from all", "restricted/", AT_DOOR, False),
    ],
)
def test_an_apache_that_skips_a_login_shows_that_it_ignores_the_file(
    local, folder, more, target, variables, is_hidden
):
    with_door(local, more=more, folder=folder).request(target, **APACHE, **variables)
    assert is_plain(local) != is_hidden


@pytest.mark.parametrize("server", [APACHE, OTHER, {}])
def test_an_unpacked_one_goes_where_this_server_needs_it(local, new_bucket, tmp_path, server):
    copy = new_bucket(tmp_path / "copy")
    copy.call("add_owner", owner="olga")
    stream = with_door(local).send("pack").body
    assert (
        copy._post("unpack", {"upfile": stream}, None, REMOTE_USER="olga", **server).status == 200
    )
    assert is_plain(copy) == (server is not OTHER) and signs_in(copy)
    assert (str(copy.root) in (copy.root / "restricted/.htaccess").read_text()) == (
        server is not OTHER
    )


def test_a_backup_brings_back_no_password_file_unasked(local):
    stream = with_door(local).send("pack").body
    for path in ("restricted/.htaccess", "_tc.pkg/htpasswd"):
        (local.root / path).unlink()
    assert "restricted/.htaccess" in local.call("unpack", upfile=stream) and not signs_in(local)


def test_apache_gets_only_its_own_entries_of_the_buckets_table(local):
    with_door(local, "_tc.pkg/passwd").principal("eve")
    assert (local.root / "_tc.pkg/passwd").read_text() == USERS
    local.call("delete_principal", principal="ann")
    assert not is_plain(local) and not signs_in(local)


@pytest.mark.parametrize("named", ["users", "/nowhere/p.pkg/../../users"])
def test_a_password_file_is_never_sought_by_a_relative_path(local, monkeypatch, named):
    with_door(local, ".htpasswd")
    (local.root / ".htpasswd").rename(local.root.parent / "users")
    monkeypatch.chdir(local.root.parent)
    (local.root / "restricted/.htaccess").write_text(f"AuthUserFile {named}\nRequire valid-user")
    assert not signs_in(local)


def test_a_move_corrects_only_the_lines_that_name_the_buckets_own_files(local, tmp_path):
    with_door(local, more="AuthGroupFile /etc/lab-groups\nRequire valid-user")
    moved = Folder(local.root.rename(tmp_path / "moved"))
    moved.request(**APACHE)
    text = (moved.root / "restricted/.htaccess").read_text()
    assert str(moved.root) in text and "AuthGroupFile /etc/lab-groups\n" in text


def test_one_that_was_hidden_before_its_htaccess_came_leaves_no_copy(local):
    door = with_door(local).root / "restricted/.htaccess"
    text = door.read_text()
    door.unlink()
    local.request(**APACHE)
    assert not is_plain(local)
    door.write_text(text)
    local.request(**APACHE)
    assert is_plain(local) and signs_in(local)
    (local.root / "_tc.pkg/htpasswd").unlink()
    assert not signs_in(local)
