"""The members of a stream, read as if they were a bucket."""

from __future__ import annotations

from typing import BinaryIO

from bucketlib.record.record import Record
from bucketlib.store.files import Files
from bucketlib.store.one_file import listings_of, logical_path
from bucketlib.store.scratch import Staged
from bucketlib.store.store import Store
from bucketlib.web.request import MAX_RECORD


class StreamStore(Store):
    """Whatever its preferences say, nothing outside the stream is part of it."""

    def __init__(self, members: dict[str, Staged], record: Record) -> None:
        self.staged = {logical_path(name) or "": staged for name, staged in members.items()}
        self.staged.pop("", None)
        self.root = ""
        self.files = _StagedFiles(self.staged)
        self.cache = {"record": record}
        self.notes = []
        self.asked_where = False

    def outside(self, preference: str) -> str | None:
        return None


class _StagedFiles(Files):
    def __init__(self, staged: dict[str, Staged]) -> None:
        self.root, self.pending, self._staged = "", {}, staged
        self._folders = listings_of(staged)

    def open(self, path: str) -> tuple[BinaryIO, int, float] | None:
        staged = self._staged.get(path)
        return (open(staged.place, "rb"), staged.size, 0.0) if staged else None

    def stat(self, path: str) -> tuple[int, float] | None:
        staged = self._staged.get(path)
        return (staged.size, 0.0) if staged else None

    def read(self, path: str) -> bytes | None:
        """Nobody has vouched for the stream, so a huge file reads as if it were no file."""
        status = self.stat(path)
        return super().read(path) if status and status[0] <= 2 * MAX_RECORD else None

    def list(self, path: str) -> dict[str, bool]:
        return dict(self._folders.get(path, {}))
