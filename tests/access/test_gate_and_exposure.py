"""The finer decisions of the gate, and where each kind of file may lie."""

import pytest

from bucketlib import Bucket
from bucketlib.access.gate import Gate
from bucketlib.access.reserved import WRITE, require_access
from bucketlib.errors import Forbidden
from bucketlib.web.request import Caller


@pytest.fixture
def local(local):
    local.add("p.pkg/a.txt", "first")
    local.add("p.pkg/b.txt", "second")
    return local


def format_of(bucket):
    return (bucket.root / "_state.pkg/format").read_text().strip()


@pytest.mark.parametrize(
    ("target", "rule", "is_plain"),
    [
        ("display", "user: ann\npackage: other", True),
        ("get_log", "user: ann", True),
        ("display", "user: ann\npackage: p\nelement: b.txt", False),
        ("metadata", "user: ann", False),
    ],
)
def test_the_record_is_plain_only_while_nothing_in_it_is_locked(local, target, rule, is_plain):
    assert "_md.pkg/bucket.bib" in local.guessable()
    local.rule(target, rule)
    assert ("_md.pkg/bucket.bib" in local.guessable()) == is_plain
    local.call("delete_tc", target=target)
    assert "_md.pkg/bucket.bib" in local.guessable()


def test_a_damaged_record_hides_once_anything_may_be_locked(local):
    local.rule("display", "user: ann\npackage: other")
    (local.root / "p.pkg/.env").write_text("xyzzy")
    local.place("_md.pkg/bucket.bib").write_text("junk")
    assert local.get(pkg_name="p", element_name=".env").status == 302
    assert "_md.pkg/bucket.bib" not in local.guessable()


@pytest.mark.parametrize(
    "path", ["_md.pkg/metadata.ris", "_tc.pkg/passwd~", "_tc.pkg/.htpasswd", "p.pkg/group"]
)
def test_a_secret_put_in_by_hand_goes_into_the_room_as_it_is(local, path):
    for text in ("one: xyzzy", "two: xyzzy"):
        (local.root / path).write_text(text)
        local.get("id")
        assert path not in local.guessable() and local.place(path).read_text() == text
    assert [p.read_text() for p in local.root.glob("*/_private/*/_internal/set-aside/*/*")] == [
        "one: xyzzy"
    ]
    assert (local.root / "_md.pkg/.htaccess").exists()


def test_a_table_put_in_by_hand_joins_the_stored_one(local):
    local.principal("ann")
    (local.root / "_tc.pkg/passwd").write_text("bob:hash")
    local.get("id")
    assert local.place("_tc.pkg/passwd").read_text().splitlines()[1:] == ["bob:hash"]
    assert local.call("list_principals").split() == ["ann", "bob"]


@pytest.mark.parametrize(
    ("path", "text", "mark"),
    [
        ("p.pkg/.htaccess", "Require all denied", "1.1"),
        ("p.pkg/.htaccess", "Rewrite", "1.1"),
        ("p.pkg/.htaccess", "Options -Indexes", "1"),
        ("p.pkg/inner/_md.pkg/../index.cgi", "", "1.1"),
    ],
)
def test_the_format_rises_only_where_older_code_would_open_something(local, path, text, mark):
    (local.root / "p.pkg/inner/_md.pkg").mkdir(parents=True)
    (local.root / path).write_text(text)
    local.call("set_version", value="a change")
    assert format_of(local) == mark


def test_a_strangers_record_lists_every_name_and_only_open_checksums(local):
    with Bucket(local.root) as bucket, bucket.change() as change:
        change.add_element("p", f"0/x.pkg/_private/{'a' * 32}/c.txt", b"third")
        change.add_element("p", "d.txt", b"fourth")
    local.rule("display", "user: ann\npackage: p\nelement: a.txt")
    local.call("add_owner", owner="olga")

    def seen(user):
        (package,) = local.get("metadata", output="json", user=user).json()["packages"]
        return {name[-5:]: bool(fields) for name, fields in package["elements"].items()}

    assert seen("") == {"a.txt": False, "b.txt": True, "d.txt": True}
    assert seen("olga") == dict.fromkeys(["a.txt", "b.txt", "c.txt", "d.txt"], True)
    readable = Gate(Bucket(local.root), Caller()).readable()
    assert [element.name for _, element in readable] == ["b.txt", "d.txt"]


@pytest.mark.parametrize(
    ("rules", "access", "words"),
    [
        (
            "until: 2100-01-01\n---\npackage: p\nuntil: 2200-01-01",
            "embargoed until 2200-01-01",
            "until 2100",
        ),
        ("until: 2100-01-01\n---\npackage: p\naddr: 10.*", "restricted", "embargo"),
        ("until: 9999-12-31", "restricted", "to everybody"),
    ],
)
def test_an_embargo_has_a_day_only_if_every_lock_ends(local, rules, access, words):
    local.rule("display", "package: p\n" + rules)
    assert {row[7] for row in local.get("list_elements").rows} == {access}
    assert words in local.get(pkg_name="p", element_name="a.txt").text


def test_a_reserved_package_is_for_owners_whatever_the_rules_say(local):
    source = b"from bucketlib import Response\ndef peek(bucket, request): return Response.text('')"
    local.call("add_method", target="peek", upfile=source)
    local.rule("peek", "user: eve")
    assert [local.get("peek", pkg_name=name, user="eve").status for name in ("p", "_tc.pkg")] == [
        200,
        403,
    ]


def test_an_owner_reaches_a_reserved_package_only_as_far_as_its_method(local):
    local.call("add_owner", owner="ann")
    where = {"pkg_name": "_tc.pkg", "element_name": "id.tc", "upfile": b"user: ann", "user": "ann"}
    local.rule("add_tc", "addr: 10.*")
    assert local.post("add_element", **where).status == 403
    assert local.post("add_element", **where, addr="10.0.0.1").status == 200
    with Bucket(local.root) as bucket, pytest.raises(Forbidden):
        require_access(bucket, Gate(bucket, Caller("eve", "10.0.0.1")), "_tc.pkg", "id.tc", WRITE)


def test_explain_names_the_rule_that_decided(local):
    local.rule("display", "user: ann\npackage: p")

    def explained(query, caller):
        said = []
        local.request(query, **{"bucket.caller": caller, "bucket.explain": said.append})
        return said[0]

    assert explained("?pkg_name=p", Caller("ann")) == "_tc.pkg/display.tc:1: allows"
    assert explained("?pkg_name=p", Caller("bob")).startswith("_tc.pkg/display.tc:1: refuses")
    assert "excepts" in explained("", Caller()) and "skips" in explained("", Caller(trusted=True))
