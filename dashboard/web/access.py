"""Who may talk to the panel. Every route and the socket pass through here."""

import hmac
import ipaddress
import socket
from urllib.parse import quote, urlencode, urlsplit

from flask import Flask, Response, redirect, request
from werkzeug.exceptions import Forbidden, Unauthorized
from werkzeug.sansio.request import Request
from werkzeug.wrappers import Response as BaseResponse

from config.common.words import Text

# Dash starts from an inline script, and Plotly sets inline styles. Nothing may come from another host.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
)
ONLY_HERE = Text("This can be done only on the PC that runs cavwatch. Open this page there, at localhost.")


def _is_our_name(name: str, host: str, loopback_only: bool) -> bool:
    """A foreign site can point its own name at this PC. It cannot do so with a bare address.

    The PC's own name counts in any domain, since the lab's is often unknown to the PC. That needs the token anyway.
    """
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        is_own = name.partition(".")[0] == socket.gethostname().lower().partition(".")[0]
        return name in ("localhost", host.lower()) or (is_own and not loopback_only)
    return address.is_loopback or not loopback_only


def is_from_this_pc() -> bool:
    """Of the present request. A proxy on this PC may be passing on another's."""
    address = ipaddress.ip_address(request.remote_addr or "0.0.0.0")
    is_passed_on = any(name in request.headers for name in ("Forwarded", "X-Forwarded-For", "X-Real-IP"))
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback and not is_passed_on


def demand_this_pc() -> None:
    """For all that writes a rig file, opens a port or deletes a run. The token is not enough for that."""
    if not is_from_this_pc():
        raise Forbidden(ONLY_HERE)


class Guard:
    def __init__(self, host: str, port: int, token: str) -> None:
        self._host, self._token = host, token
        self._cookie = f"cavwatch-{port}"  # browsers share cookies between the ports of a host

    def _is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode("utf-8", "replace"), self._token.encode("utf-8"))

    def _in_address(self, asked: Request) -> bool:
        given = asked.args.get("token", "")
        return bool(self._token) and (self._is_token(given) or self._is_token(given.replace(" ", "+")))

    def check(self, asked: Request) -> None:
        named = asked.headers.get("Host", "")
        try:
            name = urlsplit(f"//{named}").hostname or ""
        except ValueError:
            name = ""
        if "@" in named or not _is_our_name(name, self._host, loopback_only=not self._token):
            raise Forbidden(Text("The Host is not this PC. Use the address that cavwatch printed."))
        if asked.headers.get("Origin", f"http://{named}").lower() != f"http://{named}".lower():
            raise Forbidden(Text("Requests from other sites are refused."))
        scheme, _, bearer = asked.headers.get("Authorization", "").partition(" ")
        in_header = scheme.lower() == "bearer" and self._is_token(bearer.strip())
        in_cookie = self._is_token(asked.cookies.get(self._cookie, ""))
        if self._token and not (self._in_address(asked) or in_header or in_cookie):
            raise Unauthorized(
                Text("This panel needs its token. Use the address that cavwatch printed when it started.")
            )

    def install(self, server: Flask) -> None:
        @server.before_request
        def admit() -> BaseResponse | None:
            self.check(request)
            is_page = request.method == "GET" and not request.path.startswith(("/api/", "/metrics", "//"))
            if is_page and "text/html" in request.headers.get("Accept", "") and self._in_address(request):
                rest = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
                return redirect(f"{quote(request.path)}?{rest}".rstrip("?"))  # off the screen, and out of the history
            return None

        @server.after_request
        def seal(response: Response) -> Response:
            if self._in_address(request):
                response.set_cookie(self._cookie, self._token, httponly=True, samesite="Lax")
            response.headers["Content-Security-Policy"] = _POLICY
            response.headers["X-Content-Type-Options"] = "nosniff"
            response.headers["Referrer-Policy"] = "same-origin"
            return response
