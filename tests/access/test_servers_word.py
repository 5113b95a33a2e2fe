"""What a web server says of a caller counts only where the server is known to have checked it."""

import base64
import subprocess

import pytest
import requests

from smartbuckets import cli
from smartbuckets.client import BucketError, Client
from support.buckets import PASSWORD
from support.programs import require

LOCKED = "?pkg_name=p&element_name=locked.txt"


def lock(bucket, rule="user: ann"):
    bucket.add("p.pkg/locked.txt", "the secret")
    bucket.rule("display", f"{rule}\npackage: p")
    bucket.principal("ann", owner=True)
    return bucket


def basic(name, password):
    return {"Authorization": "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()}


@pytest.mark.parametrize(
    ("server", "setting", "is_believed"),
    [
        ("Apache/2.4.62 (Debian)", "auto", True),
        ("lighttpd/1.4.69", "auto", True),
        ("nginx/1.22.1", "auto", True),
        ("SimpleHTTP/0.6 Python/3.11.2", "auto", False),
        ("Caddy", "auto", False),
        ("Caddy", "on", True),
        ("Apache", "off", False),
    ],
)
def test_remote_user_counts_only_from_a_server_that_checks(local, server, setting, is_believed):
    lock(local)
    if setting != "auto":
        local.call("set_preference", pref="remote_user", value=setting)
    result = local.request(LOCKED, SERVER_SOFTWARE=server, REMOTE_USER="ann", AUTH_TYPE="Basic")
    assert (result.status == 200) == is_believed


def test_nginx_is_not_believed_without_auth_type(local):
    assert lock(local).request(LOCKED, SERVER_SOFTWARE="nginx", REMOTE_USER="ann").status == 302


def test_no_wrong_password_signs_in_under_pythons_own_server(deploy, capsys):
    bucket = lock(deploy("python"))
    for url in (
        bucket.url + LOCKED,
        bucket.url.replace("index.cgi", "restricted/index.cgi") + LOCKED,
    ):
        assert "the secret" not in requests.get(url, auth=("ann", "wrong")).text
    with pytest.raises(BucketError):  # although that server answers 200
        Client(bucket.url, user="ann", password="wrong").call("list_owners")
    assert cli.main(["doctor", bucket.url]) == 0
    assert "warning\tstatus" in capsys.readouterr().out
    bucket.call("set_preference", pref="remote_user", value="on")
    assert cli.main(["doctor", bucket.url]) == 1
    assert "error\twrong-password" in capsys.readouterr().out


def test_a_servers_reverse_lookup_is_not_believed(local):
    lock(local, "host: *.example.org")
    claim = {"addr": "127.0.0.1", "REMOTE_HOST": "a.example.org", "SERVER_SOFTWARE": "Apache"}
    assert local.request(LOCKED, **claim).status == 403
    local.rule("display", "host: localhost*\npackage: p")
    assert local.request(LOCKED, **claim).status == 200


@pytest.mark.parametrize("header", ["X-Forwarded-For", "X-Real-IP", "Forwarded"])
def test_a_proxy_that_nobody_named_does_not_lend_readers_its_address(local, header):
    lock(local, "addr: 10.*")
    assert local.request(LOCKED, addr="10.0.0.2").status == 200
    refusal = local.request(LOCKED, addr="10.0.0.2", headers={header: "198.51.100.7"})
    assert refusal.status == 403 and "trusted_proxy" in refusal.text


@pytest.mark.parametrize("target", [LOCKED, "", "?method=pack&type=payload", "?method=metadata"])
def test_shared_caches_may_not_keep_what_rests_on_an_address(local, target):
    local.add("q.pkg/open.txt", "open")
    assert "private" not in local.request("index.cgi/q.pkg/open.txt").headers["cache-control"]
    result = lock(local, "addr: 192.0.2.*").request(target)
    assert result.status == 200 and "private" in result.headers["cache-control"]


def test_a_stranger_cannot_give_the_archive_a_host(local, new_bucket, tmp_path):
    archive = new_bucket(tmp_path / "archive", "archive")
    local.add("p.pkg/a.txt", "words")
    local.call("set_preference", pref="archive_server", value="../archive")
    (local.root / "_tc.pkg/display.tc").write_text("user: ann\npackage: p")
    local.request(
        "?method=add_package", headers={"Host": "evil.example"}, SCRIPT_NAME="/x/index.cgi"
    )
    assert "evil" not in archive.call("da_list")


@pytest.mark.parametrize("flag", ["-m", "-s", "-B", "-d", "-5"])
@pytest.mark.parametrize("password", ["secret", "ünï " * 2])
def test_a_hash_from_htpasswd_signs_in(local, flag, password):
    command = [require("htpasswd"), "-nb", flag, "bob", password.encode()[:8]]
    hashed = subprocess.check_output(command, stderr=subprocess.DEVNULL).split(b":")[1].strip()
    lock(local, "user: bob").call("add_principal", principal="bob", epasswd=hashed.decode())
    right = password.encode()[:8].decode()
    assert local.request(LOCKED, headers=basic("bob", right)).text == "the secret"
    assert local.request(LOCKED, headers=basic("bob", "x" + right)).status == 401


def test_an_apr1_hash_of_a_long_password_signs_in(local):
    hashed = "$apr1$DmwUv4kH$ZKm2o8mtHsvqNISPpzQMp1"
    lock(local, "user: bob").call("add_principal", principal="bob", epasswd=hashed)
    assert local.request(LOCKED, headers=basic("bob", PASSWORD * 3)).text == "the secret"
