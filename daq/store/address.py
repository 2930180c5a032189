"""Where a store is, from what the user typed."""

import hashlib
import importlib.util
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from config.common.errors import InputError, missing_extra
from config.common.files import refuse_device
from config.common.words import Text

DEFAULT = "cavwatch.db"
_FORM = Text("Give a file's path, or a URL like postgresql://user:password@host/database")


@dataclass(frozen=True)
class Address:
    url: URL = field(repr=False)
    name: str  # safe to show: it has no password
    path: Path | None = None  # of an SQLite file

    @property
    def spool(self) -> Path:
        """Beside an SQLite file, so that the two are copied together; else in the user's own data folder."""
        key = hashlib.sha256(str(self.path or self.name).encode("utf-8", "replace")).hexdigest()[:16]
        if chosen := os.environ.get("CAVWATCH_SPOOL"):
            return Path(chosen).resolve() / key
        if self.path:
            return self.path.with_name(f"{self.path.name}.spool")
        return platformdirs.user_data_path("cavwatch", appauthor=False) / "spool" / key

    @property
    def log_file(self) -> Path:
        if self.path:
            return self.path.with_name(f"{self.path.name}.log")
        return platformdirs.user_data_path("cavwatch", appauthor=False) / "cavwatch.log"

    @property
    def qualifier(self) -> str:
        """What tells this store from others of the same name, such as a schema. Empty for most."""
        if self.path:
            return ""
        options = (*self.url.normalized_query.get("options", ()), os.environ.get("PGOPTIONS", ""))
        parts = re.findall(r"search_path=\S+", " ".join(options))[:1]
        in_url = {"host": self.url.host, "port": self.url.port, "database": self.url.database, "service": None}
        for key, given in in_url.items():
            if not given and (value := self.url.query.get(key) or os.environ.get(f"PG{key.upper()}")):
                parts.append(f"{key}={value}")
        return " ".join(parts)

    @property
    def passwords(self) -> list[str]:
        return [secret for secret in (self.url.password, *self.url.normalized_query.get("password", ())) if secret]

    @property
    def text(self) -> str:
        """For a child process of ours, through a pipe."""
        return str(self.path) if self.path else self.url.render_as_string(hide_password=False)

    def scrubbed(self, message: str) -> str:
        for secret in self.passwords:
            message = message.replace(secret, "***")
        return message


def _file(text: str) -> Address:
    if not text or text == ":memory:" or "\0" in text:
        raise InputError(Text("--db: a store in memory would lose the test. {fix}.", fix=_FORM))
    refuse_device(Path(text))
    path = Path(text).expanduser().resolve()
    return Address(URL.create("sqlite", database=str(path)), text, path)


def parse_address(text: str | None) -> Address:
    """The messages never quote a URL, since it may hold a password."""
    text = text or os.environ.get("CAVWATCH_DB") or DEFAULT
    looks_remote = text.lower().startswith(("postgres", "host=")) and any(mark in text for mark in ":@=")
    if "://" not in text and not looks_remote:
        return _file(text)
    malformed = InputError(
        Text("--db: the URL is malformed. {fix}, with an @ in the password written as %40.", fix=_FORM)
    )
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise malformed from None
    if url.get_backend_name() == "sqlite":
        return _file(url.database or "")
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(Text("--db: only SQLite and PostgreSQL are supported. {fix}.", fix=_FORM))
    if "@" in f"{url.host}{url.database}" or not 0 < (url.port or 1) < 65536:
        raise malformed
    if importlib.util.find_spec("psycopg") is None:
        raise missing_extra("--db", "PostgreSQL", "postgres")
    place = {key: value for key, value in url.query.items() if key in ("host", "port")}
    public = URL.create("postgresql", url.username, None, url.host, url.port, url.database, place)
    return Address(url.set(drivername="postgresql+psycopg"), public.render_as_string())
