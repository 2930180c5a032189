"""A run's findings, kept so that its scans need not be gone through again."""

import hashlib
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from config.common.records import Point
from config.run import Run
from daq.store import tables

_LAYOUT = 2  # raise it when the findings' keys change, so that those kept before are made anew


def basis_of(run: Run, points: Iterable[Point], version: str) -> str:
    """All that the findings rest on. `version` is ours now, since a later one may measure better."""
    left_out = [(point.start, point.end) for point in points if point.excluded]
    return hashlib.sha256(repr((_LAYOUT, version, run.scans, left_out)).encode("ascii")).hexdigest()


def kept_findings(connection: sa.Connection, run: Run, basis: str) -> dict[str, Any] | None:
    table = tables.findings
    data = connection.scalar(sa.select(table.c.data).where(table.c.run == run.id, table.c.basis == basis))
    return None if data is None else dict(data)


def keep_findings(connection: sa.Connection, run: Run, basis: str, data: dict[str, Any]) -> None:
    table = tables.findings
    connection.execute(table.delete().where(table.c.run == run.id))
    connection.execute(table.insert(), {"run": run.id, "basis": basis, "data": data})
