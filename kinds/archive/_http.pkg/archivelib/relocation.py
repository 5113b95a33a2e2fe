"""When the archive was first asked at its present address.

A record's URL follows from the archive's, so after a move every record has changed, and must have
a datestamp no older than the move. Each address has its own time, so that an alias, or a made-up
Host header, changes nothing for those who harvest at another. Addresses are kept as checksums.
"""

from __future__ import annotations

import hashlib
import os

from archivelib.holdings import PACKAGE
from bucketlib import Bucket, Request
from bucketlib.errors import BucketError
from bucketlib.store.disk import Disk
from bucketlib.store.files import INTERNAL

ADDRESSES = f"{PACKAGE}/{INTERNAL}/addresses"
_MOST_ADDRESSES = 1000
#: The preference `base_url`, of which there is one at a time; and what a request came by.
_FIXED, _ASKED = "fixed", "asked"


def moved_at(bucket: Bucket, request: Request, now: int) -> int:
    """The time before which no datestamp may lie; 0 if the archive has never been elsewhere."""
    lines = [
        line.split()
        for line in (bucket.files.read(ADDRESSES) or b"").decode("latin-1").splitlines()
    ]
    known = [line for line in lines if len(line) == 3 and line[2].isdecimal()]
    base_url = bucket.preferences["base_url"]
    fixed = [line for line in known if line[0] == _FIXED]
    if fixed and fixed[-1][1] == _checksum(base_url):
        since = int(fixed[-1][2])
    else:
        since = _remember(bucket, _FIXED, base_url, now if fixed else 0)
    if base_url or not request.links.url:
        return since
    asked = {line[1]: int(line[2]) for line in known if line[0] == _ASKED}
    url = request.links.url
    if _checksum(url) in asked:
        return max(since, asked[_checksum(url)])
    if len(asked) >= _MOST_ADDRESSES:
        return max(since, _laid_down(bucket))
    return max(since, _remember(bucket, _ASKED, url, now if asked else 0))


def _remember(bucket: Bucket, kind: str, url: str, since: int) -> int:
    """Like a line of the log, it needs no lock."""
    try:
        Disk(bucket.folder).append(ADDRESSES, f"{kind} {_checksum(url)} {since}\n".encode())
    except (BucketError, OSError):
        return since and _laid_down(bucket)
    return since


def _laid_down(bucket: Bucket) -> int:
    """For an archive that cannot write: when its folder was unpacked or renamed."""
    return int(os.stat(bucket.root).st_ctime)


def _checksum(url: str) -> str:
    return hashlib.sha256(url.encode("utf-8", "replace")).hexdigest()[:16]
