"""An `.htaccess` keeps its meaning by every route and on every server."""

import base64
import hashlib
import re
import shutil
from urllib.parse import urljoin

import pytest
import requests

from smartbuckets.client import Client
from support.buckets import BROWSER, Folder
from support.servers import ALL_SERVERS
from support.streams import members, tar_of

FILE = "index.cgi/p.pkg/d/a.txt"
SECRET = b"xyzzyplugh"
LOGIN = "AuthType Basic\nAuthName x\nAuthUserFile {users}\nAuthGroupFile {groups}\n"
#: The text, and whom it admits from 127.0.0.1: `-` is a stranger. Apache is asked too.
FORMS = [
    ("Require all denied", ""),
    ("Require all granted", "- ann bob"),
    ("Require ip 127.0.0.1", "- ann bob"),
    ("Require ip 10 127.0", "- ann bob"),
    ("Require ip 127.0.0.0/255.0.0.0", "- ann bob"),
    ("Require ip 12 10.0.0.0/8 ::1", ""),
    ("Require local", "- ann bob"),
    ("Require host example.org", ""),
    ("Require ip 10.1\nRequire ip 127.0.0.1", "- ann bob"),
    ("<RequireAll>\nRequire all granted\nRequire not ip 127.0.0.1\n</RequireAll>", ""),
    ("<RequireAll>\nRequire all granted\nRequire not ip 10.1\n</RequireAll>", "- ann bob"),
    (
        "<RequireAll>\nRequire local\n<RequireNone>\nRequire ip 127\n</RequireNone>\n</RequireAll>",
        "",
    ),
    ("<RequireAll>\nRequire ip 10\nRequire local\n</RequireAll>", ""),
    ("Deny from all", ""),
    ("Order deny,allow\nDeny from all\nAllow from 127.0.0.1", "- ann bob"),
    ("Order allow,deny\nDeny from all\nAllow from 127.0.0.1", ""),
    ("Order allow,deny", ""),
    ("order Allow,Deny\nallow from 10. 127.", "- ann bob"),
    ("Order allow,deny\nAllow from all\nDeny from 10.1 .example.org", "- ann bob"),
    ("Order deny,allow\nDeny from 127.0.0.0/8", ""),
    ("Allow from all\nRequire all denied", ""),
    (LOGIN + "Require valid-user", "ann bob"),
    (LOGIN + "Require user bob", "bob"),
    (LOGIN + "Require group staff", "ann"),
    (LOGIN + "Require user ann\nRequire ip 10", "ann"),
    (LOGIN + "<RequireAll>\nRequire valid-user\nRequire ip 10\n</RequireAll>", ""),
    (LOGIN + "<RequireAll>\nRequire valid-user\nRequire not user bob\n</RequireAll>", "ann"),
    (LOGIN + "Require valid-user\nOrder allow,deny\nAllow from 127\nSatisfy any", "- ann bob"),
    (LOGIN + "Require user bob\nOrder allow,deny\nAllow from 10\nSatisfy Any", "bob"),
    (LOGIN + "Require user bob\nOrder allow,deny\nAllow from 10", ""),
    (LOGIN + "<Limit GET POST>\nRequire user ann\n</Limit>", "ann"),
    ("<LimitExcept GET POST>\nRequire all denied\n</LimitExcept>", "- ann bob"),
    ("<Limit PUT>\nRequire all denied\n</Limit>", "- ann bob"),
    ('<Files "*.txt">\nRequire all denied\n</Files>', ""),
    ('<Files "*.csv">\nRequire all denied\n</Files>', "- ann bob"),
    (
        'Require all denied\n<FilesMatch "\\.(txt|pdf)$">\nRequire all granted\n</FilesMatch>',
        "- ann bob",
    ),
    ("<Files ~ ^a>\nDeny from all\n</Files>", ""),
    ("<IfModule mod_authz_core.c>\nRequire all denied\n</IfModule>", ""),
    ("<IfModule !mod_authz_core.c>\nDeny from all\n</IfModule>", "- ann bob"),
    ("# Require all denied\nOptions -Indexes\nAddType text/plain .dat", "- ann bob"),
    ("<RequireAll>\nRequire all granted\nRequire not local\n</RequireAll>", ""),
    ("<RequireAny>\n\n# a comment\nRequire ip 10.1.2.3/8\n</RequireAny>", ""),
    ("Require ip 127.1.2.3/8 ::1", "- ann bob"),
    ("<IfVersion < 2.4>\nRequire ip 10\n</IfVersion>", "- ann bob"),
    ("<IfModule !mod_nonesuch.c>\nDeny from all\n</IfModule>", ""),
    (
        "<IfVersion >= 2.4>\nRequire ip 10\n</IfVersion>\n"
        "<IfVersion < 2.4>\nRequire local\n</IfVersion>",
        "",
    ),
    ("Require ip 10 \\\n  127.0.0.1\r\n", "- ann bob"),
]


def sha1(password):
    return "{SHA}" + base64.b64encode(hashlib.sha1(password.encode()).digest()).decode()


USERS = f"ann:{sha1('ann-pw')}\nbob:{sha1('bob-pw')}\n"


def basic(name):
    value = base64.b64encode(f"{name}:{name}-pw".encode()).decode()
    return {} if name == "-" else {"Authorization": "Basic " + value}


def guard(bucket, path, text):
    (bucket.root / path).parent.mkdir(exist_ok=True)
    (bucket.root / path).write_text(text)


def filled(bucket):
    bucket.add("p.pkg/d/a.txt", SECRET)
    bucket.add("q.pkg/open.txt", "open")
    return bucket


@pytest.fixture
def local(local):
    return filled(local)


def with_logins(text, folder):
    (folder / "users").write_text(USERS)
    (folder / "groups").write_text("staff: ann\n")
    return text.format(users=folder / "users", groups=folder / "groups") if "{" in text else text


@pytest.mark.parametrize(("text", "admitted"), FORMS, ids=range(len(FORMS)))
def test_the_common_forms_admit_whom_they_say(local, tmp_path, text, admitted):
    guard(local, "p.pkg/.htaccess", with_logins(text, tmp_path))
    for name in ("-", "ann", "bob"):
        result = local.request(FILE, headers=basic(name), addr="127.0.0.1")
        assert (result.body == SECRET) == (name in admitted.split()), (name, result)
    if not admitted or "user" in text:
        assert SECRET not in local.guessable().values()
    assert local.request("index.cgi/q.pkg/open.txt").text == "open"


def test_apache_reads_those_forms_the_same_way(servers):
    server = servers("apache")
    for number, (text, admitted) in enumerate(FORMS):
        (folder := server.root / f"form-{number}").mkdir()
        (folder / "a.txt").write_bytes(SECRET)
        (folder / ".htaccess").write_text(with_logins(text, server.home))
        for name in ("-", "ann", "bob"):
            status = requests.get(
                f"{server.origin}/{folder.name}/a.txt", headers=basic(name)
            ).status_code
            assert status in ((200,) if name in admitted.split() else (401, 403)), (text, name)


def everything_a_stranger_gets(bucket):
    where = {"pkg_name": "p", "element_name": "d/a.txt"}
    yield from (bucket.get(m, **where).body for m in ("display", "get_element", "list_revisions"))
    yield from (bucket.get(m).body for m in ("display", "metadata", "list_elements", "linkset"))
    yield bucket.get(**where, view="details").body
    yield from (bucket.get("pack", type="payload", format=f).body for f in ("tar", "bagit"))
    yield from bucket.guessable().values()


@pytest.mark.parametrize("path", [".htaccess", "p.pkg/.htaccess", "p.pkg/d/.htaccess"])
@pytest.mark.parametrize("text", ["Require all denied", "Require ip 10.1", "RewriteRule . - [F]"])
def test_it_stays_and_closes_every_route(local, path, text):
    guard(local, path, text)
    local.get()
    assert (local.root / path).read_text() == text
    checksum = hashlib.sha256(SECRET).hexdigest().encode()
    assert not [
        out for out in everything_a_stranger_gets(local) if SECRET in out or checksum in out
    ]
    assert (local.request(FILE, addr="10.1.2.3").body == SECRET) == ("10.1" in text)
    assert local.findings() == ({("bad-htaccess", f"{path}:1")} if "Rewrite" in text else set())


@pytest.mark.parametrize(
    "text",
    [
        "Require env OK",
        "Require ip nonsense",
        "Require all",
        "Allow from env=OK",
        "Order sideways",
        "Satisfy some",
        "Permit from all",
        "Permit any",
        "Order first",
        "Permit deny,allow",
        "Deny from env=robot",
        "# a comment\nAuthName a\x01b",
        "<IfVersion 2.4>\n</IfVersion>",
        "Allow to all",
        "<IfVersion = 2.4>\n</IfVersion>",
        "<IfDefine >= 2.4>\n</IfDefine>",
        "<RequireAll>\n" * 30 + "</RequireAll>\n" * 30,
        pytest.param("#" * 1_000_000, id="long"),
        "Deny from all\0",
        "Deny from all;",
        "AuthMerging And",
        "<If true>\n</If>",
        "<Limit POST>\nRequire all denied\n</Limit>",
        "<LimitExcept GET>\nRequire all denied\n</LimitExcept>",
        "<Files a.txt>\nRequire all granted",
        "<IfModule !mod_authz_core.c>",
        "</Files>",
        "<FilesMatch (>\n</FilesMatch>",
        "Redirect nowhere",
        "Require all granted \\",
        "\0\0\0",
    ],
)
def test_what_is_not_understood_closes_and_lint_says_why(local, text):
    guard(local, "p.pkg/.htaccess", "Options -Indexes\n" + text)
    local.rule("display", "package: p\naddr: *")
    refusal = local.request(FILE)
    assert refusal.status == 403 and "p.pkg/.htaccess" in refusal.text
    assert [row[0] for row in local.send("lint").rows] == ["bad-htaccess"]


def test_the_usual_way_to_insist_on_https_closes_nothing(local):
    lines = "RewriteCond %{HTTPS} off\nRewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [L,R=301]"
    guard(local, ".htaccess", f"<IfModule mod_rewrite.c>\nRewriteEngine On\n{lines}\n</IfModule>")
    assert local.request(FILE).body == SECRET and local.call("lint") == "ok"


def test_the_nearest_file_decides_and_a_ban_needs_a_known_address(local):
    local.add("p.pkg/top.txt", "top")
    guard(local, "p.pkg/.htaccess", "Require all denied")
    guard(local, "p.pkg/d/.htaccess", "Require all granted\nDeny from 10.1")
    assert [local.request(FILE, addr=a).status for a in ("10.2.0.1", "10.1.0.1")] == [200, 403]
    assert local.request("index.cgi/p.pkg/top.txt").status == 403
    assert SECRET not in local.guessable().values()
    relayed = local.request(FILE, addr="10.2.0.1", headers={"X-Forwarded-For": "10.1.0.1"})
    assert relayed.status == 403


def test_a_rule_that_names_the_package_lifts_only_a_blanket_denial(local):
    guard(local, "p.pkg/.htaccess", "Require all denied")
    for rule in (
        "user: ann",
        "user: ann\npackage: q",
        "package: p\ninform: a@example.org\nuntil: 2001-01-01",
    ):
        local.rule("display", rule)
        assert local.request(FILE, REMOTE_USER="ann").status == 403
    local.rule("display", "user: ann\npackage: p")
    assert [local.request(FILE, REMOTE_USER=user).status for user in ("ann", "")] == [200, 302]
    guard(local, "p.pkg/.htaccess", "Require ip 10")
    assert local.request(FILE, REMOTE_USER="ann").status == 403


def test_a_share_link_passes_the_guard_of_a_package_but_not_that_of_the_script(local):
    share = local.call("add_token", pkg_name="p").split("\t")[0]
    guard(local, "p.pkg/.htaccess", "Require ip 10")
    assert local.request(f"{FILE}?share={share}").body == SECRET
    guard(local, ".htaccess", "Require ip 10")
    assert local.request(f"{FILE}?share={share}").status == 403


def test_only_an_owner_lifts_it_and_no_element_method_touches_it(local):
    guard(local, "p.pkg/d/.htaccess", "Require all denied")
    for method in ("delete_element", "add_element", "delete_tc", "add_tc", "unpack"):
        local.rule(method, "user: guest\ngroup: owners")
    local.call("add_owner", owner="ann")
    where = {"pkg_name": "p", "element_name": "d/.htaccess", "user": "guest"}
    assert (
        "protects nothing" in local.post("add_element", **where, upfile=b"Require all granted").text
    )
    assert local.post("delete_element", **where).status == 200
    stream = tar_of({"p.pkg/d/e/.htaccess": b"Require all granted"})
    assert local.post("unpack", upfile=stream, user="guest").status == 403
    for method in ("add_tc", "delete_tc"):
        assert local.post(method, target="p.pkg/d/.htaccess", value="#", user="guest").status == 403
    assert local.request(FILE).status == 403
    assert local.call("list_tc", target="p.pkg/d/.htaccess") == "Require all denied"
    assert local.post("delete_tc", target="p.pkg/d/.htaccess", user="ann").status == 200
    assert (local.root / "p.pkg/d/a.txt").read_bytes() == SECRET
    assert local.call("history", file="p.pkg/d/.htaccess", revision=1) == "Require all denied"


def test_an_emptied_file_goes_on_closing(local):
    guard(local, "p.pkg/.htaccess", "Require all denied")
    local.get()
    guard(local, "p.pkg/.htaccess", "")
    local.add("q.pkg/more.txt", "a change, which would bring open files out")
    assert "emptied" in local.request(FILE).text and SECRET not in local.guessable().values()


def test_the_name_in_a_packages_password_file_is_no_principal(local):
    local.call("add_owner", owner="ann")
    guard(local, "p.pkg/users.txt", USERS)
    text = f"AuthUserFile {local.root}/p.pkg/users.txt\nRequire valid-user"
    guard(local, "p.pkg/.htaccess", text)
    assert local.request(FILE, headers=basic("ann")).body == SECRET
    assert local.request("?method=list_owners", headers=basic("ann")).status == 403
    assert local.request("index.cgi/p.pkg/users.txt", headers=basic("ann")).status == 403
    token = {"X-Bucket-Token": local.principal("eve")}
    assert local.request(FILE, headers=token).status == 403  # a principal, but not in that file
    guard(local, "q.pkg/others.txt", f"ann:{sha1('another')}")
    guard(local, "q.pkg/.htaccess", f"AuthUserFile {local.root}/q.pkg/others.txt\nRequire user ann")
    assert local.request("index.cgi/q.pkg/open.txt", headers=basic("ann")).status == 403
    assert local.findings(repair="on") == set() and "users" not in local.call("list_elements")


def sign_in(bucket, name):
    headers = {**BROWSER, "Origin": "http://localhost"}
    body = f"username={name}&password={name}-pw".encode()
    return bucket.request("restricted/", "POST", headers, body)


@pytest.mark.parametrize("folder", ["p.pkg", "restricted"])
def test_a_session_by_a_password_file_ends_with_its_entry(local, tmp_path, folder):
    local.rule("display", "user: ann bob\npackage: p" if folder == "restricted" else "#")
    guard(local, f"{folder}/.htaccess", with_logins(LOGIN + "Require valid-user", tmp_path))
    cookie = {"Cookie": sign_in(local, "ann").headers["set-cookie"].partition(";")[0]}
    assert local.request(FILE, headers=cookie).body == SECRET
    for users in (f"ann:{sha1('new')}", f"bob:{sha1('bob-pw')}"):
        (tmp_path / "users").write_text(users)
        assert local.request(FILE, headers=cookie).status == 302


def test_the_door_admits_only_whom_its_file_says(local, tmp_path):
    local.rule("display", "user: ann bob\npackage: p")
    guard(local, "restricted/.htaccess", with_logins(LOGIN + "Require user ann", tmp_path))
    assert [sign_in(local, name).status for name in ("ann", "bob")] == [303, 403]
    assert [local.request(FILE, headers=basic(name)).status for name in ("ann", "bob")] == [
        200,
        403,
    ]
    guard(local, "restricted/.htaccess", "Require ip 10")
    assert local.request("restricted/", headers=BROWSER).status == 403
    assert local.request("restricted/", headers=BROWSER, addr="10.0.0.1").status == 401


def test_credentials_from_the_door_end_when_it_no_longer_admits_them(local, tmp_path):
    local.rule("display", "user: ann bob\npackage: p")
    guard(local, "restricted/.htaccess", with_logins(LOGIN + "Require valid-user", tmp_path))
    cookie = {"Cookie": sign_in(local, "bob").headers["set-cookie"].partition(";")[0]}
    assert local.request(FILE, headers=cookie).body == SECRET
    guard(local, "restricted/.htaccess", with_logins(LOGIN + "Require user ann", tmp_path))
    assert [local.request(FILE, headers=sent).status for sent in (cookie, basic("bob"))] == [
        403
    ] * 2


@pytest.mark.parametrize("path", [".htaccess", "restricted/.htaccess"])
def test_a_login_that_only_the_server_can_check_counts_when_it_has(local, path):
    local.rule("display", "user: ann\npackage: p")
    guard(
        local,
        path,
        "AuthType shibboleth\nShibRequestSetting requireSession 1\nRequire shib-session",
    )
    target = "restricted/?pkg_name=p&element_name=d/a.txt"
    assert local.request(target, REMOTE_USER="ann", SERVER_SOFTWARE="Apache").body == SECRET
    local.principal("ann")
    assert local.request(target, headers={"X-Bucket-Token": local.principal("ann")}).status == 403


def with_door(bucket, name="htpasswd"):
    filled(bucket).rule("display", "user: ann\npackage: p")
    guard(bucket, f"_tc.pkg/{name}", USERS)
    text = f"AuthType Basic\nAuthName x\nAuthUserFile {bucket.root}/_tc.pkg/{name}\n"
    text += "Require valid-user\n"
    guard(bucket, "restricted/.htaccess", text)
    guard(bucket, ".htaccess", "Require ip 127.0.0.1\n")
    bucket.server.own(bucket.root)
    return bucket


def as_ann(bucket):
    """By Apache's own login where that guards the door, and else by the bucket's form."""
    session = requests.Session()
    session.headers.update(BROWSER)
    first = session.get(bucket.url + "?pkg_name=p&element_name=d/a.txt")
    if "Basic" in first.headers.get("WWW-Authenticate", ""):
        return session.get(first.url, auth=("ann", "ann-pw")).content
    action = re.search(r'<form method="post" action="([^"]*)"', first.text)[1].replace("&amp;", "&")
    fields = {"username": "ann", "password": "ann-pw"}
    return session.post(urljoin(first.url, action), fields, headers={"Referer": first.url}).content


@pytest.mark.parametrize("name", ALL_SERVERS)
def test_a_door_with_its_password_file_works_on_every_server(deploy, name):
    bucket = with_door(deploy(name))
    assert "open.txt" in requests.get(bucket.url).text
    assert as_ann(bucket) == SECRET
    folder = bucket.server.folder_url(bucket.root.name)
    assert "{SHA}" not in requests.get(folder + "_tc.pkg/htpasswd").text
    assert (bucket.root / "_tc.pkg/htpasswd").exists() == (name in ("apache", "serve"))
    assert bucket.findings() == set() == bucket.findings(repair="on")
    assert "{SHA}" not in requests.get(folder + "_tc.pkg/htpasswd").text


@pytest.mark.parametrize("file", ["htpasswd", "passwd"])
@pytest.mark.parametrize(
    ("source", "way"), [("apache", "copy"), ("lighttpd", "copy"), ("apache", "tar")]
)
def test_they_travel_and_go_on_working(deploy, source, way, file):
    old, new = with_door(deploy(source), file), deploy("apache")
    client = Client(old.url, old.principal("olga", owner=True))
    old.server.own(old.root)
    packed = members(client.open("pack").read())
    assert packed[".htaccess"] == b"Require ip 127.0.0.1\n" and "restricted/.htaccess" in packed
    if way == "copy":
        client.call("copy_bucket", destination=new.url, token=new.principal("olga", owner=True))
    else:
        shutil.rmtree(new.root)
        shutil.copytree(old.root, new.root)
        new.server.own(new.root)
    shutil.rmtree(old.root)
    assert "open.txt" in requests.get(new.url).text
    assert as_ann(new) == SECRET and Folder(new.root).get(addr="10.0.0.1").status == 403
    assert new.findings() == set()


def test_apache_keeps_its_entries_of_passwd_and_gets_no_others(deploy):
    bucket = with_door(deploy("apache"), "passwd")
    bucket.principal("eve")
    assert (bucket.root / "_tc.pkg/passwd").read_text() == USERS and as_ann(bucket) == SECRET
    bucket.call("delete_principal", principal="bob")
    assert (bucket.root / "_tc.pkg/passwd").read_text() == USERS.splitlines(True)[0]


@pytest.mark.parametrize("name", ALL_SERVERS)
def test_redirects_are_honoured_on_every_server(deploy, name):
    bucket = filled(deploy(name))
    top = bucket.server.folder_url(bucket.root.name).removeprefix(bucket.server.origin)
    guard(
        bucket, ".htaccess", f"Redirect 301 {top}old.pkg {top}p.pkg/d\nRedirect gone {top}q.pkg/x"
    )
    guard(bucket, "q.pkg/.htaccess", r"RedirectMatch ([a-z]+)\.ps$ https://example.org/$1.pdf")
    script = f"{bucket.server.origin}{top}index.cgi"
    for target in ("/old.pkg/a.txt", "?pkg_name=old&element_name=a.txt"):
        result = requests.get(script + target)
        assert (result.history[0].status_code, result.content) == (301, SECRET)
    assert requests.get(script + "/q.pkg/x").status_code == 410
    moved = requests.get(script + "/q.pkg/paper.ps", allow_redirects=False)
    assert moved.headers["Location"] == "https://example.org/paper.pdf"
    assert requests.get(script + "/p.pkg/paper.ps", allow_redirects=False).status_code == 404


@pytest.mark.parametrize(
    ("text", "address", "is_admitted"),
    [
        ("Require local", "192.0.2.1", False),
        ("Require local", "::1", True),
        ("Require host localhost", "127.0.0.1", True),
        ("<RequireAny>\nRequire host localhost\n</RequireAny>", "127.0.0.1", True),
        ("Require host calhost", "127.0.0.1", False),
        ("Deny from localhost", "127.0.0.1", False),
        ("Require not ip 10", "10.0.0.1", False),
        ("Require not ip 10", "192.0.2.1", False),
        ("<RequireNone>\nRequire ip 10\n</RequireNone>", "192.0.2.1", False),
        ("<RequireAll>\n</RequireAll>", "192.0.2.1", False),
        (
            "<RequireAll>\nRequire all granted\nRequire not ldap-group x\n</RequireAll>",
            "192.0.2.1",
            False,
        ),
    ],
)
def test_guards_on_places_and_negations(local, monkeypatch, text, address, is_admitted):
    monkeypatch.setattr("socket.gethostbyaddr", lambda _: ("localhost", [], []))
    guard(local, "p.pkg/.htaccess", text)
    result = local.request(FILE, addr=address)
    assert (result.body == SECRET) == is_admitted
    assert not is_admitted or "private" in result.headers["cache-control"]


@pytest.mark.parametrize(
    ("path", "around"), [("p.pkg/.htaccess", "{}"), (".htaccess", "<Files a.txt>\n{}\n</Files>")]
)
def test_the_servers_login_does_not_stand_for_guards_that_it_never_applied(
    local, tmp_path, path, around
):
    guard(local, path, around.format(with_logins(LOGIN + "Require valid-user", tmp_path)))
    assert [local.request(FILE, REMOTE_USER=user).status for user in ("ann", "eve")] == [200, 403]


def test_guards_apply_from_the_top_down_and_cover_only_their_own(local):
    from bucketlib import Bucket
    from bucketlib.access.gate import Gate
    from bucketlib.web.request import Caller

    local.add("p.pkg/-d/b.txt", "its folder sorts ahead of .htaccess")
    guard(local, "p.pkg/.htaccess", "Require all granted")
    guard(local, "p.pkg/-d/.htaccess", "Order deny,allow\nRequire all denied")
    assert local.request("index.cgi/p.pkg/-d/b.txt").status == 403
    (rule,) = Gate(Bucket(local.root), Caller()).rules("display", "p.pkg", "-d/b.txt")
    assert [rule.covers("p.pkg", name) for name in ("-d/c.txt", "c.txt")] == [True, False]
    (local.root / "q.pkg/.htaccess").symlink_to("../p.pkg/.htaccess")
    assert local.request("index.cgi/q.pkg/open.txt").status == 403


def test_redirects_of_htaccess_in_each_form(local):
    guard(
        local, ".htaccess", "Redirect /b/old.pkg /b/p.pkg\nRedirect /x.pkg /p.pkg\nRedirect /y /z"
    )
    guard(local, "q.pkg/.htaccess", r"RedirectMatch 301 \.ps$ /elsewhere")
    targets = {
        "index.cgi/old.pkg/a": "http://localhost/b/index.cgi/p.pkg/a",
        "index.cgi/x.pkg/a?revision=1": "http://localhost/b/index.cgi/p.pkg/a?revision=1",
        "index.cgi/q.pkg/a.ps": "http://localhost/elsewhere",
        "index.cgi/p.pkg/a.ps": None,
        "?method=list_elements&pkg_name=x": None,
    }
    assert {target: local.request(target).headers.get("location") for target in targets} == targets
