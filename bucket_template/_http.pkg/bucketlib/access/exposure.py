"""Which files may sit at a plain path, where a web server hands them to anybody."""

from __future__ import annotations

from bucketlib.access.gate import Gate
from bucketlib.errors import BucketError
from bucketlib.store.names import is_passive
from bucketlib.store.store import (
    FATE,
    FORMAT_FILE,
    GROUP_TABLES,
    GUARDED_FORMAT,
    TABLES,
    dump_table,
    hidden_path,
)
from bucketlib.store.survey import Survey
from bucketlib.web.request import Caller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from bucketlib.store.store import Store
    from bucketlib.store.transaction import Transaction

_ALWAYS_PLAIN = (".htaccess", "format", "preferences", "lock")


class Exposure:
    """Compares where files are with where the rules say they belong."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.anybody = Gate(store, Caller())
        # Rules kept outside can change without the bucket noticing.
        self._factored = store.preferences["tc_server"] not in ("internal", "")

    def may_be_plain(self, package: str, name: str) -> bool:
        """Whether an element of a package that is not reserved may sit at its plain path."""
        return not self._factored and is_passive(name) and self.anybody.may_read(package, name)

    def description_is_public(self) -> bool:
        """Whether anybody may see the title, authors and abstract."""
        return not self._factored and self.anybody.allows("metadata")

    def record_may_be_plain(self) -> bool:
        """A record also holds the checksums and pointers of locked elements."""
        if not self.description_is_public():
            return False
        if self.anybody.is_unrestricted("display"):
            return True
        try:
            packages = self.store.record.packages.values()
        except BucketError:
            return False
        return all(self.anybody.may_read(p.name, name) for p in packages for name in p.elements)

    def server_files(self) -> list[str]:
        """The password and group files that Apache is told to read at their plain paths."""
        guards = self.anybody.guards
        return guards.logins.server_files() if guards else []

    def exposed(self) -> Iterator[tuple[str, str]]:
        """Package and name of each file that is plain and should not be."""
        for_server = self.server_files()
        return (pair for pair in self._not_public() if "/".join(pair) not in for_server)

    def _not_public(self) -> Iterator[tuple[str, str]]:
        store = self.store
        survey = Survey(store.files) if store.files.pending else store.survey
        for package, names in survey.plain.items():
            yield from ((package, name) for name in names if not self.may_be_plain(package, name))
        yield from (("_tc.pkg", name) for name in store.files.list("_tc.pkg") if _is_table(name))
        for package in ("_log.pkg", "_state.pkg"):
            yield from ((package, n) for n in store.files.walk(package) if n not in _ALWAYS_PLAIN)
        for name in store.files.walk("_md.pkg"):
            if name != ".htaccess" and not (name.endswith(".bib") and self.record_may_be_plain()):
                yield "_md.pkg", name

    def needs_guarded_format(self) -> bool:
        """Whether the code of format 1 would open what this bucket keeps closed."""
        store, guards = self.store, self.anybody.guards
        if store.files.stat(FATE):
            return False
        has_guards = guards is not None and any(file.restricts for file in guards.files)
        return has_guards or any(".pkg" in folder for folder in store.survey.nested)

    def mark_format(self, change: Transaction) -> None:
        if self.needs_guarded_format():
            change.write(FORMAT_FILE, f"{GUARDED_FORMAT}\n".encode())

    def hide(self, change: Transaction) -> None:
        """Move every exposed file into its package's room."""
        guards = self.anybody.guards
        if guards and guards.logins.is_ignored:
            guards.logins.hide(change)
        for package, name in list(self.exposed()):
            plain, hidden = f"{package}/{name}", hidden_path(package, name)
            if package == "_tc.pkg" and name in TABLES:
                self._hide_table(change, name)
                continue
            if self.store.files.stat(hidden):
                change.set_aside(hidden)
            change.move(plain, hidden)

    def _hide_table(self, change: Transaction, name: str) -> None:
        """Merge what was put in by hand. Lines that mean nothing stay, for `lint` to name."""
        data = dump_table(self.store.own_table(name), ":" if name == "passwd" else ": ")
        if name in GROUP_TABLES:
            from bucketlib.store.groups import parse_groups

            unread = parse_groups(self.store.files.read(f"_tc.pkg/{name}") or b"")[1]
            data = "".join(line + "\n" for line in unread.values()).encode() + data
        change.write_secret("_tc.pkg", name, data)

    def closed_mark(self) -> bytes:
        """A line that changes whenever anybody may see less, or more; empty if all is open.

        README.html ends with it, so a request can tell cheaply that a rule was written by hand.
        """
        anybody = self.anybody
        if not (self.description_is_public() and anybody.allows("display")):
            return b"<!-- closed: all -->\n"
        if anybody.is_unrestricted("display"):
            return b""
        try:
            packages = self.store.record.packages.values()
        except BucketError:
            return b""
        names = ((package.name, name) for package in packages for name in package.elements)
        closed = "\n".join("/".join(pair) for pair in names if not anybody.may_read(*pair))
        # Not hashlib, whose import would add a tenth to the cost of a landing page.
        number = int.from_bytes(closed.encode("utf-8", "replace"), "big") % (2**61 - 2373)
        return b"<!-- closed: %x -->\n" % number if closed else b""

    def readme_is_too_open(self) -> bool:
        """Whether README.html was written before something was closed."""
        mark = self.closed_mark()
        opened = self.store.files.open("README.html") if mark else None
        if opened is None:
            return False
        with opened[0] as file:
            file.seek(max(0, opened[1] - len(mark)))
            return file.read() != mark

    def reveal(self, change: Transaction) -> None:
        """Move what anybody may read to its plain path, where it outlives the code."""
        store = self.store
        try:
            packages = store.record.packages
        except BucketError:
            return
        wanted = [("_md.pkg", store.record_name)] if self.record_may_be_plain() else []
        for package in store.folders():
            if package in packages:
                names = store.files.walk(hidden_path(package, "").rstrip("/"))
                wanted += [(package, name) for name in names if self.may_be_plain(package, name)]
        for package, name in wanted:
            if store.find(package, name) == hidden_path(package, name):
                change.move(hidden_path(package, name), f"{package}/{name}")


def _is_table(name: str) -> bool:
    """An editor's `passwd~` is as secret as `passwd`."""
    return name.strip(".#").startswith((*TABLES, "htpasswd")) and not name.endswith(".tc")
