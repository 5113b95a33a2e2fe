import base64
import time
from urllib.parse import urlencode

import pytest

from support.buckets import BROWSER, CHEAP_HASH, ORIGIN, PASSWORD, URL

from bucketlib.access import passwords

LOCKED = "?pkg_name=p.pkg&element_name=locked.txt"
FORM = {**BROWSER, "Origin": ORIGIN, "Content-Type": "application/x-www-form-urlencoded"}


@pytest.fixture
def bucket(bucket):
    bucket.add("p.pkg/locked.txt", "the secret")
    bucket.add("p.pkg/other.txt", "another secret")
    bucket.token = bucket.principal("ann")
    bucket.rule("display", "user: ann\npackage: p")
    return bucket


def basic(password=PASSWORD, user="ann"):
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def submit(bucket, password=PASSWORD, headers=FORM):
    body = urlencode({"username": "ann", "password": password}).encode()
    return bucket.request("restricted/" + LOCKED, "POST", headers, body)


def test_a_browser_gets_a_form_and_then_a_cookie(bucket):
    detour = bucket.request(LOCKED, headers=BROWSER)
    assert (detour.status, detour.headers["location"]) == (302, f"{URL}restricted/{LOCKED}")
    assert 'type="password"' in bucket.request(detour.headers["location"], headers=BROWSER).text
    assert "set-cookie" not in submit(bucket, "wrong").headers
    done = submit(bucket)
    assert (done.status, done.headers["location"]) == (303, URL + LOCKED)
    cookie, *attributes = done.headers["set-cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax", "Path=/b/"} <= set(attributes)
    result = bucket.request(LOCKED, headers={"Cookie": cookie})
    assert result.text == "the secret" and "private" in result.headers["cache-control"]
    assert bucket.request(LOCKED, headers={"Cookie": cookie[:-1] + "x"}).status == 302
    bucket.call("add_principal", principal="ann", epasswd=passwords.hash_password("new", 1000))
    assert bucket.request(LOCKED, headers={"Cookie": cookie}).status == 302


def test_other_clients_get_a_challenge_and_may_skip_the_detour(bucket):
    challenge = bucket.request("restricted/" + LOCKED)
    assert challenge.status == 401 and challenge.headers["www-authenticate"].startswith("Basic ")
    for target in (LOCKED, "restricted/" + LOCKED):
        assert bucket.request(target, headers=basic()).text == "the secret"
    assert bucket.request(LOCKED, headers=basic("wrong")).status == 401
    assert bucket.request(LOCKED, headers={"X-Bucket-Token": bucket.token}).text == "the secret"
    assert bucket.request(LOCKED, headers={"X-Bucket-Token": bucket.token + "0"}).status == 401
    assert bucket.request(LOCKED, "POST").status == 307


def test_a_remote_user_that_the_server_did_not_check_is_not_believed(bucket):
    unchecked = {"headers": basic("wrong"), "REMOTE_USER": "ann"}
    assert bucket.request(LOCKED, **unchecked).status == 401
    assert bucket.request(LOCKED, **unchecked, AUTH_TYPE="Basic").status == 200
    assert bucket.request(LOCKED, headers={"Remote-User": "ann"}).status == 302


def test_tokens_end_when_withdrawn_expired_or_their_principal_goes(bucket):
    def status(token):
        return bucket.request(LOCKED, headers={"X-Bucket-Token": token}).status

    expired = bucket.call("add_token", principal="ann", expires="2001-01-01")
    withdrawn = bucket.call("add_token", principal="ann")
    bucket.call("delete_token", token=withdrawn)
    assert [status(token) for token in (bucket.token, expired, withdrawn)] == [200, 401, 401]
    assert bucket.token not in bucket.call("list_tokens")
    bucket.call("delete_principal", principal="ann")
    bucket.call("add_principal", principal="ann", epasswd=CHEAP_HASH)
    assert status(bucket.token) == 401


def test_a_share_link_opens_one_element_and_changes_nothing(bucket):
    token, link = bucket.call("add_token", pkg_name="p", element_name="locked.txt").split("\t")
    assert bucket.request("?" + link.partition("?")[2]).text == "the secret"
    assert bucket.get(pkg_name="p", element_name="other.txt", share=token).status != 200
    for method in ("delete_element", "add_element", "add_token", "delete_revisions"):
        changed = bucket.get(
            method, pkg_name="p", element_name="locked.txt", upfile="x", share=token
        )
        assert changed.status == 302, method
    assert bucket.request("?" + link.partition("?")[2]).text == "the secret"
    assert b"another secret" not in bucket.get("pack", name="p", share=token).body


def test_no_secret_reaches_the_log_or_a_plain_path(bucket):
    bucket.call("add_owner", owner="ann")
    cookie = submit(bucket).headers["set-cookie"].partition(";")[0]
    share = bucket.call("add_token", pkg_name="p").split("\t")[0]
    bucket.request(
        f"{LOCKED}&share={share}", headers={"Cookie": cookie, "Referer": f"{URL}?share={share}"}
    )
    bucket.request("?method=add_principal&principal=bob&epasswd=" + CHEAP_HASH, headers=basic())
    bucket.request(
        "?method=delete_token&token=" + bucket.token, headers={"X-Bucket-Token": bucket.token}
    )
    log = bucket.call("get_log")
    assert "principal=bob" in log and "delete_token" in log
    written = log.encode() + b"".join(bucket.guessable().values())
    for secret in (
        PASSWORD,
        CHEAP_HASH.rpartition("$")[2],
        cookie.rpartition(":")[2],
        share,
        bucket.token,
    ):
        assert secret.encode() not in written
    for room in bucket.root.glob("*/_private/*/"):
        assert len(room.name) != 32 or room.name.encode() not in written


def test_repeated_wrong_passwords_are_slowed(local, monkeypatch):
    local.principal("ann", owner=True)
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    for _ in range(5):
        assert local.request("?method=lint", headers=basic("wrong")).status == 401
    assert waits == [0.25, 0.5, 1]
    assert local.request("?method=lint", headers=basic(), addr="192.0.2.2").status == 200
    assert len(waits) == 3


@pytest.mark.parametrize(
    "stored",
    [
        "$6$saltstring$svn8UoSVapNtMuq1ukKS4tPQd8iKwSMHWjl/O817G3uBnIFNjnQJuesI68u4OTLiBFdcbYEdFCoEOfaS35inz1",
    ],
)
def test_a_crypt_hash_is_checked_by_the_hosts_library(bucket, stored):
    bucket.call("add_principal", principal="ann", epasswd=stored)
    assert bucket.request(LOCKED, headers=basic("Hello world!")).status == 200
    assert bucket.request(LOCKED, headers=basic("Hello")).status == 401
    assert bucket.send("add_principal", principal="ann", epasswd="$unknown$x").status == 400


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": "http://localhost:8080"},
        {"Referer": "http://localhost.example.org/"},
        {"Sec-Fetch-Site": "same-site", "Origin": ORIGIN},
        {"Cookie": "a=b"},
        {"User-Agent": "Mozilla/5.0"},
    ],
)
def test_a_browser_must_post_from_the_same_origin(local, headers):
    local.principal("ann", owner=True)
    assert local.post("set_version", value="2", user="ann", headers=headers).status == 403
    assert local.get("set_version", value="2", user="ann", headers={"Origin": ORIGIN}).status == 403
    assert local.call("version") != "2"
    assert (
        local.post("set_version", value="2", user="ann", headers={"Origin": ORIGIN}).status == 200
    )


def test_only_a_trusted_proxy_may_say_who_is_calling(bucket):
    bucket.rule("display", "addr: 10.*\npackage: p")
    claim = {"X-Forwarded-For": "10.0.0.1"}
    assert bucket.request(LOCKED, headers=claim).status == 403
    bucket.call("set_preference", pref="trusted_proxy", upfile="192.0.2.0/24")
    assert bucket.request(LOCKED, headers=claim).status == 200
    assert (
        bucket.request(LOCKED, headers={"X-Forwarded-For": "10.0.0.1, 198.51.100.1"}).status == 403
    )
