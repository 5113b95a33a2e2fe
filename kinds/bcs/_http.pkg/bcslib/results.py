"""What becomes of the pairs that a match found: links, a report, and the answer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bcslib import links
from bcslib.database import PACKAGE
from bcslib.matching import Pair
from bcslib.peers import FAILED, Progress
from bucketlib import Bucket, Response
from bucketlib.web.response import batched, tab_separated

REPORT = "matching"

#: Two ids and their score; after linking, also the link's state and its problem.
Row = Sequence[Any]


def settle(
    bucket: Bucket, pairs: Sequence[Pair], link: str, report: bool, progress: Progress
) -> Sequence[Row]:
    """`link` is "", `on` or `review`."""
    rows: Sequence[Row] = pairs
    if link:
        review = link == "review"
        outcomes = links.propose(bucket, pairs) if review else links.link(bucket, pairs, progress)
        rows = [(*pair, *outcome) for pair, outcome in zip(pairs, outcomes)]
    if report:
        staged = bucket.scratch.write(batched(lines(rows)))
        with bucket.change() as change:
            change.ensure_package(PACKAGE)
            change.add_element(PACKAGE, REPORT, staged, [("TITLE", "The last report of matching")])
    return rows


def has_failed(row: Row) -> bool:
    return FAILED in row[3:4]


def lines(rows: Iterable[Row]) -> Iterator[str]:
    for row in rows:
        problem = [f"not linked: {row[4]}"] if has_failed(row) else []
        yield tab_separated(row[0], row[1], f"{row[2]:.4f}", *problem) + "\n"


def answer(rows: Iterable[Row]) -> Response:
    response = Response(batched(lines(rows)))
    columns = ("id_a", "id_b", "score", "link", "problem")
    response.data = (dict(zip(columns, row)) for row in rows)
    return response
