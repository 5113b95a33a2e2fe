import gzip
import os
import re
from email.utils import formatdate

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st

from support.buckets import URL

from bucketlib.errors import Unsatisfiable
from bucketlib.web import wire
from bucketlib.web.ranges import parse_range

PATH = "index.cgi/p.pkg/a.txt"
PAST, FUTURE = "Sun, 06 Nov 1994 08:49:37 GMT", "Fri, 01 Jan 2100 00:00:00 GMT"


@pytest.fixture
def bucket(bucket):
    bucket.add("p.pkg/a.txt", "0123456789")
    return bucket


def test_ranges(bucket):
    for wanted, status, described, body in [
        ("bytes=0-0", 206, "bytes 0-0/10", "0"),
        ("bytes=-5", 206, "bytes 5-9/10", "56789"),
        ("bytes=8-99", 206, "bytes 8-9/10", "89"),
        ("bytes=-99", 206, "bytes 0-9/10", "0123456789"),
        ("bytes=10-", 416, "bytes */10", None),
        ("bytes=-0", 416, "bytes */10", None),
        ("bytes=5-2", 200, None, "0123456789"),
        ("bytes=0-1,4-5", 200, None, "0123456789"),
        ("lines=0-1", 200, None, "0123456789"),
    ]:
        result = bucket.request(PATH, headers={"Range": wanted})
        assert (result.status, result.headers.get("content-range")) == (status, described), wanted
        assert body in (None, result.text)
        assert int(result.headers["content-length"]) == len(result.body)


def test_conditions_in_the_order_of_rfc_9110(bucket):
    head = bucket.request(PATH, "HEAD", {"Range": "bytes=0-0"})
    assert (head.status, head.body, head.headers["content-length"]) == (200, b"", "10")
    etag = head.headers["etag"]
    for headers, status in [
        ({"If-None-Match": f'"x", W/{etag}'}, 304),
        ({"If-None-Match": "*", "Range": "bytes=99-"}, 304),
        ({"If-None-Match": '"x"', "If-Modified-Since": FUTURE}, 200),
        ({"If-Modified-Since": head.headers["last-modified"]}, 304),
        ({"If-Modified-Since": PAST}, 200),
        ({"If-Modified-Since": "junk"}, 200),
        ({"If-Match": f"W/{etag}"}, 412),
        ({"If-Match": etag, "If-Unmodified-Since": PAST}, 200),
        ({"If-Unmodified-Since": PAST}, 412),
        ({"If-Range": etag, "Range": "bytes=0-0"}, 206),
        ({"If-Range": f"W/{etag}", "Range": "bytes=0-0"}, 200),
        ({"If-Range": PAST, "Range": "bytes=0-0"}, 200),
    ]:
        result = bucket.request(PATH, headers=headers)
        assert result.status == status, headers
        assert status != 304 or (result.body, result.headers["etag"]) == (b"", etag)
    bucket.add("p.pkg/a.txt", "9876543210")
    assert bucket.request(PATH, headers={"If-None-Match": etag}).status == 200


def test_types_come_from_the_buckets_own_tables(bucket):
    bucket.add("p.pkg/paper.ps.gz", gzip.compress(b"%!PS"))
    bucket.add("p.pkg/run.xyz", "1")
    shown = bucket.request("index.cgi/p.pkg/paper.ps.gz").headers
    assert (shown["content-type"], shown["content-encoding"]) == ("application/postscript", "gzip")
    assert (
        "content-encoding" not in bucket.request("index.cgi/p.pkg/paper.ps.gz?download=on").headers
    )
    assert (
        bucket.request("index.cgi/p.pkg/run.xyz").headers["content-type"]
        == "application/octet-stream"
    )
    with open(bucket.root / "_http.pkg/mime.e", "a") as table:
        table.write("chemical/x-xyz xyz\n")
    assert bucket.request("index.cgi/p.pkg/run.xyz").headers["content-type"] == "chemical/x-xyz"


@pytest.mark.parametrize("name", ["a.html", "a.svg", "a.xml", "a.pdf"])
def test_markup_is_sandboxed_and_a_pdf_is_not(local, name):
    local.add(f"p.pkg/{name}", "<script>1</script>")
    headers = local.request(f"index.cgi/p.pkg/{name}").headers
    assert headers["x-content-type-options"] == "nosniff"
    assert headers.get("content-security-policy", "").startswith("sandbox") == (name != "a.pdf")


def test_relative_links_of_an_html_element_work_in_both_forms(bucket):
    page = '<img src="img/a.png"><a href=../a.txt#top>up</a><a href="https://example.org/">out</a>'
    bucket.add("p.pkg/site/index.html", page)
    where = {"pkg_name": "p", "element_name": "site/index.html"}
    assert bucket.request("index.cgi/p.pkg/site/index.html").text == page
    assert bucket.get(**where, download="on").text == page
    assert bucket.get(**where).text == page.replace("img/", "/b/index.cgi/p.pkg/site/img/").replace(
        "../", "/b/index.cgi/p.pkg/"
    )


@given(st.none() | st.integers(0, 30), st.none() | st.integers(0, 30), st.integers(1, 20))
def test_a_range_is_the_slice_that_python_gives(first, last, size):
    header = f"bytes={'' if first is None else first}-{'' if last is None else last}"
    whole = range(size)
    if first is None:
        wanted = None if last is None else whole[max(size - last, 0) :]
    else:
        wanted = (
            whole[first:] if last is None else whole[first : last + 1] if last >= first else None
        )
    try:
        assert parse_range(header, size) == (wanted and (wanted[0], len(wanted)))
    except Unsatisfiable:
        assert wanted is not None and len(wanted) == 0


@given(st.integers(0, 4_000_000_000))
def test_dates_are_written_as_the_standard_library_writes_them(seconds):
    assert wire.http_date(seconds) == formatdate(seconds, usegmt=True)


@pytest.mark.parametrize(
    "text", [PAST, "Sunday, 06-Nov-94 08:49:37 GMT", "Sun Nov  6 08:49:37 1994"]
)
def test_all_three_date_forms_are_read(text):
    assert wire.parse_http_date(text) == (1994, 11, 6, 8, 49, 37)


@pytest.mark.parametrize(
    "text",
    ["Sun, 99 Nov 2994 08:49:37 GMT", "Sun, 06 Nov 2994 08:49:37 PST", f"{FUTURE}, {FUTURE}"],
)
def test_a_date_that_is_not_one_is_ignored(text):
    assert wire.parse_http_date(text) is None


@pytest.mark.parametrize(
    ("accepted", "is_coded"),
    [("br, GZIP;q=0.5", True), ("*", True), ("gzip; q=0, *", False), ("identity", False)],
)
def test_a_coding_is_used_only_where_it_is_accepted(local, accepted, is_coded):
    local.add("p.pkg/paper.ps.gz", gzip.compress(b"%!PS"))
    path, asked = "index.cgi/p.pkg/paper.ps.gz", {"Accept-Encoding": accepted}
    headers = local.request(path, headers=asked).headers
    assert ("content-encoding" in headers, headers["vary"]) == (is_coded, "Accept-Encoding")
    assert (
        "content-encoding" not in local.request(path, headers={**asked, "If-Match": '"x"'}).headers
    )


@pytest.mark.parametrize(("seconds_off", "status"), [(0, 206), (-1, 200), (1, 200)])
def test_if_range_takes_exactly_the_date_of_the_last_change(local, seconds_off, status):
    local.add("p.pkg/a.txt", "0123456789")
    os.utime(local.root / "p.pkg/a.txt", (1_000_000_000, 1_000_000_000))
    date = formatdate(1_000_000_000 + seconds_off, usegmt=True)
    result = local.request("index.cgi/p.pkg/a.txt", headers={"Range": "bytes=8-", "If-Range": date})
    assert (result.status, result.text) == (status, "89" if status == 206 else "0123456789")


def test_a_gzipped_document_arrives_as_stored_or_under_a_name_that_fits(deploy):
    bucket, stored = deploy("lighttpd"), gzip.compress(b"counts")
    bucket.add("p.pkg/counts.txt.gz", stored)
    (file,) = re.findall(r'"contentUrl": ?"([^"]*)"', bucket.get("metadata", format="jsonld").text)
    assert requests.get(bucket.url + file.removeprefix(URL)).content == stored
    shown = requests.get(bucket.url + "index.cgi/p.pkg/counts.txt.gz")
    assert shown.content == b"counts" and '"counts.txt";' in shown.headers["Content-Disposition"]
