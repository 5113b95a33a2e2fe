"""The one gate: every decision on who may do or see what is made here."""

from __future__ import annotations

from bucketlib.access.rules import Rule, load, split_values, unquoted
from bucketlib.errors import BadRequest, BucketError, Forbidden, Unauthorized
from bucketlib.record.record import Element, Package, Record
from bucketlib.store.names import (
    RESERVED,
    element_name,
    is_in_a_room,
    package_name,
    why_not_content,
    without_dropped_endings,
)
from bucketlib.text import fold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from bucketlib.access.guards import Guard, Guards
    from bucketlib.store.store import Store
    from bucketlib.web.request import Caller, Request

OWNERS = "owners"
FOR_EVER = "9999-12-31"

#: What a share link may call on the package or element that it opens.
_SHARED = ("display", "get_element", "get_package", "list_elements", "list_revisions", "pack")
#: These act on the whole bucket, so a `pkg_name` must not bring them under a narrower rule.
_UNSCOPED = (
    " add_method delete_method add_tc delete_tc list_tc add_principal delete_principal"
    " list_principals add_owner delete_owner list_owners copy_bucket move_bucket delete_bucket"
    " get_preference set_preference get_state set_state set_version set_metadata get_log"
    " delete_log list_logs list_tokens delete_token list_source lint history delete_history"
    " bcs_convert_metadata add_source delete_source "
)
_ON_A_PACKAGE = ("add_package", "delete_package", "get_package")
#: Methods that change nothing and take no upload. They are open wherever no rule says otherwise.
READS = [
    "display",
    "id",
    "version",
    "metadata",
    "list_methods",
    "list_source",
    "list_elements",
    "list_revisions",
    "pack",
    "get_package",
    "get_element",
    "stats",
    "linkset",
    "help",
]


class ForOwners(Rule):
    """A rule that stands in no file."""

    def __init__(self, reason: str) -> None:
        super().__init__("", 0)
        self.add("group", OWNERS)
        self.reason = reason

    def __str__(self) -> str:
        return self.reason


PRIVATE_FILE = ForOwners("a password file, another bucket's secret, or litter put in by hand")
UNMENTIONED = ForOwners("no rule says who may call this method")


def is_scoped(method: str) -> bool:
    """Whether a rule with `package:` can cover a call of this method."""
    return f" {method} " not in _UNSCOPED


def target_of(request: Request) -> tuple[str, str]:
    """The package and the element that a request is about, checked; either may be empty."""
    method = request.method
    if not is_scoped(method):
        return "", ""
    if method in ("pack", "unpack"):
        whole = request.get("type", "package").lower() != "package"
        package, element = "" if whole else request.get("name") or request.get("pkg_name"), ""
    else:
        package = request.get("pkg_name")
        element = "" if method in _ON_A_PACKAGE else request.get("element_name")
    return package and package_name(package), element and element_name(element)


class Gate:
    """The terms and conditions of a bucket, as they apply to one caller."""

    def __init__(self, store: Store, caller: Caller) -> None:
        self.store, self.caller = store, caller
        self._refusals: dict[Rule, BucketError | None] = {}
        self._in_force: dict[str, list[list[Rule]]] = {}
        self._host: str | None = None

    def rules(self, method: str, package: str = "", element: str = "") -> list[Rule]:
        """The rules that cover a call, in the order in which they are checked."""
        index, own, default = self._rules_for(method)
        found = []
        if index or own or default:
            own = [rule for rule in own if rule.covers(package, element)]
            if not any(rule.restricts for rule in own):
                own += [rule for rule in default if rule.covers(package, element)]
            found = [rule for rule in index if rule.covers(package, element)] + own
        if method not in READS and not any(rule.restricts for rule in found):
            found += self._unless_opened(method)
        if self.guards:
            found = self._guarding(self.guards, method, package, element) + found
        if method == "display" and element and self.is_private(package, element):
            found.append(PRIVATE_FILE)
        return found

    def _unless_opened(self, method: str) -> list[Rule]:
        """A default.tc that was emptied, narrowed or has lapsed must not open every method."""
        if any(method in rule.values.get("except", ()) for rule in load(self.store, "default")):
            return []
        kinds = getattr(self.store, "kinds", {}).values()
        is_public = any(method in kind.get("public", "").split() for kind in kinds)
        return [] if is_public else [UNMENTIONED]

    @property
    def guards(self) -> Guards | None:
        """The bucket's `.htaccess` files. Most have none, and are spared the import."""
        if not self.store.survey.htaccess:
            return None
        from bucketlib.access.guards import guards_of

        return guards_of(self.store)

    def _guarding(self, guards: Guards, method: str, package: str, element: str) -> list[Rule]:
        found = [guards.of("index.cgi")]
        if method == "display" and package and package not in RESERVED:
            guard = guards.of(f"{package}/{element}")
            if not (guard and guard.is_blanket and self._has_readers(package, element)):
                found.append(guard)
        return [guard for guard in found if guard]

    def _has_readers(self, package: str, element: str) -> bool:
        """Whether display.tc names a package and who may read it. In the published design
        "deny from all" says only that readers must go through the script."""
        return any(
            rule.packages and (rule.who or rule.where) and rule.covers(package, element)
            for rule in self._rules_for("display")[1]
        )

    def is_private(self, package: str, element: str) -> bool:
        """Whether a file is for owners alone, whatever the rules say."""
        if package in RESERVED:
            return False
        if is_in_a_room(element):
            return True
        if self.guards and fold(f"{package}/{element}") in map(
            fold, self.guards.logins.own_files()
        ):
            return True
        is_odd = why_not_content(element) or f"/{element}".endswith("/.htaccess")
        return bool(is_odd) and not self._is_listed(package, element)

    def _is_listed(self, package: str, element: str) -> bool:
        try:
            listed = self.store.record.packages.get(package)
        except BucketError:
            return False
        return listed is not None and element in listed.elements

    def may_list(self, package: str, element: str) -> bool:
        """A locked element shows its name, unless the name itself is a secret."""
        return not self.is_private(package, element) or self.is_owner

    def _rules_for(self, method: str) -> list[list[Rule]]:
        if method not in self._in_force:
            self._in_force[method] = [
                [rule for rule in load(self.store, file) if rule.applies(method)]
                for file in ("index", method, "default")
            ]
        return self._in_force[method]

    def is_unrestricted(self, method: str) -> bool:
        """Whether the caller may call a method on anything at all."""
        if self.caller.trusted:
            return True
        if self.store.lists_rooms or (self.guards and any(f.restricts for f in self.guards.files)):
            return False
        return not any(self.refusal_by(rule) for rules in self._rules_for(method) for rule in rules)

    def refusal(self, method: str, package: str = "", element: str = "") -> BucketError | None:
        """Why a call is refused, or None. Signing in is asked for only where it could help."""
        if self.caller.trusted:
            return None
        rules = self.rules(method, package, element)
        if method in _SHARED and self._is_shared(package, element):
            # Apache would let no share link past the guard of the script either.
            rules = [r for r in rules if r is PRIVATE_FILE or getattr(r, "is_script", False)]
        first = None
        for rule in rules:
            if isinstance(refusal := self.refusal_by(rule), Forbidden):
                return refusal
            first = first or refusal
        return first

    def door_refusal(self) -> BucketError | None:
        """What `restricted/.htaccess` has against signing in."""
        if self.caller.trusted or not self.guards:
            return None
        has_own = any(file.folder == "restricted" for file in self.guards.files)
        guard = self.guards.of("restricted/index.cgi") if has_own else None
        return self.refusal_by(guard) if guard else None

    def names(self, method: str, package: str = "", element: str = "") -> bool:
        """Whether the rules would let this caller make a call, from the right place."""
        rules = (r for r in self.rules(method, package, element) if r.values and r.restricts)
        return all(any(self._is(*pair) for pair in r.who) if r.who else r.where for r in rules)

    def allows(self, method: str, package: str = "", element: str = "") -> bool:
        return self.refusal(method, package, element) is None

    def require(self, method: str, package: str = "", element: str = "") -> None:
        if refusal := self.refusal(method, package, element):
            raise refusal

    def require_own(self, method: str, package: str, element: str = "") -> None:
        """For a method that does another's work in bulk: a rule of that other method that names
        this package or element must not be got round."""
        for rule in () if self.caller.trusted else self._rules_for(method)[1]:
            named = rule.packages or rule.fault
            if named and rule.covers(package, element) and (refusal := self.refusal_by(rule)):
                raise refusal

    def may_read(self, package: str, element: str = "") -> bool:
        """Whether the caller may see an element's content, by whatever route."""
        return self.allows("display", package, element)

    def readable(self) -> Iterator[tuple[Package, Element]]:
        """Every listed element whose content the caller may see."""
        for package in self.store.record.packages.values():
            for element in package.elements.values():
                if self.may_read(package.name, element.name):
                    yield package, element

    def embargo(self, package: str = "", element: str = "") -> str:
        """The day on which a locked thing opens to this caller, or "" if it never does."""
        days = [r.until for r in self.rules("display", package, element) if self.refusal_by(r)]
        return max(days) if days and all(days) and FOR_EVER not in days else ""

    def visible_record(self) -> Record:
        """The record, in which a locked element has only its name and its title."""
        whole = self.store.record
        if self.is_unrestricted("display") or self.is_owner:
            return whole
        record = Record()
        record.fields = whole.fields
        for package in whole.packages.values():
            shown = record.packages[package.name] = Package(package.label)
            shown.fields = package.fields
            for name, element in package.elements.items():
                if not self.may_list(package.name, name):
                    continue
                if not self.may_read(package.name, name):
                    fields = [field for field in element.fields if field[0] in ("TITLE", "FILE")]
                    element = Element(name, element.bare)
                    element.fields = fields
                shown.elements[name] = element
        return record

    @property
    def is_owner(self) -> bool:
        return self.caller.trusted or self._is("group", OWNERS)

    def require_owner(self, action: str) -> None:
        if not self.is_owner:
            kind = Forbidden if self.caller.user else Unauthorized
            raise kind(f"only an owner may {action}; sign in as one")

    def admit(self, request: Request) -> None:
        """Refuse a request unless the rules allow it."""
        package, element = target_of(request)
        if explain := request.environ.get("bucket.explain"):
            explain(self._explanation(request.method, package, element))
        self.require(request.method, package, element)
        if package in RESERVED:
            self.require_owner(f"use the reserved package {package}")
        if without_dropped_endings(element) != element and not self._has(package, element):
            raise BadRequest(
                f"a part of the element name {element[:120]!r} ends with a dot or a space,"
                " which some disks drop; choose another name"
            )

    def _has(self, package: str, name: str) -> bool:
        """Whether the record lists an element or a folder of exactly this name."""
        listed = self.store.record.packages.get(package)
        return listed is not None and bool(listed.within(name))

    def refusal_by(self, rule: Rule) -> BucketError | None:
        """What one rule has against the caller."""
        if rule not in self._refusals:
            self._refusals[rule] = self._judge(rule)
        return self._refusals[rule]

    def _judge(self, rule: Rule) -> BucketError | None:
        if rule.fault:
            return Forbidden(f"{rule} cannot be read, so it refuses everybody: {rule.fault}")
        if not rule.values:
            return self._judge_guard(rule)  # type: ignore[arg-type]
        if not rule.restricts:
            return None
        until = f" until {rule.until}" if rule.until not in ("", FOR_EVER) else ""
        if not rule.who and not rule.where:
            if until:
                return Forbidden(f"this is under embargo{until}")
            return Forbidden(f"{rule.file} closes this to everybody; an owner can change that rule")
        if rule.where and not any(self._is_at(*pair) for pair in rule.where):
            return self._out_of_place(f"this is restricted{until} to certain networks")
        if not rule.who or any(self._is(*pair) for pair in rule.who):
            return None
        if self.caller.user:
            return Forbidden(f"this is restricted{until}, and not open to {self.caller.user}")
        return Unauthorized(f"this is restricted{until}; sign in, or send a token")

    def _judge_guard(self, guard: Guard) -> BucketError | None:
        self.store.asked_where = self.store.asked_where or bool(self.caller.address)
        return guard.refusal(self.caller, self._host_name() if guard.asks_host else "")

    def _out_of_place(self, text: str) -> Forbidden:
        if self.caller.is_relayed:
            return Forbidden(
                f"{text}, and a proxy hides yours; an owner can set the preference trusted_proxy"
            )
        return Forbidden(f"{text}, and yours is not one")

    def _host_name(self) -> str:
        if self._host is None:
            from bucketlib.access import places

            self._host = self.caller.host or places.confirmed_host(self.caller.address)
        return self._host

    def _members(self, table: str, group: str) -> list[str]:
        return [unquoted(name) for name in split_values(self.store.table(table).get(group, ""))]

    def _is(self, directive: str, value: str) -> bool:
        user = self.caller.user
        return bool(user) and user in (
            self._members("group", value) if directive == "group" else [value]
        )

    def _is_at(self, directive: str, value: str) -> bool:
        if self.caller.is_relayed or not (self.caller.address or self.caller.host):
            return False
        from bucketlib.access import places

        self.store.asked_where = True

        patterns = self._members(directive, value) if directive.endswith("_group") else [value]
        name = self._host_name() if directive.startswith("host") else self.caller.address
        return any(places.matches(pattern, name) for pattern in patterns)

    def _is_shared(self, package: str, element: str) -> bool:
        if self.caller.share is None or package != self.caller.share[0]:
            return False
        shared = fold(self.caller.share[1])
        return not shared or (fold(element) + "/").startswith(shared + "/")

    def _explanation(self, method: str, package: str, element: str) -> str:
        if self.caller.trusted:
            return "allowed: the command line skips the rules; use --as USER or --from ADDR"
        lines = [
            f"{rule}: refuses: {self.refusal_by(rule)}"
            if self.refusal_by(rule)
            else f"{rule}: allows"
            for rule in self.rules(method, package, element)
        ]
        if lines:
            return "\n".join(lines)
        excepting = [r for r in load(self.store, "default") if method in r.values.get("except", ())]
        reason = f"{excepting[0]}: allows: it excepts" if excepting else "allowed: no rule covers"
        return f"{reason} {method}"
