"""A rule means what was meant, or the answer says at once that it does not."""

import pytest

NAMES = ["a.csv", "b.csv", "d/c.CSV", "notes, final.txt", "thesis.txt"]


@pytest.fixture
def local(local):
    for name in NAMES:
        local.add(f"files.pkg/{name}", "words")
    local.principal("ann")
    return local


def locked(bucket):
    return [row[1] for row in bucket.get("list_elements").rows if row[7] != "open"]


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ("package: files\nelement: *.csv", NAMES[:3]),
        ("package: files\nelement: ?.csv", NAMES[:2]),
        ("package: files\nelement: a.csv, b.csv", NAMES[:2]),
        ("package: files\nelement: \u201ca.csv\u201d; \u2018b.csv\u2019", NAMES[:2]),
        ("package: \u201cfiles\u201d\nelement: ./thesis.txt", NAMES[4:]),
        ("package: files\nelement: notes, final.txt", NAMES[3:4]),
        ("package: files\nelement: d/", NAMES[2:3]),
        ("package: *", NAMES),
    ],
)
def test_patterns_lists_and_curly_quotes_lock_what_they_name(local, lines, names):
    assert (
        local.call("add_tc", target="display", value=f"user: \u201cann\u201d\n{lines}")
        == "stored display.tc"
    )
    assert locked(local) == names
    assert local.get(pkg_name="files", element_name=names[0], user="ann").status == 200
    assert local.call("lint") == "ok"


@pytest.mark.parametrize(
    ("target", "text", "words"),
    [
        ("display", "user: ann\npackage: file", "did you mean files.pkg"),
        ("display", "user: ann\npackage: files, dta", "no package dta.pkg"),
        ("display", "user: ann\npackage: files\nelement: a.csv b.csv", "no element a.csv b.csv"),
        ("display", "user: ann\npackage: files\nelement: a.csv, z.pdf", "no element z.pdf"),
        ("display", "user: ann\npackage: files\nelement: files.pkg/a.csv", "no element"),
        ("display", "", "holds no rule"),
        ("display", "# user: ann", "holds no rule"),
        ("display", "user: anne", "did you mean ann"),
        ("display", "group: staff", "no group staff"),
        ("display", "addr: 10.0.0.1-10.0.0.9", "no address matches"),
        ("display", "addr: campus.example.org", "no address matches"),
        ("display", "until: 2001-01-01", "lapsed"),
        ("get_element", "user: ann\npackage: files", "display.tc"),
        ("metadata", "user: ann\npackage: files", "does not hide it"),
        ("get_log", "user: ann\npackage: files", "whole bucket"),
    ],
)
def test_a_rule_that_does_nothing_says_so_at_once(local, target, text, words):
    assert words in local.call("add_tc", target=target, value=text)
    answer = local.send(
        "add_element",
        pkg_name="_tc.pkg",
        element_name=f"{target}.tc",
        upfile=text.encode(),
        output="json",
    )
    assert words in " ".join(answer.json()["notes"])


@pytest.mark.parametrize("pattern", [r"127\.0\..*", "127.0", "127.", r"/127\.0\..*/"])
def test_an_address_may_be_written_as_apache_or_the_report_has_it(local, pattern):
    local.rule("display", f"addr: {pattern}")
    assert [local.get(addr=a).status for a in ("127.0.0.1", "128.0.0.1", "1.127.0.1")] == [
        200,
        403,
        403,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "staff = ann bob",
        "staff: ann\n  bob",
        "staff: ann,\nbob",
        "staff: ann \\\nbob",
        "staff: ann # x\nstaff: 'bob'",
    ],
)
@pytest.mark.parametrize("by_hand", [False, True])
def test_a_group_may_be_written_as_people_write_them(local, text, by_hand):
    local.rule("display", "group: staff")
    if by_hand:
        (local.root / "_tc.pkg/group").write_text(text)
    else:
        local.call("add_element", pkg_name="_tc.pkg", element_name="group", upfile=text.encode())
    assert [local.get(user=name).status for name in ("ann", "bob", "eve")] == [200, 200, 403]


def test_a_wrapped_table_of_addresses_keeps_ipv6(local):
    table = b"campus: 10.*\n  2001:db8::/32\n  other: 192.0.2.*"
    local.call("add_element", pkg_name="_tc.pkg", element_name="addr_group", upfile=table)
    local.rule("display", "addr_group: campus")
    assert [local.get(addr=a).status for a in ("2001:db8::1", "192.0.2.1")] == [200, 403]


@pytest.mark.parametrize("table", ["group", "passwd"])
def test_a_line_that_could_mean_two_things_is_refused(local, table):
    result = local.send(
        "add_element", pkg_name="_tc.pkg", element_name=table, upfile=b"owners: ann\nstaff bob"
    )
    assert result.status == 400 and "line 2" in result.text


@pytest.mark.parametrize("name", ["check_metadata", "read_log", "tidy_package", "check"])
def test_the_end_of_a_methods_name_does_not_change_its_rules(local, name):
    source = (
        f"from bucketlib import Response\ndef {name}(bucket, request): return Response.text('ran')"
    )
    local.call("add_method", target=name, upfile=source.encode())
    local.rule("default", local.call("list_tc", target="default") + f"\nexcept: {name}")
    local.rule(name, "user: bob\npackage: files\nelement: a.csv")
    where = {"pkg_name": "files", "element_name": "a.csv"}
    assert [local.get(name, user=user, **where).status for user in ("bob", "eve")] == [200, 403]
    assert local.get(name).status == 200


@pytest.mark.parametrize(
    "text", ["", "# nothing", "package: files\nuser: ann", "group: owners\nuntil: 2001-01-01"]
)
def test_no_slip_in_default_tc_opens_the_methods_that_change_things(local, text):
    (local.root / "_tc.pkg/default.tc").write_text(text)
    local.call("add_owner", owner="ann")
    assert [local.get("list_owners", user=user).status for user in ("", "ann")] == [302, 200]
    assert local.get().status == 200


def test_a_rule_file_emptied_by_a_failed_save_goes_on_closing(local):
    local.rule("display", "user: ann\npackage: files")
    (local.root / "_tc.pkg/display.tc").write_text("\n")
    local.call("add_package", pkg_name="more")
    assert "emptied" in local.get(pkg_name="files", element_name="a.csv").text
    assert b"words" not in local.guessable().values()
    local.rule("display", "")
    assert locked(local) == []


@pytest.mark.parametrize("rule", ["metadata.tc", "index.tc", "display.tc"])
def test_a_rule_written_by_hand_reaches_the_static_page_at_the_next_request(bucket, rule):
    bucket.describe("TITLE:: T", "ABSTRACT:: xyzzy")
    bucket.call("add_package", pkg_name="p")
    bucket.call("add_element", pkg_name="p", element_name="link", url="https://example.org/xyzzy")
    bucket.add("q.pkg/locked.txt", "words")
    bucket.rule("display", "user: ann\npackage: q")
    text = "user: ann\npackage: q.pkg p.pkg" if rule == "display.tc" else "user: ann"
    (bucket.root / "_tc.pkg" / rule).write_text(text)
    bucket.get("id")
    page = (bucket.root / "README.html").read_text()
    assert "org/xyzzy" not in page and ("<p>xyzzy" in page) == (rule == "display.tc")


@pytest.mark.parametrize(
    "alias", ["thesis.txt.", "thesis.txt...", "THESIS~1.TXT", "thesis.txt::$DATA"]
)
def test_a_name_that_a_disk_takes_for_another_does_not_pass_its_rule(local, monkeypatch, alias):
    from bucketlib.store.files import Folder

    locate = Folder.locate
    monkeypatch.setattr(
        Folder, "locate", lambda self, path: locate(self, path.replace(alias, "thesis.txt"))
    )
    local.rule("display", "user: ann\npackage: files\nelement: thesis.txt")
    assert local.get(pkg_name="files", element_name=alias).status in (302, 400, 404)


def test_no_new_name_ends_with_a_dot_and_an_old_one_still_opens(local):
    from bucketlib import Bucket

    refusal = local.send("add_element", pkg_name="files", element_name="et al./a.txt", upfile=b"x")
    assert refusal.status == 400 and "dot" in refusal.text
    with Bucket(local.root) as bucket, bucket.change() as change:
        change.add_element("files", "et al./a.txt", b"as it was")
    assert local.get(pkg_name="files", element_name="et al./a.txt").text == "as it was"


def test_a_link_to_a_folder_leads_nowhere(local, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/x.txt").write_text("not the bucket's")
    (local.root / "files.pkg/big").symlink_to(tmp_path / "elsewhere")
    assert local.request("index.cgi/files.pkg/big/x.txt").status == 404
    local.send("delete_element", pkg_name="files", element_name="big/x.txt")
    assert (tmp_path / "elsewhere/x.txt").exists()


@pytest.mark.parametrize("name", [".env", "d/id_rsa", ".git/config", "._a.csv"])
def test_keys_and_litter_put_in_by_hand_are_for_owners_and_stay_unlisted(local, name):
    path = local.root / "files.pkg" / name
    path.parent.mkdir(exist_ok=True)
    path.write_text("xyzzy")
    assert local.get(pkg_name="files", element_name=name).status == 302
    assert "id_rsa" not in local.get(pkg_name="files", element_name="d").text
    assert local.findings(repair="on") == {("unlisted", f"files.pkg/{name}")}
    assert b"xyzzy" not in local.guessable().values()


def test_when_shared_rules_are_lost_giving_them_up_opens_nothing(local, tmp_path):
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules/display.tc").write_text("user: ann\npackage: files")
    local.call("set_preference", pref="tc_server", value="../rules")
    (tmp_path / "rules").rename(tmp_path / "lost")
    assert "index.tc" in local.call("set_preference", pref="tc_server", value="internal")
    assert local.get(pkg_name="files", element_name="a.csv").status == 302
