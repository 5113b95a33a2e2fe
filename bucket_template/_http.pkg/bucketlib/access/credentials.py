"""Who a request comes from, by the credentials that it carries."""

from __future__ import annotations

from bucketlib.errors import Forbidden, Unauthorized
from bucketlib.text import decode, nfc
from bucketlib.web import servers
from bucketlib.web.request import Caller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bucketlib.store.store import Store
    from bucketlib.web.request import Request


def identify(store: Store, request: Request) -> Caller:
    """The caller, with the user or the share that its credentials prove."""
    address, host = request.caller.address, request.caller.host
    # Some servers keep `Authorization` from scripts, so clients may repeat it in an X- header.
    authorization = (
        request.header("X-Bucket-Authorization")
        or request.header("Authorization")
        or request.environ.get("REDIRECT_HTTP_AUTHORIZATION", "")
    )
    scheme, _, value = authorization.strip().partition(" ")
    user, proof, share, token_id = "", "", None, ""
    vouched = _server_user(store, request)
    if link := request.get("share"):
        from bucketlib.access import tokens

        if not (token := tokens.look_up(store, link)) or not token.package:
            raise Forbidden("this share link has expired or was withdrawn; ask for a new one")
        share = (token.package, token.element)
    if secret := request.header("X-Bucket-Token").strip():
        from bucketlib.access import tokens

        if not (token := tokens.look_up(store, secret)):
            raise Unauthorized("the token is wrong, expired or withdrawn; ask for a new one")
        user, proof, token_id = token.principal, "token", token.id
        share = (token.package, token.element) if token.package else share
    elif user := vouched:
        proof = "server"
    elif user := _session_user(store, request):
        proof = "session"
    elif scheme.lower() == "basic":
        user = _basic_user(store, value, address)
        proof = "password" if user else "wrong"
    caller = Caller(user, address, host, proof=proof, share=share)
    caller.token, caller.vouched, caller.is_relayed = token_id, vouched, request.caller.is_relayed
    if proof in ("session", "password") and store.survey.htaccess:
        from bucketlib.access.principals import require_door

        require_door(store, caller)
    return caller


def _server_user(store: Store, request: Request) -> str:
    """REMOTE_USER, if the server checked it, or an owner has said that this server does."""
    setting = store.preferences["remote_user"].lower()
    if setting not in ("on", "yes") and not (
        setting == "auto" and servers.has_checked_user(request)
    ):
        return ""
    return nfc(decode(request.environ.get("REMOTE_USER", "").encode("latin-1", "replace")))


def _session_user(store: Store, request: Request) -> str:
    if "bucket_session" not in request.header("Cookie"):
        return ""
    from bucketlib.access import sessions

    users = (sessions.user_of(store, value) for value in request.cookies(sessions.COOKIE)[:8])
    return next(filter(None, users), "")


def _basic_user(store: Store, value: str, address: str) -> str:
    import base64

    from bucketlib.access.principals import sign_in

    try:
        name, _, password = decode(base64.b64decode(value)).partition(":")
    except ValueError:
        return ""
    return sign_in(store, nfc(name), password, address)
