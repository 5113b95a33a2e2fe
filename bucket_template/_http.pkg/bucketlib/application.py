"""The WSGI application around the pipeline: one consistent answer, then the log and the mail."""

from __future__ import annotations

import sys

from bucketlib.access.gate import READS, target_of
from bucketlib.bucket import Bucket
from bucketlib.errors import BucketError, Unavailable
from bucketlib.store import log
from bucketlib.web.links import query_string
from bucketlib.web.location import SIGN_IN
from bucketlib.web.request import Request
from bucketlib.web.response import LENGTH, REASONS, SEAL, FileBody, Response
from bucketlib.web.wire import quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator, Sequence
    from typing import Any

    Reader = Callable[[Bucket, Request], Request]
    Answer = Callable[[Bucket, Request], Response]

__all__ = ["READS", "Application", "Stream"]

_ATTEMPTS = 50


class Application:
    """A bucket as a WSGI callable. It keeps nothing between requests."""

    def __init__(self, root: str, readers: Sequence[Reader], answer: Answer) -> None:
        self.root, self.readers, self.answer = root, readers, answer

    def __call__(
        self, environ: dict[str, Any], start_response: Callable[..., object]
    ) -> Iterable[bytes]:
        request, bucket, failure = Request(environ), None, ""
        try:
            bucket = Bucket(self.root)
            for read in self.readers:
                request = bucket.request = read(bucket, request)
            response = self._consistent(bucket, request)
        except Exception as error:
            from bucketlib.refusals import refuse

            response, failure = refuse(bucket, request, error)
        if bucket:
            _after(bucket, request, response, failure)
            _keep_from_shared_caches(bucket, request, response)
        _seal(request, response)
        start_response(
            f"{response.status} {REASONS.get(response.status, 'Unknown')}",
            _headers(request, response),
        )
        if request.verb == "HEAD" or response.status in (204, 304):
            response.close()
            response.body = b""
        if bucket and not isinstance(response.body, (bytes, FileBody)):
            return Stream(response.body, response.close, bucket.close)
        if bucket:
            bucket.close()
        return [response.body] if isinstance(response.body, bytes) else response.body

    def _consistent(self, bucket: Bucket, request: Request) -> Response:
        """Readers take no lock: a read is simply run again if a change was committed under it."""
        for _ in range(_ATTEMPTS):
            bucket.notes.clear()
            try:
                response = _started(bucket, request, self.answer(bucket, request))
            except (BucketError, OSError):
                if request.method not in READS or bucket.files.unchanged():
                    raise
            else:
                if request.method not in READS or bucket.changed or bucket.files.unchanged():
                    return response
                response.close()
            bucket.refresh()
        raise Unavailable("the bucket is busy changing; try again", ("Retry-After", "1"))


class Stream:
    """Chunks, and what to close once they are sent or abandoned."""

    def __init__(self, chunks: Iterable[bytes], *closers: Callable[[], object]) -> None:
        self._chunks, self._closers = chunks, closers

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._chunks)

    def close(self) -> None:
        for close in self._closers:
            close()


def _started(bucket: Bucket, request: Request, response: Response) -> Response:
    """Run a streamed body a little way, so that an early failure still becomes a status."""
    if not isinstance(response, Response):
        raise TypeError(f"{request.method} returned {type(response).__name__}, not a Response")
    _announce(bucket, request, response, "")
    response.tell(bucket.notes, in_text=request.method not in READS)
    if request.get("output") == "json":
        response.as_json()
    body = response.body
    if not isinstance(body, (bytes, FileBody)):
        from itertools import chain, islice

        chunks = iter(body)
        head = list(islice(chunks, 2))
        response.body = Stream(chain(head, chunks), getattr(body, "close", tuple))
        if len(head) < 2:
            response.close()
            response.body = b"".join(head)
    return response


def _keep_from_shared_caches(bucket: Bucket, request: Request, response: Response) -> None:
    """An answer that rests on who or where the caller is must not be given to the next one."""
    caller, given = request.caller, response.header("Cache-Control") or "no-cache"
    is_personal = caller.user or caller.share or bucket.asked_where
    if is_personal and "private" not in given and "no-store" not in given:
        words = [word.strip() for word in given.split(",")]
        kept = [word for word in words if word != "public" and not word.startswith("s-maxage")]
        response.set("Cache-Control", ", ".join(["private", *kept]))


def _seal(request: Request, response: Response) -> None:
    """Let a client tell a whole stream from one that broke off, whatever the server does."""
    body, word = response.body, request.header(SEAL)
    if isinstance(body, bytes) or response.header("Content-Length"):
        return
    if word.isascii() and word.isalnum() and len(word) <= 64:
        from itertools import chain

        response.body = Stream(chain(body, [word.encode()]), getattr(body, "close", tuple))
        response.set(SEAL, word)


def _headers(request: Request, response: Response) -> list[tuple[str, str]]:
    if isinstance(response.body, bytes):
        response.set("Content-Length", str(len(response.body)))
    if length := response.header("Content-Length"):
        response.set(LENGTH, length)
    defaults = {
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "same-origin",
        "Cache-Control": "no-cache",
    }
    headers = response.headers + [pair for pair in defaults.items() if not response.header(pair[0])]
    if response.status in (204, 304):
        of_a_body = ("Content-Length", "Content-Type", LENGTH, SEAL)
        headers = [pair for pair in headers if pair[0] not in of_a_body]
    return [
        (name, value if value.isascii() and value.isprintable() else quote(value, _IN_HEADERS))
        for name, value in headers
    ]


_IN_HEADERS = " !\"#$%&'()*+,/:;<=>?@[\\]^`{|}"


def _after(bucket: Bucket, request: Request, response: Response, failure: str) -> None:
    """Log, tell and mail. None of it may fail the request."""
    for step in (_log, _announce, _inform):
        try:
            step(bucket, request, response, failure)
        except (BucketError, OSError):
            pass


def _log(bucket: Bucket, request: Request, response: Response, failure: str) -> None:
    is_local = "bucket.caller" in request.environ
    if not bucket.is_on("access.log") or (is_local and not bucket.changed):
        return
    if request.method == "delete_bucket" and not failure:
        return
    page = request.path if request.path in SIGN_IN else ""
    target = "/" if is_local else request.links.script + page
    query = query_string([(name, value[:300]) for name, value in request.shown()[:20]])
    body = response.body
    size = str(len(body)) if isinstance(body, bytes) else response.header("Content-Length")
    target += query and "?" + query
    log.append(bucket, log.entry(request, target, response.status, size))


def _announce(bucket: Bucket, request: Request, response: Response, failure: str) -> None:
    """Tell the services of a change, once, and the caller of any that would not hear of it."""
    endings = (".bib", ".tc", "/preferences", ".htaccess", "README.html")
    if bucket.is_announced or not any(path.endswith(endings) for path in bucket.changed):
        return
    bucket.is_announced = True
    if not (bucket.preferences["archive_server"] or bucket.preferences["bcs_server"]):
        return
    from bucketlib.peers.announce import Refused, announce

    # Anybody can set off a tidying change, and could name any host while doing so.
    is_callers = request.method not in READS and not failure
    is_known = request.caller.user or request.caller.trusted
    url = bucket.preferences["base_url"] or (request.links.url if is_callers and is_known else "")
    try:
        problems = announce(bucket, url, bucket.former_id)
    except (BucketError, OSError):
        return
    for problem in problems:
        note = (
            problem if isinstance(problem, Refused) else f"{problem}; `bucket audit` will catch up"
        )
        if "bucket.caller" not in request.environ or not is_callers:
            print(note, file=request.environ.get("wsgi.errors", sys.stderr))
        if is_callers:
            response.tell([note], in_text=isinstance(problem, Refused))


def _inform(bucket: Bucket, request: Request, response: Response, failure: str) -> None:
    just_signing_in = request.path in SIGN_IN and not request.caller.user
    if "bucket.caller" in request.environ or just_signing_in:
        return
    rules = bucket.gate(request).rules(request.method, *target_of(request))
    if recipients := sorted({to for rule in rules for to in rule.values.get("inform", ())}):
        from bucketlib.pages.inform import inform

        inform(bucket, request, recipients, failure)
