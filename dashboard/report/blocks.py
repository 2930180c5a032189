"""What a document is made of. The PDF and the HTML are both written from this."""

import base64
import datetime
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from analysis.pumps.results import Headline
from analysis.results.tested import TestedPump
from analysis.tables import TextTable
from dashboard.report.charts import Chart


class Text(NamedTuple):
    style: Literal["part", "heading", "body", "small", "caution"]
    text: str


class Facts(NamedTuple):
    """They are set in two columns."""

    pairs: Sequence[tuple[str, str]]


class Headlines(NamedTuple):
    items: Sequence[Headline]


class Signatures(NamedTuple):
    roles: Sequence[str]


Block = Text | Facts | Headlines | Signatures | TextTable | Chart


class Document(NamedTuple):
    title: str
    subtitle: str
    company: str
    logo: bytes
    footer: str
    simulated: bool
    blocks: list[Block]


def _numbered(blocks: Iterable[Block]) -> Iterator[Block]:
    counts = {"Figure": 0, "Table": 0}
    for block in blocks:
        if isinstance(block, Chart | TextTable) and block.caption:
            kind = "Figure" if isinstance(block, Chart) else "Table"
            counts[kind] += 1
            yield block._replace(caption=f"{kind} {counts[kind]}. {block.caption}")
        else:
            yield block


def today() -> datetime.date:
    return datetime.datetime.now().astimezone().date()


def document(title: str, subtitle: str, pumps: Sequence[TestedPump], footer: str, blocks: Iterable[Block]) -> Document:
    """Under the letterhead of the latest run that has one."""
    rigs = [run.rig for pump in pumps for run in pump.runs][::-1]
    company = next((rig.letterhead.company for rig in rigs if rig.letterhead.company), "")
    logo = base64.b64decode(next((rig.source.logo for rig in rigs if rig.source.logo), ""))
    simulated = any(pump.is_simulated for pump in pumps)
    caution = [Text("caution", "SIMULATED: these readings came from simulated instruments, not from a real pump.")]
    return Document(title, subtitle, company, logo, footer, simulated, [*caution * simulated, *_numbered(blocks)])
