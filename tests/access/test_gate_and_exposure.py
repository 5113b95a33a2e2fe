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


def test_a_file_is_plain_while_it_is_open_and_only_then(local):
    def plain():
        return {path for path in local.guessable() if path.startswith("p.pkg/") and ".txt" in path}

    local.rule("display", "user: ann\npackage: p\nelement: b.txt")
    assert plain() == {"p.pkg/a.txt"}
    local.call("delete_tc", target="display")
    assert plain() == {"p.pkg/a.txt", "p.pkg/b.txt"}


@pytest.mark.parametrize("path", ["_log.pkg/access.log.1", "_state.pkg/notes"])
def test_a_log_or_a_state_put_in_by_hand_is_hidden(local, path):
    (local.root / path).write_text("xyzzy")
    local.get("id")
    assert path not in local.guessable() and local.place(path).read_text() == "xyzzy"


def test_each_rule_written_by_hand_takes_more_out_of_the_readme(local):
    local.describe("TITLE:: Wings", "ABSTRACT:: xyzzy")
    local.add("p.pkg/c.html", "never at a plain path")
    readme, rules = local.root / "README.html", local.root / "_tc.pkg"
    assert "<!-- closed" not in readme.read_text()
    seen = {readme.read_text()}
    for target, rule in (
        ("display", "user: ann\npackage: p\nelement: a.txt"),
        ("display", "user: ann\npackage: p\nelement: a.txt, c.html"),
        ("metadata", "user: ann"),
    ):
        assert "xyzzy" in readme.read_text()
        (rules / f"{target}.tc").write_text(rule)
        local.get("id")
        assert readme.read_text() not in seen
        seen.add(readme.read_text())
    assert "xyzzy" not in readme.read_text()


def test_a_share_link_opens_its_own_package_and_no_other(local):
    local.add("q.pkg/a.txt", "third")
    local.rule("display", "user: ann\npackage: p, q")
    share = local.call("add_token", pkg_name="p").split("\t")[0]
    answers = [local.get(pkg_name=name, element_name="a.txt", share=share) for name in "pq"]
    assert [answer.body == text for answer, text in zip(answers, (b"first", b"third"))] == [
        True,
        False,
    ]


def test_without_default_rules_only_reading_is_open(local):
    local.rule("default", "user: ann\npackage: other")
    assert local.get("id").status == 200
    assert local.post("set_version", value="2", user="eve").status == 403


@pytest.mark.parametrize(
    "rules", ["user: ann\n---\naddr: 10.*", "addr: 10.*\n---\nuser: ann"], ids=["first", "last"]
)
def test_signing_in_is_not_asked_for_where_it_could_not_help(local, rules):
    local.rule("id", rules)
    assert [local.get("id", addr=addr).status for addr in ("192.0.2.1", "10.0.0.1")] == [403, 302]


@pytest.mark.parametrize("line", ["Require ip 10", "Require host lab.example"])
def test_a_guard_on_a_place_shows_in_the_record_the_cache_and_nowhere_else(local, line):
    (local.root / "p.pkg/.htaccess").write_text(line)
    inside = {"addr": "10.0.0.1", "REMOTE_HOST": "pc.lab.example"}
    outside = {**inside, "addr": "192.0.2.1", "REMOTE_HOST": "pc.other.example"}
    answer = local.request("?pkg_name=p&element_name=a.txt", **inside)
    assert answer.body == b"first" and "private" in answer.headers["cache-control"]
    assert local.request("?pkg_name=p&element_name=a.txt", **outside).status == 403
    records = [local.request("?method=metadata", **place).text for place in (inside, outside)]
    assert ["SHA256" in record.upper().replace("-", "") for record in records] == [True, False]
    local.call("add_owner", owner="olga")
    assert (
        local.post("delete_element", pkg_name="p", element_name="b.txt", user="olga").status == 200
    )


def test_the_rules_of_index_close_a_method_that_has_no_others(local):
    local.rule("index", "addr: 10.*")
    assert [local.get("id", addr=addr).status for addr in ("192.0.2.1", "10.0.0.1")] == [403, 200]


def test_with_a_damaged_record_no_secret_counts_as_listed(local):
    local.place("_md.pkg/bucket.bib").write_text("junk")
    assert not Gate(Bucket(local.root), Caller()).may_read("p.pkg", ".env")
