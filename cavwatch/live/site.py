"""Where the panel listens, and who may reach it."""

import ipaddress
import os
import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import filelock

from config.common import log, system
from config.common.errors import InputError, shown
from config.common.words import Text, sentences

_reserved: dict[str, filelock.BaseFileLock] = {}  # until this process ends


def _reserve(key: str) -> None:
    """The panel listens only some seconds after the port was tried. A second cavwatch must not slip in between."""
    path = Path(tempfile.gettempdir()) / f"cavwatch-panel-{key}.lock"
    lock = _reserved.setdefault(key, filelock.FileLock(path, thread_local=False, mode=0o666))
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise
    except OSError:
        pass  # a full or foreign temporary folder is no reason to lose a test


@dataclass(frozen=True)
class Site:
    host: str
    port: int
    token: str  # empty on loopback

    @staticmethod
    def claim(host: str, port: int) -> "Site":
        """Tries the port before anything is recorded."""
        try:
            family, *_, address = socket.getaddrinfo(host, port, socket.AF_INET6 if ":" in host else socket.AF_INET)[0]
            socket.create_server((address[0], 0), family=family).close()
        except (OSError, UnicodeError):
            raise InputError(
                Text("--host: {host} is no address of this PC. Use 127.0.0.1, or 0.0.0.0 for all.", host=shown(host))
            ) from None
        try:
            with socket.create_server((address[0], port), family=family) as trial:
                port = trial.getsockname()[1]
                _reserve(system.port_key(str(address[0]), port))
        except OSError:
            taken = Text("The panel's port {port} is taken by another program.", port=port)
            fix = Text("Choose another, like --port {port}.", port=port % 65535 + 1)
            raise InputError(sentences(taken, fix)) from None
        local = ipaddress.ip_address(address[0]).is_loopback
        token = "" if local else os.environ.get("CAVWATCH_TOKEN") or secrets.token_urlsafe(18)
        log.keep_secret(token)
        return Site(host, port, token)

    def url(self, host: str | None = None, page: str = "") -> str:
        host = host or {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        name = f"[{host}]" if ":" in host else host
        query = f"{'&' if '?' in page else '?'}token={quote(self.token, safe='')}" if self.token else ""
        return f"http://{name}:{self.port}/{page}{query}"

    def announce(self, tell: Callable[[Text], None], browser: bool, page: str = "") -> None:
        tell(Text("The panel is at {url}", url=self.url(page=page)))
        if self.host in ("0.0.0.0", "::"):
            tell(Text("From another PC: {url}", url=self.url(socket.gethostname(), page)))
        if browser and system.has_screen():
            threading.Thread(target=webbrowser.open, args=(self.url(page=page),), daemon=True).start()
