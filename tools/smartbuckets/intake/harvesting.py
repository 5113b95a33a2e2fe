"""Harvesting a server from where the last harvest ended."""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import time
from pathlib import Path
from urllib.parse import unquote

from smartbuckets.intake.oai_records import Converter
from smartbuckets.intake.run import Intake

from archivelib.addresses import as_uri
from bucketlib.errors import BadRequest
from bucketlib.peers.announce import way
from bucketlib.peers.client import is_url
from librarylib.oai_client import Item, Repository

BOOKMARKS = ".harvests.json"
_SECONDS_BETWEEN_SAVES = 30


class Bookmark:
    """How far one harvest has come. Other options make another harvest, with its own bookmark."""

    def __init__(self, source: str, options: argparse.Namespace) -> None:
        self._file: Path = options.into / BOOKMARKS
        targets = (source, options.archive or "", options.bcs or "")
        places = [way(options.into, t) if t and not is_url(t) else t for t in targets]
        choices = (options.prefix, options.set, options.since, options.until, options.base_url)
        # The file lies among the served ones, and a URL's query may hold a key.
        self._key = hashlib.sha256(repr([*places, *choices]).encode()).hexdigest()[:16]
        try:
            self._all = dict(json.loads(self._file.read_bytes()))
            saved = dict({} if options.all else self._all.get(self._key, {}))
        except (FileNotFoundError, ValueError, TypeError):
            self._all, saved = {}, {}  # a whole harvest loses nothing
        #: The server's date at the start of the last whole harvest.
        self.since = str(saved.get("since", ""))
        #: Of a harvest that was cut short: the date of its start, and the token to go on with.
        self.started, self.token = str(saved.get("started", "")), str(saved.get("token", ""))

    def save(self) -> None:
        if hasattr(os, "sync"):  # the buckets first, or a power cut could lose them unnoticed
            os.sync()
        self._all[self._key] = {"since": self.since, "started": self.started, "token": self.token}
        draft = self._file.with_suffix(".new")
        draft.write_text(json.dumps(self._all, indent=1) + "\n")
        draft.replace(self._file)


def harvest(repository: Repository, run: Intake, options: argparse.Namespace) -> None:
    target, converter = repository.target, Converter(repository)
    bookmark = Bookmark(target, options)
    source = target.partition("?")[0] if is_url(target) else Path(target).resolve().name
    saved_at, is_saved = time.monotonic(), True
    try:
        since = bookmark.since or options.since
        pages = repository.whole_list(
            options.prefix, since, options.until, options.set, bookmark.token
        )
        for page, is_first in pages:
            if is_first:
                bookmark.started = ""
            run.summary.bar.total = page.total or run.summary.bar.total
            for item in page.items:
                _take(run, converter, item, source)
            run.register()
            bookmark.started, bookmark.token = bookmark.started or page.date, page.token
            if not page.token:
                bookmark.since, bookmark.started = "" if options.until else bookmark.started, ""
            is_saved = time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES
            if is_saved:
                bookmark.save()
                saved_at = time.monotonic()
    finally:
        if not is_saved:
            bookmark.save()


def _take(run: Intake, converter: Converter, item: Item, source: str) -> None:
    if item.deleted:
        plain = unquote(item.identifier)
        if plain != item.identifier == as_uri(plain):  # an archive of ours may have encoded it
            run.delete(plain, source)
        run.delete(item.identifier, source)
        return
    try:
        record = converter.record(item)
    except BadRequest as error:
        run.summary.skip(item.identifier, "its metadata cannot be read", str(error))
    else:
        run.take(record, source)
