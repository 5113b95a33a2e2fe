"""The desk for the length of one request: its caller, its ledger, and where things are."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from urllib.parse import urljoin

from bucketlib import Bucket, Request, Response
from bucketlib.peers.client import Client, is_url
from bucketlib.store.disk import Disk
from bucketlib.store.files import INTERNAL
from bucketlib.web.background import defer
from bucketlib.web.links import SCRIPT
from bucketlib.web.wire import quote
from desklib import copies, settings
from desklib.ledger import COPIES, PACKAGE, PATH, Ledger


class Desk:
    """Use it in a `with`. On leaving, it sees to whatever a crash left unfinished."""

    def __init__(self, bucket: Bucket, request: Request) -> None:
        self.bucket, self.request = bucket, request
        self.gate, self.links = bucket.gate(request), request.links
        self.ledger = Ledger(bucket)

    def __enter__(self) -> Desk:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        from desklib.publishing import resume, unfinished

        try:
            if self.is_writable and unfinished(self):
                self.later(resume)
            if self.is_writable and failure is None:
                self._make_first_copies()
        finally:
            self.ledger.close()

    def _make_first_copies(self) -> None:
        """For a ledger that is older than the keeping of copies."""
        files = self.bucket.files
        if files.stat(PATH) and not files.stat(f"{COPIES}/settings.json"):
            names = [row[1] for row in self.ledger.rows("PRAGMA table_info(deposits)")]
            for row in self.ledger.rows("SELECT * FROM deposits"):
                copies.save(self.bucket, row[0], dict(zip(names, row)))
            copies.save_tables(self.bucket, self.ledger)

    def later(self, task: Callable[[Desk], object]) -> None:
        """Run a task after the answer, on a desk of its own."""
        root, request = self.bucket.root, self.request

        def run() -> None:
            with Bucket(root) as bucket:
                desk = Desk(bucket, request)
                try:
                    task(desk)
                finally:
                    desk.ledger.close()

        defer(request, run)

    @property
    def user(self) -> str:
        """Who is acting. The command line has no name, but may act for somebody."""
        caller = self.request.caller
        return self.request.get("user", "local") if caller.trusted else caller.user

    @property
    def is_manager(self) -> bool:
        return self.gate.allows("desk_decide")

    @property
    def is_writable(self) -> bool:
        return os.access(f"{self.bucket.root}/{PACKAGE}", os.W_OK)

    @cached_property
    def settings(self) -> dict[str, str]:
        return settings.read(self.ledger)

    @cached_property
    def disk(self) -> Disk:
        return Disk(self.bucket.folder)

    def private(self, path: str) -> str:
        """Where something lies in the desk's private room, which no URL reaches."""
        return self.disk.place(f"{PACKAGE}/{INTERNAL}/{path}")

    def place(self, path: str) -> str:
        """Where a path in the settings leads."""
        return os.path.normpath(os.path.join(self.bucket.root, path))

    def published(self, name: str = "") -> str:
        """The folder of the published buckets, or of one of them."""
        return self.place(os.path.join(self.settings["published"], name))

    def published_url(self, name: str, base: str = "") -> str:
        """The URL of a published bucket, given the desk's own; "" if it cannot be told."""
        base = base or self.links.url
        folder = self.settings["published_url"] or beside(base, self.settings["published"])
        # A desk that must be called by its script is on a server where every bucket must.
        return folder and f"{folder}{quote(name)}/{SCRIPT * base.endswith(SCRIPT)}"

    def service(self, name: str) -> Client | None:
        """The site's `archive`, `bcs` or `library`, if it has one."""
        if not (target := self.settings[name]):
            return None
        place = target if is_url(target) else self.place(target)
        return Client(place, self.settings[f"{name}_token"])

    @property
    def wants_page(self) -> bool:
        accept = self.request.header("Accept")
        return "text/html" in accept and self.request.get("output") != "json"

    def done(self, text: str, link: str, data: object = None, status: int = 200) -> Response:
        """The answer to a change: a browser goes on to a page, and a program is told."""
        if self.wants_page:
            if self.bucket.notes:  # a redirect would lose them
                from desklib.pages.notices import notes_page

                return notes_page(self, link)
            return Response.redirect(self.links.absolute(link), 303)
        return Response.text(text, data, status)


def beside(base: str, path: str) -> str:
    """The URL of a folder at a relative path from the desk, whose URL is `base`."""
    return "" if not base or os.path.isabs(path) else urljoin(base, quote(path.rstrip("/")) + "/")
