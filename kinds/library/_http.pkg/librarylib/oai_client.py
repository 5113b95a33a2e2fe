"""An OAI-PMH 2.0 client. It needs no bucket, and every failure is a `PeerFailed`.

    repository = Repository("https://example.org/oai")
    for page in repository.pages(since=last_time):
        for item in page.items: ...

Keep the first page's `date` as the next `since`, but only once the last page has come.
"""

from __future__ import annotations

import http.client
import os
import time
import urllib.request
import zlib
from collections.abc import Callable, Iterator
from email.utils import mktime_tz, parsedate_tz
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit
from xml.etree.ElementTree import Element

from bucketlib.errors import BadRequest, BucketError, NotFound, PeerFailed
from bucketlib.peers.client import Client, Reply, is_url
from bucketlib.web.wire import quote_url
from librarylib.oai_xml import parse

MOST_BYTES = 64 << 20
#: Times that one request is sent to a server that is busy or drops the connection.
ATTEMPTS = 5
LONGEST_WAIT = 600
MOST_EMPTY_PAGES = 1000

_BUSY = (429, 502, 503, 504)


class BadList(PeerFailed):
    """The server answers, but not with a list that can be followed: start it again."""


class OaiError(BadList):
    """The server answered with one of the protocol's errors, such as `badResumptionToken`."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(f"the server answered {code[:40]}" + (text and f": {text[:200]}"))
        self.code = code


class Identity(NamedTuple):
    name: str
    #: Whether datestamps go to the second, or only to the day.
    has_seconds: bool


class Item(NamedTuple):
    """One record. `metadata` is the format's own top element, and None if it is `deleted`."""

    identifier: str
    datestamp: str
    sets: list[str]
    deleted: bool
    metadata: Element | None

    def pairs(self) -> list[tuple[str, str]]:
        """The elements of a flat format such as `oai_dc`, as (local name, text)."""
        children = () if self.metadata is None else self.metadata
        return [(child.tag.rpartition("}")[2], "".join(child.itertext())) for child in children]


class Page(NamedTuple):
    items: list[Item]
    #: The server's clock when it answered.
    date: str
    #: Give it to `pages` to go on after this page; "" on the last.
    token: str
    #: The size of the whole list, if the server says.
    total: int | None


class Repository:
    """One server: an http(s) base URL, or the folder of an archive bucket."""

    def __init__(
        self,
        target: str | os.PathLike[str],
        timeout: float = 120,
        sleep: Callable[[float], object] = time.sleep,
    ) -> None:
        target = os.fspath(target)
        self.target = base_url(target) if "://" in target else target
        self._timeout, self._sleep = timeout, sleep
        self._identity: Identity | None = None

    def identify(self) -> Identity:
        if self._identity is None:
            _, answer = self._ask("Identify", {})
            self._identity = Identity(
                " ".join(_text(answer, "repositoryName").split()),
                "hh" in _text(answer, "granularity"),
            )
        return self._identity

    def sets(self) -> Iterator[tuple[str, str]]:
        """Each set's spec and name."""
        for _, answer in self._list("ListSets", {}, "noSetHierarchy"):
            for entry in answer.iterfind("{*}set"):
                yield _text(entry, "setSpec"), " ".join(_text(entry, "setName").split())

    def pages(
        self,
        prefix: str = "oai_dc",
        since: str = "",
        until: str = "",
        set_spec: str = "",
        token: str = "",
    ) -> Iterator[Page]:
        """ListRecords, a page at a time and at least one. A `token` resumes an earlier list."""
        has_seconds = "T" in since + until and self.identify().has_seconds
        if not has_seconds or any(len(date) == 10 for date in (since, until)):
            since, until = since[:10], until[:10]
        arguments = {"metadataPrefix": prefix, "from": since, "until": until, "set": set_spec}
        first = {"resumptionToken": token} if token else arguments
        for date, answer in self._list("ListRecords", first, "noRecordsMatch"):
            items = [_item(record) for record in answer.iterfind("{*}record")]
            end = answer.find("{*}resumptionToken")
            size = "" if end is None else end.get("completeListSize", "")
            yield Page(
                [item for item in items if item.identifier],
                date,
                _text(answer, "resumptionToken"),
                int(size) if size.isdecimal() and len(size) < 16 else None,
            )

    def whole_list(
        self,
        prefix: str = "oai_dc",
        since: str = "",
        until: str = "",
        set_spec: str = "",
        token: str = "",
    ) -> Iterator[tuple[Page, bool]]:
        """As `pages`, each with whether it begins the list. A list that cannot be followed is
        begun again, once; so is one whose saved `token` fails in any way."""
        for is_last_try in (False, True) if not token else (False, False, True):
            is_first = not token
            has_come = False
            try:
                for page in self.pages(prefix, since, until, set_spec, token):
                    yield page, is_first
                    is_first, has_come = False, True
                return
            except PeerFailed as error:
                is_dead_token = bool(token) and not has_come
                is_broken_list = isinstance(error, OaiError) and has_come
                if is_last_try or not (is_dead_token or is_broken_list):
                    raise
            token = ""

    def _list(
        self, verb: str, arguments: dict[str, str], nothing: str
    ) -> Iterator[tuple[str, Element]]:
        """Follow the tokens. A few servers keep one token and move on, so a loop is known by
        its token and its first entry together."""
        seen, empty = set(), 0
        while True:
            # Only a list's first page can say that there is nothing: on a later one it is a fault.
            is_first = "resumptionToken" not in arguments
            date, answer = self._ask(verb, arguments, nothing if is_first else "")
            token = _text(answer, "resumptionToken")
            first = _text(answer, "record/{*}header/{*}identifier") or _text(
                answer, "set/{*}setSpec"
            )
            empty = 0 if first else empty + 1
            if hash((token, first)) in seen or empty > MOST_EMPTY_PAGES:
                raise BadList(
                    "the server's resumption tokens lead on for ever with nothing new;"
                    " tell its administrator"
                )
            seen.add(hash((token, first)))
            yield date, answer
            if not token:
                return
            arguments = {"resumptionToken": token}

    def _ask(self, verb: str, arguments: dict[str, str], nothing: str = "") -> tuple[str, Element]:
        """The response's date and its verb's element, which is empty after the error `nothing`."""
        root = parse(self._fetch({"verb": verb, **{k: v for k, v in arguments.items() if v}}))
        error, answer = root.find("{*}error"), root.find("{*}" + verb)
        if error is not None:
            if error.get("code") != nothing:
                raise OaiError(error.get("code", "an error"), " ".join((error.text or "").split()))
            answer = Element(verb)
        if answer is None:
            raise PeerFailed(f"the server's answer to {verb} holds no {verb}")
        return _text(root, "responseDate"), answer

    def _fetch(self, arguments: dict[str, str]) -> bytes:
        for attempt in range(1, ATTEMPTS + 1):
            try:
                with self._open(arguments) as reply:
                    if reply.status not in _BUSY:
                        return _body(reply)
                    failure = f"the server is busy or down (HTTP {reply.status})"
                    wait = _seconds(reply.headers.get("retry-after", ""), 2**attempt)
            except (OSError, ValueError, http.client.HTTPException) as error:
                failure = f"the server cannot be reached: {getattr(error, 'reason', error)}"
                if "resumptionToken" not in arguments:  # nothing is lost by giving up at once
                    break
                wait = 2**attempt
            if wait > LONGEST_WAIT or attempt == ATTEMPTS:
                break
            self._sleep(wait)
        raise PeerFailed(f"{failure}; try again later")

    def _open(self, arguments: dict[str, str]) -> Reply:
        if not is_url(self.target):
            try:
                reply = Client(self.target).send("oai", **arguments)
                return reply if reply.status in _BUSY else reply.checked()
            except NotFound:
                raise PeerFailed("that folder is not an archive; give an archive's") from None
            except BucketError as error:
                raise PeerFailed(str(error)) from None
        # Not `urlopen`, which would follow a redirect to ftp: as well.
        opener = urllib.request.OpenerDirector()
        for kind in ("Proxy", "Unknown", "HTTP", "HTTPS", "HTTPRedirect"):
            opener.add_handler(getattr(urllib.request, kind + "Handler")())
        opener.add_handler(_Redirects())
        opener.addheaders = [("User-Agent", "smart-buckets harvester"), ("Accept-Encoding", "gzip")]
        url = quote_url(self.target) + ("&" if "?" in self.target else "?") + urlencode(arguments)
        response = opener.open(url, timeout=self._timeout)
        return Reply(response.status, dict(response.getheaders()), response, response.close)


class _Redirects(urllib.request.HTTPErrorProcessor):
    """Follows redirects, and leaves any other status to the caller."""

    def http_response(
        self, request: urllib.request.Request, response: http.client.HTTPResponse
    ) -> object:
        if not 300 <= response.status < 400:
            return response
        code = 307 if response.status == 308 else response.status  # unknown before Python 3.11
        return self.parent.error("http", request, response, code, "", response.headers) or response

    https_response = http_response


def base_url(url: str) -> str:
    """A checked base URL. People paste one with `?verb=Identify`, so such arguments go."""
    try:
        parts = urlsplit(url.strip())
        usable = is_url(url.strip()) and parts.hostname and parts.port != 0 and not parts.username
    except ValueError:
        usable = False
    if not usable or not url.strip().isprintable():
        raise BadRequest(f"{url[:80]!r} is not an http or https URL without a password")
    protocol = ("", "verb", "metadataPrefix", "from", "until", "set", "resumptionToken")
    kept = [pair for pair in parts.query.split("&") if pair.partition("=")[0] not in protocol]
    return parts._replace(query="&".join(kept), fragment="").geturl()


def _body(reply: Reply) -> bytes:
    data = reply.read(MOST_BYTES)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = zlib.decompressobj(31).decompress(data, MOST_BYTES + 1)
        except zlib.error:
            raise PeerFailed("the server's compressed answer is damaged") from None
        if len(data) > MOST_BYTES:
            raise PeerFailed(f"the answer is longer than {MOST_BYTES:,} bytes")
    # Some servers, Zenodo among them, send the protocol's errors with a status of 4xx.
    if reply.status != 200 and b"responseDate>" not in data[:2000]:
        raise PeerFailed(f"the server answered HTTP {reply.status}; is that an OAI-PMH base URL?")
    return data


def _seconds(retry_after: str, default: float) -> float:
    """`Retry-After` is a number of seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    date = parsedate_tz(retry_after)
    return max(0.0, mktime_tz(date) - time.time()) if date else default


def _text(element: Element, path: str) -> str:
    return element.findtext("{*}" + path, "").strip()


def _item(record: Element) -> Item:
    header = record.find("{*}header")
    header = Element("header") if header is None else header
    deleted = header.get("status") == "deleted"
    return Item(
        _text(header, "identifier"),
        _text(header, "datestamp"),
        [spec.text.strip() for spec in header.iterfind("{*}setSpec") if spec.text],
        deleted,
        None if deleted else record.find("{*}metadata/*"),
    )
