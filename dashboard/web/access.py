"""Who may talk to the panel. Every route and the socket pass through here."""

import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from flask import Flask, Response, redirect, request
from werkzeug.exceptions import Forbidden, Unauthorized
from werkzeug.wrappers import Response as BaseResponse

# Dash starts from an inline script, and Plotly sets inline styles. Nothing may come from another host.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
)


def _is_our_name(name: str, host: str, loopback_only: bool) -> bool:
    """A foreign site can point its own name at this PC. It cannot do so with a bare address."""
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        own = socket.gethostname().lower()
        return name in ("localhost", host.lower()) or (not loopback_only and name in (own, f"{own}.local"))
    return address.is_loopback or not loopback_only


def _same(given: str, token: str) -> bool:
    return hmac.compare_digest(given.encode("utf-8", "replace"), token.encode("utf-8"))


def guard(server: Flask, host: str, port: int, token: str) -> None:
    cookie = f"cavwatch-{port}"  # browsers share cookies between the ports of a host

    @server.before_request
    def admit() -> BaseResponse | None:
        named = request.headers.get("Host", "")
        try:
            name = urlsplit(f"//{named}").hostname or ""
        except ValueError:
            name = ""
        if "@" in named or not _is_our_name(name, host, loopback_only=not token):
            raise Forbidden("The Host is not this PC. Use the address that cavwatch printed.")
        if request.headers.get("Origin", f"http://{named}").lower() != f"http://{named}".lower():
            raise Forbidden("Requests from other sites are refused.")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        in_address = _same(request.args.get("token", ""), token)
        if token and not (in_address or _same(bearer, token) or _same(request.cookies.get(cookie, ""), token)):
            raise Unauthorized("This panel needs its token. Use the address that cavwatch printed when it started.")
        if token and in_address and request.path == "/" and request.headers.get("Sec-Fetch-Mode") == "navigate":
            return redirect("/")  # off the screen, and out of the browser's history
        return None

    @server.after_request
    def seal(response: Response) -> Response:
        if token and _same(request.args.get("token", ""), token):
            response.set_cookie(cookie, token, httponly=True, samesite="Lax")
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response
