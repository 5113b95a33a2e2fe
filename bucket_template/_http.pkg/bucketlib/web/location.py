"""Where a script and its caller are, from what different servers and proxies say."""

from __future__ import annotations

from bucketlib.errors import BadRequest
from bucketlib.web.links import SCRIPT, Links
from bucketlib.web.request import Caller
from bucketlib.web.wire import quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bucketlib.web.request import Request

SIGN_IN = ("/restricted", "/restricted/", "/restricted/" + SCRIPT)

#: Where a reverse proxy would be: this machine, or a private network.
_NEARBY = ("127.", "::1", "10.", "192.168.", "fd", *(f"172.{n}." for n in range(16, 32)))
_HOST_CHARACTERS = "abcdefghijklmnopqrstuvwxyz0123456789.-_:[]"


def locate(request: Request, base_url: str, trusted_proxy: str, is_file: bool) -> Request:
    """The request with its `links`, its `path` and its caller's address."""
    environ = request.environ
    if "bucket.caller" in environ:
        return request.replace(links=Links(url=base_url).canonical())
    secure = environ.get("HTTPS", "").lower() in ("on", "1") or "https" in (
        environ.get("REQUEST_SCHEME"),
        environ.get("wsgi.url_scheme"),
    )
    host = _host(request, secure, base_url)
    proxied = _is_proxy(_plain_address(environ.get("REMOTE_ADDR", "")), trusted_proxy)
    if proxied:
        host = request.header("X-Forwarded-Host").rpartition(",")[2].strip() or host
        secure = secure or request.header("X-Forwarded-Proto").endswith("https")
    if host.lower().strip(_HOST_CHARACTERS):
        raise BadRequest("the Host header is not a host name")
    origin = f"{'https' if secure or base_url.startswith(f'https://{host}/') else 'http'}://{host}"
    mount, path = _split(environ.get("SCRIPT_NAME", ""), environ.get("PATH_INFO", ""), is_file)
    if proxied and base_url:
        scheme, _, host, inner = base_url.split("/", 3)
        origin, mount = f"{scheme}//{host}", f"/{inner}".removesuffix(SCRIPT).rstrip("/")
    script = mount if is_file else f"{mount}/{SCRIPT}"
    # A caller who names the script may be on a server that cannot find it otherwise.
    named = is_file or "/" + SCRIPT in environ.get("REQUEST_URI", "").partition("?")[0]
    home = script if named else mount + "/"
    url = base_url or origin + (home if is_file or "/cgi-bin/" in home else mount + "/")
    return request.replace(
        links=Links(origin, script, home, url, request.get("share")),
        path=path,
        caller=caller_of(request, trusted_proxy),
    )


def caller_of(request: Request, trusted_proxy: str) -> Caller:
    """Where a request comes from, seen through any proxy that is trusted."""
    address = _plain_address(request.environ.get("REMOTE_ADDR", ""))
    if _is_proxy(address, trusted_proxy):
        return Caller(address=_forwarded_for(request, address, trusted_proxy))
    # A server passes on whatever reverse DNS says, and anybody can set their own. So the gate
    # looks the name up itself, unless this is no server but a program that runs the script.
    host = "" if request.environ.get("SERVER_SOFTWARE") else request.environ.get("REMOTE_HOST", "")
    caller = Caller(address=address, host="" if host == address else host)
    is_forwarded = any(map(request.header, ("X-Forwarded-For", "X-Real-IP", "Forwarded")))
    caller.is_relayed = is_forwarded and address.startswith(_NEARBY)
    return caller


def _split(script_name: str, path_info: str, is_file: bool) -> tuple[str, str]:
    """The quoted path of the bucket, and what follows it."""
    if not is_file:
        script_name, found, rest = (script_name + "/").partition(f"/{SCRIPT}/")
        if found:
            path_info = path_info or "/" + rest[:-1]
        elif (path_info + "/").startswith(f"/{SCRIPT}/"):
            path_info = path_info[len(SCRIPT) + 1 :]
    try:
        path = path_info.encode("latin-1").decode()
    except UnicodeError:
        raise BadRequest("the path is not UTF-8 text") from None
    mount = quote(("/" + script_name.strip("/")).encode("latin-1", "replace"), "/~@+,=:")
    return mount.rstrip("/"), "" if path == "/" else path


def _host(request: Request, secure: bool, base_url: str) -> str:
    """The host and port that the caller asked for."""
    environ, given = request.environ, request.header("Host")
    # Debian's fastcgi_params makes nginx pass the Host header without its port.
    lost_port = (
        "nginx" in environ.get("SERVER_SOFTWARE", "") and ":" not in given.rpartition("]")[2]
    )
    is_public_name = request.header("X-Forwarded-For") or f"//{given}/" in base_url
    if given and (is_public_name or not lost_port):
        return given
    name, port = given or environ.get("SERVER_NAME") or "localhost", environ.get("SERVER_PORT", "")
    return name if port in ("", "443" if secure else "80") else f"{name}:{port}"


def _plain_address(address: str) -> str:
    """A server that listens on IPv6 calls 192.0.2.1 `[::ffff:192.0.2.1]`."""
    address = address.strip().strip("[]").lower()
    return address.removeprefix("::ffff:") if "." in address else address


def _is_proxy(address: str, trusted_proxy: str) -> bool:
    blocks = trusted_proxy.replace(",", " ").split()
    if address in blocks or not any("/" in block for block in blocks):
        return address in blocks
    import ipaddress

    try:
        caller = ipaddress.ip_address(address)
        return any(caller in ipaddress.ip_network(block, strict=False) for block in blocks)
    except ValueError:
        return False


def _forwarded_for(request: Request, address: str, trusted_proxy: str) -> str:
    """The nearest hop that is not one of our proxies; the caller wrote whatever stands before."""
    for hop in reversed(request.header("X-Forwarded-For").split(",")):
        address = _plain_address(hop) or address
        if not _is_proxy(address, trusted_proxy):
            break
    return address
