"""Passwords, sessions, tokens and intent, at their edges."""

import time

import pytest

from support.buckets import BROWSER, CHEAP_HASH, PASSWORD

from bucketlib import Bucket
from bucketlib.access import passwords, principals, sessions
from bucketlib.web.links import Links

LOCKED = "?pkg_name=p&element_name=a.txt"


@pytest.fixture
def local(local):
    local.add("p.pkg/a.txt", "the secret")
    local.rule("display", "user: ann\npackage: p")
    local.token = local.principal("ann", owner=True)
    return local


def cookie(bucket, user="ann", origin="http://localhost"):
    return sessions.cookie(Bucket(bucket.root), Links(origin, "/b/index.cgi"), user)


def test_a_session_needs_a_key_that_no_other_bucket_has(local, new_bucket, tmp_path):
    other = new_bucket(tmp_path / "other")
    other.principal("ann")  # with the very same hash
    own, foreign = ({"Cookie": cookie(bucket).partition(";")[0]} for bucket in (local, other))
    local.principal("bob")
    assert [local.request(LOCKED, headers=sent).status for sent in (own, foreign)] == [200, 302]


def test_a_cookie_is_secure_over_https_and_signing_out_ends_it(local):
    assert cookie(local, origin="https://localhost").endswith("Secure") and "Secure" not in cookie(
        local
    )
    assert "Max-Age=43200" in cookie(local) and "Max-Age=0" in cookie(local, user="")


def test_a_share_token_works_as_a_header_and_a_token_lapses_on_its_day(local):
    share = local.call("add_token", pkg_name="p").split("\t")[0]
    today = local.call(
        "add_token", principal="ann", expires=time.strftime("%Y-%m-%d", time.gmtime())
    )
    statuses = [
        local.request(LOCKED, headers={"X-Bucket-Token": token}).status for token in (share, today)
    ]
    assert statuses == [200, 401]


@pytest.mark.parametrize(
    "stored",
    [
        "*",
        "!",
        "x",
        "$pbkdf2-sha256$1$x",
        "$pbkdf2-sha256$99999999$AA$AA",
        "$scrypt$ln=1$AA$AA",
        "$9$x$y",
        "$apr1$",
    ],
)
def test_no_password_fits_a_hash_that_is_none(stored):
    assert not any(passwords.verify(password, stored) for password in ("", stored, PASSWORD))


def test_a_password_is_not_cut_at_a_nul():
    stored = "$5$saltsalt$" + "x"
    stored = passwords._crypt("secret", stored).decode()
    assert passwords.verify("secret", stored) and not passwords.verify("secret\0more", stored)


@pytest.mark.parametrize("ending", [":x", " x", "\nbob", "é"])
def test_a_hash_that_would_spoil_the_table_is_refused(local, ending):
    hashed = (
        CHEAP_HASH.replace("$1000$", f"$1000{ending}$")
        if ending == " x"
        else "$apr1$a" + ending + "$" + "x" * 22
    )
    result = local.send("add_principal", principal="bob", epasswd=hashed)
    assert result.status == 400 and "characters" in result.text


@pytest.mark.parametrize("name", ["a b", "a:b", "a\nowners", "ann (p.pkg)", "x" * 129])
def test_a_name_that_a_table_could_misread_is_refused(local, name):
    assert local.send("add_owner", owner=name).status == 400


def test_authenticate_knows_only_the_right_pair_and_forgets_wrong_tries(local, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    monkeypatch.setattr(passwords, "hash_password", lambda _: waits.append("hashed"))

    def check(name, password):
        return principals.authenticate(Bucket(local.root), name, password, "192.0.2.1")

    assert [check("", ""), check("bob", PASSWORD)] == [False, False] and waits == ["hashed"]
    assert [check("ann", word) for word in ("a", "b", PASSWORD, PASSWORD)] == [
        False,
        False,
        True,
        True,
    ]
    assert waits == ["hashed", 0.25]


def test_a_change_that_could_not_take_effect_is_an_error(local, tmp_path):
    (tmp_path / "passwd").write_text(f"bob:{CHEAP_HASH}")
    (tmp_path / "group").write_text("staff: ann")
    for table in ("passwd", "group"):
        local.call("set_preference", pref=table, value=f"../{table}")
    assert local.send("delete_principal", principal="bob").status == 409
    for method in ("delete_principal", "delete_owner"):
        assert local.send(method, principal="eve", owner="eve").status == 404
    assert local.send("delete_token", id="00000000").status == 404
    assert "still in the factored-out group" in local.call("delete_principal", principal="ann")


def test_another_password_that_still_works_is_named(local, tmp_path):
    assert local.call("add_principal", principal="ann", epasswd=CHEAP_HASH) == "added ann"
    (tmp_path / "users").write_text("ann:{SHA}x")
    (local.root / "restricted/.htaccess").write_text(f"AuthUserFile {tmp_path}/users")
    for method in ("add_principal", "delete_principal"):
        assert "still works" in local.call(method, principal="ann", epasswd=CHEAP_HASH)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost:80"}, 200),
        ({"Origin": "http://localhost:443"}, 403),
        ({"Origin": "https://localhost:443", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "https://localhost"}, 403),
        ({"Origin": "http://other.example", "Sec-Fetch-Site": "same-origin"}, 403),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({}, 403),
    ],
)
def test_a_browser_changes_things_only_from_the_same_origin(local, headers, status):
    assert (
        local.post("set_version", value="2", user="ann", headers={**BROWSER, **headers}).status
        == status
    )


def test_head_changes_nothing(local):
    assert local.request("?method=set_version&value=2", "HEAD", REMOTE_USER="ann").status == 405


def test_an_owner_who_is_added_again_keeps_their_share_links(local):
    local.call("add_owner", owner="olga")
    share = local.post("add_token", pkg_name="p", user="olga").rows[0][0]
    local.call("add_owner", owner="olga")
    assert local.request(f"{LOCKED}&share={share}").status == 200
    local.call("delete_owner", owner="olga")
    assert local.request(f"{LOCKED}&share={share}").status != 200
