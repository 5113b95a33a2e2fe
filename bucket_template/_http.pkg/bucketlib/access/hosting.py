"""Keeping the password files of `.htaccess` right for the server that the bucket is now on."""

from __future__ import annotations

from collections.abc import Callable

from bucketlib.access.guards import SCRIPT, SIGN_IN_SCRIPT, guards_of
from bucketlib.store.store import Store
from bucketlib.store.transaction import Transaction
from bucketlib.web import servers
from bucketlib.web.location import SIGN_IN
from bucketlib.web.request import Request


def adjustment(store: Store, request: Request) -> Callable[[Transaction], None] | None:
    """The change that a request shows to be needed, if any."""
    logins = guards_of(store).logins
    if not logins.own_files() or (logins.is_ignored and not logins.in_the_open()):
        return None
    if logins.is_ignored or servers.ignores_htaccess(request) or _got_past_a_login(store, request):
        return lambda change: guards_of(store).logins.hide(change)
    if servers.may_read_htaccess(request) and logins.misplaced():
        return lambda change: guards_of(store).logins.put_in_place(change)
    return None


def _got_past_a_login(store: Store, request: Request) -> bool:
    """An Apache that ran the script without the login that it needs has `AllowOverride None`."""
    if not servers.may_read_htaccess(request) or request.environ.get("REMOTE_USER"):
        return False
    if request.environ.get("REDIRECT_STATUS"):  # an ErrorDocument, which needs no login
        return False
    # index.cgi/restricted/ signs in too, but Apache sees no folder in it.
    at_door = request.path in SIGN_IN and request.environ.get("SCRIPT_FILENAME", "").endswith(
        SIGN_IN_SCRIPT
    )
    guard = guards_of(store).of(SIGN_IN_SCRIPT if at_door else SCRIPT)
    if guard is None or guard.fault or guard.require is None:
        return False
    kinds = {need.kind for need in guard.require.members}
    needs_login = kinds <= {"valid-user", "user", "group"}
    return needs_login and not guard.order.has_order
