"""Validating a BagIt bag (RFC 8493, and the drafts from 0.93), and taking its payload out."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator

from bucketlib.errors import BadRequest
from bucketlib.store.change import MAX_RECORD
from bucketlib.store.names import PACKAGE_FILE
from bucketlib.store.scratch import Scratch, Staged
from bucketlib.store.store import RECORD
from bucketlib.store.survey import is_bucket
from bucketlib.text import nfc
from bucketlib.transfer.bag_writer import DATACITE
from bucketlib.transfer.reading import Members

#: Holds the tag files of a bag that are neither BagIt's nor ours.
TAGS_PACKAGE = "bag-tags.pkg"

_DECLARATION = re.compile(
    r"BagIt-Version: (\d+)\.(\d+)(?:\r\n|\r|\n)Tag-File-Character-Encoding: ([\w.:-]+)\s*"
)
_MANIFEST = re.compile(r"(tag)?manifest-([a-z0-9]+)\.txt")
_ALGORITHMS = ("md5", "sha1", "sha224", "sha256", "sha384", "sha512")
_INFO = ("bag-info.txt", "package-info.txt")


class Bag:
    """A bag that is complete and valid; anything else is refused with its fault."""

    def __init__(self, members: Members) -> None:
        self.files = {name: staged for name, staged in members.items() if staged}
        self.payload = {n: staged for n, staged in self.files.items() if n.startswith("data/")}
        self._read_declaration()
        if not self.payload and "data" not in members:
            raise _invalid("it has no data folder")
        self.info = list(self._read_info())
        for _, line in self._lines("fetch.txt"):
            self._path(line.split(None, 2)[-1], "fetch.txt")
        manifests = [match for match in map(_MANIFEST.fullmatch, sorted(self.files)) if match]
        if not any(not match[1] and match[2] in _ALGORITHMS for match in manifests):
            raise _invalid("it has no manifest with a known algorithm, such as manifest-sha256.txt")
        for match in manifests:
            if match[2] in _ALGORITHMS:
                self._verify(match[0], match[2], is_payload=not match[1])
        self._check_oxum()

    def as_packages(self, loose: str, scratch: Scratch) -> Members:
        """The payload by package; files that are in none go into the package `loose`."""
        members: Members = {}
        tops = {name.split("/")[1]: False for name in self.payload}
        for name, staged in self.payload.items():
            if is_bucket(tops):  # a bucket in a bag stays whole, with its rules
                members[f"{loose}/bucket/{name.removeprefix('data/')}"] = staged
                continue
            inner = name.removeprefix("data/")
            first, _, rest = inner.partition("/")
            in_package = rest and first.endswith(".pkg") and first[0] not in "._"
            members[inner if in_package else f"{loose}/{inner}"] = staged
        ours = (RECORD, DATACITE) if RECORD in self.files else ()
        for name, staged in self.files.items():
            known = name in ("bagit.txt", "fetch.txt", *_INFO, *ours) or _MANIFEST.fullmatch(name)
            if not known and name not in self.payload:
                members[f"{TAGS_PACKAGE}/{name}"] = staged
        if ours:
            members[RECORD] = self.files[RECORD]
        elif self.info:
            lines = [f"PACKAGE-BAG-INFO:: {label}: {value}\n" for label, value in self.info]
            text = f"PACKAGE:: {loose}\n{''.join(lines)}"
            members[f"{loose}/{PACKAGE_FILE}"] = scratch.write([text.encode()])
        return members

    def _read_declaration(self) -> None:
        if "bagit.txt" not in self.files:
            raise _invalid("it has no bagit.txt")
        data = self._bytes("bagit.txt")
        if data.startswith(b"\xef\xbb\xbf"):
            raise _invalid("bagit.txt begins with a byte-order mark")
        match = _DECLARATION.fullmatch(data.decode("utf-8", "replace"))
        if match is None:
            lines = "`BagIt-Version: M.N` and `Tag-File-Character-Encoding: NAME`"
            raise _invalid(f"bagit.txt must be exactly the two lines {lines}")
        self.version, self.encoding = (int(match[1]), int(match[2])), match[3]
        if not (0, 93) <= self.version <= (1, 0):
            raise _invalid(f"bagit.txt has the unknown version {match[1]}.{match[2]}")

    def _bytes(self, name: str) -> bytes:
        if self.files[name].size > 2 * MAX_RECORD:
            raise _invalid(f"{name} is longer than {2 * MAX_RECORD:,} bytes")
        return self.files[name].read()

    def _lines(self, name: str) -> Iterator[tuple[int, str]]:
        try:
            text = self._bytes(name).decode(self.encoding) if name in self.files else ""
        except (LookupError, UnicodeError):
            raise _invalid(f"{name} is not in the declared encoding, {self.encoding}") from None
        lines = enumerate(re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff")), 1)
        return ((number, line) for number, line in lines if line.strip())

    def _read_info(self) -> Iterator[tuple[str, str]]:
        name = next((name for name in _INFO if name in self.files), _INFO[0])
        label = value = ""
        for number, line in self._lines(name):
            if line[0] in " \t" and label:
                value += " " + line.strip()
                continue
            if label:
                yield label.strip(), value.strip()
            label, colon, value = line.partition(":")
            if not colon or not label or (self.version >= (1, 0) and label != label.strip()):
                raise _invalid(f"{name}, line {number}, is not `Label: value`")
        if label:
            yield label.strip(), value.strip()

    def _path(self, text: str, source: str) -> str:
        """The file that a line means. RFC 8493 encodes `%`, but not every tool does."""
        path = nfc(text.removeprefix("*").removeprefix("./"))
        if re.match(r"[/\\~%]|[A-Za-z]:", path) or ".." in re.split(r"[/\\]", path):
            raise _invalid(f"{source} names {text[:120]!r}, which lies outside the bag")
        decoded = re.sub(r"(?i)%(25|0a|0d)", lambda match: chr(int(match[1], 16)), path)
        return decoded if decoded in self.files or path not in self.files else path

    def _verify(self, manifest: str, algorithm: str, is_payload: bool) -> None:
        listed: dict[str, str] = {}
        for number, line in self._lines(manifest):
            match = re.fullmatch(r"([0-9a-fA-F]+)[ \t]+(.+)", line)
            if match is None:
                raise _invalid(f"{manifest}, line {number}, is not a checksum and a path")
            path, wanted = self._path(match[2], manifest), match[1].lower()
            if path in listed and (listed[path] != wanted or self.version >= (1, 0)):
                raise _invalid(f"{manifest} lists {path} twice")
            listed[path] = wanted
            if path not in (self.payload if is_payload else self.files):
                fetch = "; fetch.txt is never followed" if "fetch.txt" in self.files else ""
                raise _invalid(f"{manifest} lists {path}, which is missing{fetch}")
            if _digest(self.files[path], algorithm) != wanted:
                raise _invalid(f"{path} does not match its checksum in {manifest}")
        for path in self.payload if is_payload else ():
            if path not in listed:
                raise _invalid(f"{path} is not listed in {manifest}")

    def _check_oxum(self) -> None:
        actual = f"{sum(staged.size for staged in self.payload.values())}.{len(self.payload)}"
        for label, value in self.info:
            if label.lower() == "payload-oxum" and value != actual:
                raise _invalid(f"its Payload-Oxum is {value}, but the payload is {actual}")


def _digest(staged: Staged, algorithm: str) -> str:
    if algorithm == "sha256":
        return staged.sha256
    digest = hashlib.new(algorithm, usedforsecurity=False)
    with open(staged.place, "rb") as file:
        while chunk := file.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()


def _invalid(fault: str) -> BadRequest:
    return BadRequest(f"the bag is not valid: {fault}")
