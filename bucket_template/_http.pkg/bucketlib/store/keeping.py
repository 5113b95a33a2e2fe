"""Replaced is not gone: what a change overwrites, besides elements, goes into the history.

This looks at what a transaction is about to write, so it holds for every method, users' too.
Passwords and tokens are left out: what was withdrawn must not come back.
"""

from __future__ import annotations

from bucketlib.errors import BadRequest
from bucketlib.record import rfc1807
from bucketlib.record.record import Record
from bucketlib.store.files import PRIVATE
from bucketlib.store.history import ABSENT, CHANGE, RECORD_FILE, History, digest
from bucketlib.store.names import CODE, RESERVED, SCRIPTS, element_name
from bucketlib.store.store import (
    FATE,
    GROUP_TABLES,
    OPEN_PREFERENCES,
    PREFERENCES,
    Store,
    hidden_path,
    parse_table,
)
from bucketlib.store.survey import HTACCESS
from bucketlib.store.transaction import Transaction

BY_HAND = "found on disk"
#: Anything larger, but for the record, is set aside as it is.
LARGEST = 1_000_000
_SHIPPED = "_http.pkg/shipped.e"
#: Every bucket is made with these, so they need no history until one is changed.
_STOCK_RULES = ("default.tc", "delete_bucket.tc")
_MOST_TRIED = 20


def keep_states(change: Transaction, who: str, what: str, is_new: bool = False) -> None:
    """Add to the history what the change replaces, and what was changed by hand before it."""
    after = change.store
    if after.files.stat(FATE):
        return
    before = Store(after.root)
    touched = {file_of(after, path) for path in change.folder.pending} - {""}
    rules = [name for name in after.files.list("_tc.pkg") if name not in _STOCK_RULES]
    watched = {RECORD_FILE, *(file_of(after, f"_tc.pkg/{name}") for name in rules)}
    watched.update(after.survey.htaccess)
    shipped = set(parse_table(before.files.read(_SHIPPED)).values())
    for file in sorted((touched | watched) - {""}):
        is_governing = file in watched or file.startswith(("_tc.pkg/", OPEN_PREFERENCES))
        if file != RECORD_FILE and max(_size(before, file), _size(after, file)) > LARGEST:
            _set_aside(change, before, file)
            continue
        old = None if is_new else text_of(before, file)
        if is_governing or (old is not None and digest(old) not in shipped):
            _keep(change, file, old, text_of(after, file), who, what)


def _keep(
    change: Transaction, file: str, old: bytes | None, new: bytes | None, who: str, what: str
) -> None:
    history = History(change.folder, file)
    last = history.last()
    known = last.sha256 if last else digest(None)
    # An unpacked bucket brings its own history, which already ends with the new text.
    came_along = any(path in change.folder.pending for path in history.volumes().values())
    if known == digest(new) and (old is None or old == new or came_along):
        return
    base = old
    if known != digest(old):
        base = history.text(last.number) if last else None
        # An emptied file is a mishap, not a state: the one before it is still the last good one.
        if old is not None and (old.strip() or base is None):
            history.add(change, old, "", BY_HAND, base)
            base = old
    if new != old:
        history.add(change, new, who, what, base)


def file_of(store: Store, path: str) -> str:
    """The name under which a path has its history, or "" if it has none."""
    package, _, name = path.partition("/")
    if path == PREFERENCES:
        return OPEN_PREFERENCES
    if path in SCRIPTS or (package in CODE and "__pycache__" not in path and path != _SHIPPED):
        return path
    if package not in RESERVED:
        is_rule = path.rpartition("/")[2] == HTACCESS and f"/{PRIVATE}/" not in path
        return path if is_rule and not store.survey.nested_at(path) else ""
    name = name.removeprefix(PRIVATE + "/")
    if "/" in name or name == HTACCESS:
        return ""
    if package == "_md.pkg":
        return RECORD_FILE if name == store.record_name else f"{package}/{name}"
    is_rules = name.lower().endswith(".tc") or name in ("redirects", *GROUP_TABLES)
    is_variable = name not in ("format", "lock")
    if (package == "_tc.pkg" and is_rules) or (package == "_state.pkg" and is_variable):
        return f"{package}/{name}"
    return ""


def text_of(store: Store, file: str) -> bytes | None:
    """A file as it is now. A table may lie half in the room, and half put in by hand."""
    package, _, name = file.partition("/")
    if file == RECORD_FILE:
        return store.read(package, store.record_name)
    if file == OPEN_PREFERENCES or (package == "_tc.pkg" and name in GROUP_TABLES):
        hidden = PREFERENCES if file == OPEN_PREFERENCES else hidden_path(package, name)
        parts = [part for part in map(store.files.read, (hidden, file)) if part is not None]
        return b"".join(part.rstrip(b"\n") + b"\n" for part in parts) if parts else None
    return store.read(package, name) if package in RESERVED else store.files.read(file)


def _path(store: Store, file: str) -> str:
    package, _, name = file.partition("/")
    return store.find(package, name) or "" if package in RESERVED else file


def _size(store: Store, file: str) -> int:
    status = store.files.stat(_path(store, file) or file)
    return status[0] if status else 0


def _set_aside(change: Transaction, before: Store, file: str) -> None:
    path = _path(before, file)
    if path in change.folder.pending and before.files.stat(path):
        change.keep_replaced(path)


def was_emptied(store: Store, file: str) -> bool:
    """Whether a blank file held something when the bucket last knew it."""
    history = History(store.files, file)
    last = history.last()
    if last is None or last.form == ABSENT:
        return False
    text = history.text(last.number)
    return text is None or bool(text.strip())


def last_good_record(store: Store) -> tuple[int, Record] | None:
    """The newest state of the record that can be read, with its number."""
    history = History(store.files, RECORD_FILE)
    states = [(state.number, state.form) for state in history.states()]
    starts = [number for number, form in states if form != CHANGE]
    recent = [number for number, _ in states[-_MOST_TRIED:]]
    pairs = zip(states, states[1:])
    ends = [number for (number, _), (after, form) in pairs if form != CHANGE or after != number + 1]
    for number in sorted({*starts, *ends, *recent}, reverse=True):
        try:
            record = rfc1807.parse(history.text(number) or b"")
            for package in record.packages.values():
                for name in package.elements:
                    element_name(name)
        except BadRequest:
            continue
        return number, record
    return None
