"""An ID belongs to one living bucket; and the archive as validators and harvesters meet it."""

import shutil

import pytest
from archive.helpers import ask, bib, error_of, fill, headers, ids, texts
from lxml import etree

from smartbuckets.client import Client
from support.buckets import BROWSER, Folder


@pytest.fixture
def pair(archive, new_bucket, tmp_path):
    buckets = [new_bucket(tmp_path / name) for name in ("one", "two")]
    for bucket in buckets:
        bucket.call("set_preference", pref="archive_server", value="../archive")
    return buckets


def test_a_record_sent_to_the_wrong_bucket_takes_no_entry_over(pair, archive, command, tmp_path):
    one, two = pair
    before, own = archive.get("da_list").rows, two.call("metadata")
    assert "belongs to another bucket" in two.call("set_metadata", upfile=one.call("metadata"))
    assert archive.get("da_list").rows == before
    audit = command("audit", tmp_path)
    assert audit.status == 1 and "two\tid-taken" in audit.out
    assert archive.send("da_put", id="test//one", path="../two").status == 409
    two.call("set_metadata", upfile=own)
    assert archive.get("da_list").rows == before and command("audit", tmp_path).status == 0


@pytest.mark.parametrize("act", ["rename", "delete", "close"])
def test_a_copied_folder_cannot_delete_the_originals_entry(pair, archive, tmp_path, act):
    copy = Folder(shutil.copytree(pair[0].root, tmp_path / "copy"))
    {
        "rename": lambda: copy.call("set_metadata", upfile=bib("own")),
        "delete": lambda: copy.call("delete_bucket"),
        "close": lambda: copy.rule("metadata", "user: ann"),
    }[act]()
    assert ["test//one", "http://localhost/one/"] in archive.get("da_list").rows


def test_a_bucket_that_has_moved_keeps_its_id(pair, archive, tmp_path):
    moved = Folder(pair[0].root.rename(tmp_path / "moved"))
    assert moved.call("set_metadata", upfile=bib("test//one")) == "stored bucket.bib"
    assert ["test//one", "http://localhost/moved/"] in archive.get("da_list").rows


def test_an_import_skips_an_id_that_a_living_bucket_has(pair, archive, command, tmp_path):
    (tmp_path / "in.txt").write_text(bib("test//one") + bib("new"))
    done = command(
        "import", tmp_path / "in.txt", "--into", tmp_path / "tree", "--archive", archive.root
    )
    assert done.status == 1 and "1 added" in done.out and "belongs to another" in done.err
    assert ["test//one", "http://localhost/one/"] in archive.get("da_list").rows


@pytest.mark.parametrize(("kind", "listing"), [("archive", "da_list"), ("bcs", "bcs_list")])
def test_the_same_holds_between_hosts(deploy, kind, listing):
    service, one, two = deploy("lighttpd", kind), deploy("apache"), deploy("apache")
    token, clients = service.principal("keeper", owner=True), []
    for bucket in (one, two):
        clients.append(Client(bucket.url, bucket.principal("ann", owner=True)))
        clients[-1].call("set_preference", pref=f"{kind}_token", value=token)
        clients[-1].call("set_preference", pref=f"{kind}_server", value=service.url)
    before, own = service.call(listing), two.call("metadata")
    assert "belongs to another" in clients[1].call("set_metadata", upfile=one.call("metadata"))
    clients[1].call("set_metadata", upfile=own)
    assert service.call(listing) == before
    alias = Client(one.url + "index.cgi", one.principal("ann"))
    alias.call("set_preference", pref="base_url", value=one.url + "index.cgi")
    assert one.url + "index.cgi" in service.call(listing)
    alias.call("add_tc", target="index", value="group: owners")
    assert one.url not in service.call(listing)


@pytest.mark.parametrize("query", ["junk", "junk=1", "verb=junk"])
def test_junk_at_the_base_url_that_identify_gives_is_a_bad_verb(archive, query):
    (base,) = texts(ask(archive, "verb=Identify"), "baseURL")
    assert error_of(ask(archive, query, base=base)) == "badVerb"


def test_the_page_still_answers_people_and_its_own_arguments(archive):
    for target, sent in [
        ("?utm_source=x", BROWSER),
        ("?cluster=genre", {}),
        ("?bold=x", {}),
        ("", {}),
    ]:
        assert archive.request(target, headers=sent).headers["content-type"].startswith("text/html")


def stamps(archive, host, since=""):
    query = "?verb=ListIdentifiers&metadataPrefix=oai_dc" + (since and f"&from={since}")
    return texts(etree.fromstring(archive.request(query, headers={"Host": host}).body), "datestamp")


def test_after_a_move_every_record_has_a_new_datestamp(archive, clock):
    clock("2001-01-01T00:00:00")
    fill(archive, ["a", "b"])
    assert stamps(archive, "old.example") == ["2001-01-01T00:00:00Z"] * 2
    clock("2005-05-05T05:05:05")
    assert stamps(archive, "new.example", since="2004-01-01") == ["2005-05-05T05:05:05Z"] * 2
    clock("2006-01-01T00:00:00")
    assert stamps(archive, "new.example") == ["2005-05-05T05:05:05Z"] * 2
    assert stamps(archive, "new.example", since="2005-05-06") == []
    assert stamps(archive, "old.example", since="2004-01-01") == []
    for year, url in (
        ("2007", "https://a.example/"),
        ("2008", "https://b.example/"),
        ("2009", "https://a.example/"),
    ):
        clock(f"{year}-01-01T00:00:00")
        archive.call("set_preference", pref="base_url", value=url)
        assert (
            stamps(archive, "any.example", since=f"{year}-01-01") == [f"{year}-01-01T00:00:00Z"] * 2
        )
    assert headers(archive, until="2008-12-31") == []
    assert not any(
        b"example" in path.read_bytes() for path in archive.root.glob("holdings.pkg/**/addresses")
    )


@pytest.mark.parametrize("loss", ["deleted", "emptied", "damaged"])
def test_an_archive_that_lost_its_database_never_passes_for_empty(
    pair, archive, command, tmp_path, loss
):
    file = next(archive.root.rglob("holdings.sqlite"))
    file.unlink() if loss == "deleted" else file.write_text("junk " * 300 * (loss == "damaged"))
    assert archive.get("oai", verb="ListRecords", metadataPrefix="oai_dc").status == 503
    assert archive.send("da_put", id="x").status == 503
    assert "bad-database" in command("audit", tmp_path, "--repair").out
    assert archive.send("lint", repair="on", databases="new").status == 200
    assert command("audit", tmp_path).status == 0 and ids(archive) == ["test//one", "test//two"]
