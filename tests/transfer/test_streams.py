import subprocess

import pytest

from support.buckets import Folder
from support.programs import require
from support.streams import members, tar_of


@pytest.fixture
def bucket(bucket):
    bucket.describe("TITLE:: The original")
    for content in ("first", "second"):
        bucket.add("p.pkg/a.txt", content, title="The text")
    bucket.add("q.pkg/locked.txt", "the secret")
    bucket.call("add_element", pkg_name="p", element_name="twin", url="https://example.org/")
    bucket.rule("display", "user: ann\npackage: q")
    bucket.token = bucket.principal("ann", owner=True)
    return bucket


@pytest.mark.parametrize("form", ["tar", "zip"])
@pytest.mark.parametrize(
    ("kind", "elements", "has_rules"),
    [("bucket", 3, True), ("ride", 0, True), ("payload", 3, False), ("package", 2, False)],
)
def test_each_type_unpacks_into_another_bucket(
    bucket, new_bucket, tmp_path, form, kind, elements, has_rules
):
    other = new_bucket(tmp_path / "other")
    stream = bucket.send("pack", type=kind, format=form, name="p" if kind == "package" else None)
    other.call("unpack", type=kind, format=form, upfile=stream.body)
    assert other.send("list_elements").rows == bucket.send("list_elements").rows[:elements]
    assert (other.call("list_tc") == bucket.call("list_tc")) == has_rules
    assert other.call("list_principals") == "ann" * has_rules
    assert (other.call("metadata") == bucket.call("metadata")) == (kind == "bucket")
    if kind == "bucket":
        assert other.get(pkg_name="p", element_name="a.txt", revision=1).text == "first"
        assert b"the secret" not in other.guessable().values()
    assert {code for code, _ in other.findings()} <= {"idle-rule"}


@pytest.mark.parametrize(
    ("form", "extract"), [("tar", "tar xf"), ("zip", "unzip -q"), ("cgi", "unzip -q")]
)
def test_a_packed_bucket_extracts_with_ordinary_tools_and_runs(bucket, tmp_path, form, extract):
    require(extract.split()[0])
    (tmp_path / "stream").write_bytes(bucket.get("pack", format=form, user="ann").body)
    (tmp_path / "out").mkdir()
    subprocess.run([*extract.split(), "../stream"], cwd=tmp_path / "out", check=True)
    assert subprocess.check_output([tmp_path / "out/index.cgi", "method=lint"]) == b"ok\n"
    copy = Folder(tmp_path / "out", "cgi")
    locked = copy.request("index.cgi/q.pkg/locked.txt", headers={"X-Bucket-Token": bucket.token})
    assert locked.text == "the secret" and copy.call("metadata") == bucket.call("metadata")


def test_only_an_owner_packs_the_bucket_and_others_get_what_they_may_read(bucket):
    assert [bucket.get("pack", type=kind, user="bob").status for kind in ("bucket", "ride")] == [
        403,
        403,
    ]
    assert bucket.get("get_package", pkg_name="q", user="bob").status == 403
    assert set(members(bucket.get("pack", type="payload").body)) == {
        "p.pkg/a.txt",
        "p.pkg/_package.bib",
    }
    assert "q.pkg/locked.txt" in members(bucket.get("get_package", pkg_name="q", user="ann").body)


@pytest.mark.parametrize("form", ["tar", "zip", "cgi", "bagit", "rocrate"])
def test_a_missing_file_is_named_before_any_byte_of_the_stream(local, form):
    local.add("p.pkg/a.bin", bytes(300_000))
    local.add("p.pkg/z.txt", "words")
    local.place("p.pkg/z.txt").unlink()
    result = local.send("pack", format=form)
    assert result.status == 409 and result.text.startswith("p.pkg/z.txt is listed")


def test_unpack_is_all_or_nothing(local):
    good = {"p.pkg/a.txt": b"x" * 2000}
    for stream in (
        tar_of({**good, "_tc.pkg/id.tc": b"usr: ann"}),
        tar_of({**good, "p.pkg/A.txt": b"collides"}),
        tar_of({**good, "p.pkg/b.txt": b"cut"})[:2560],
        b"not a stream",
    ):
        assert local.send("unpack", upfile=stream).status in (400, 409)
    assert local.call("list_elements") == "" and local.findings() == set()


def test_an_empty_tar_unpacks_to_nothing(bucket):
    before = bucket.call("list_elements")
    bucket.call("unpack", upfile=tar_of({}))
    assert bucket.call("list_elements") == before


def test_a_damaged_stream_is_noticed_by_its_checksums(bucket, new_bucket, tmp_path):
    stream = bucket.send("pack", type="payload").body.replace(b"the secret", b"the secreT")
    result = new_bucket(tmp_path / "other").send("unpack", upfile=stream)
    assert result.status == 400 and "q.pkg/locked.txt does not match" in result.text


def test_the_one_file_form_answers_every_read_and_refuses_writes(bucket, tmp_path):
    (tmp_path / "one.cgi").write_bytes(bucket.send("pack", format="cgi").body)
    one = Folder(tmp_path / "one.cgi", bucket.gateway)
    where = {"pkg_name": "p", "element_name": "a.txt"}
    plain = ("id", "version", "list_methods", "list_source", "list_elements", "list_tc")
    reads = {method: {} for method in plain}
    reads.update(metadata={}, list_principals={}, get_preference={}, list_revisions=where)
    reads.update(get_element={**where, "revision": 1}, display=where, lint={})
    for method, arguments in reads.items():
        assert (
            one.get(method, user="ann", **arguments).body
            == bucket.get(method, user="ann", **arguments).body
        )
    assert "The original" in one.get().text
    assert one.get(**where, headers={"Range": "bytes=2-3"}).text == "co"
    assert members(one.get("pack", user="ann").body)["p.pkg/a.txt"] == b"second"
    assert one.get(pkg_name="q", element_name="locked.txt").status == 302
    refusal = one.post("add_package", pkg_name="r", user="ann")
    assert refusal.status == 503 and "unzip" in refusal.text
    assert one.run("method=id").stdout == b"test//b\n"
