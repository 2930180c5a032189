"""What a document is made of. The PDF and the HTML are both written from this."""

import base64
import datetime
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from analysis.pumps.results import Headline
from analysis.results.tested import TestedPump
from analysis.tables import TextTable
from config.common.words import Text
from dashboard.report.charts import Chart
from dashboard.wording import as_phrase, on_page


class Paragraph(NamedTuple):
    style: Literal["part", "heading", "body", "small", "caution"]
    text: str


class Facts(NamedTuple):
    """They are set in two columns."""

    pairs: Sequence[tuple[str, str]]


class Headlines(NamedTuple):
    items: Sequence[Headline]


class Signatures(NamedTuple):
    roles: Sequence[str]


Block = Paragraph | Facts | Headlines | Signatures | TextTable | Chart


class Document(NamedTuple):
    """All its texts are worded."""

    title: str
    subtitle: str
    company: str
    logo: bytes
    footer: str
    simulated: bool
    blocks: list[Block]


def _numbered(blocks: Iterable[Block]) -> Iterator[Block]:
    figures, tables = itertools.count(1), itertools.count(1)
    for block in blocks:
        if isinstance(block, Chart) and block.caption:
            yield block._replace(caption=Text("Figure {number}. {title}", number=next(figures), title=block.caption))
        elif isinstance(block, TextTable) and block.caption:
            yield block._replace(caption=Text("Table {number}. {title}", number=next(tables), title=block.caption))
        else:
            yield block


def _worded(block: Block) -> Block:
    match block:
        case Paragraph(style="heading"):  # it may begin with the user's name for a pump
            return block._replace(text=as_phrase(block.text))
        case Paragraph():
            return block._replace(text=on_page(block.text))
        case Facts():
            return Facts([(as_phrase(name), as_phrase(text)) for name, text in block.pairs])
        case Headlines():
            return Headlines([Headline._make(map(as_phrase, item)) for item in block.items])
        case Signatures():
            return Signatures(list(map(as_phrase, block.roles)))
        case TextTable():
            headers, *rows = (list(map(as_phrase, row)) for row in (block.headers, *block.rows))
            return TextTable(headers, rows, as_phrase(block.caption), as_phrase(block.note), block.words)
        case Chart():
            return block._replace(caption=as_phrase(block.caption))


def today() -> datetime.date:
    return datetime.datetime.now().astimezone().date()


def document(title: str, subtitle: str, pumps: Sequence[TestedPump], footer: str, blocks: Iterable[Block]) -> Document:
    """Under the letterhead of the latest run that has one."""
    rigs = [run.rig for pump in pumps for run in pump.runs][::-1]
    company = next((rig.letterhead.company for rig in rigs if rig.letterhead.company), "")
    logo = base64.b64decode(next((rig.source.logo for rig in rigs if rig.source.logo), ""))
    simulated = any(pump.is_simulated for pump in pumps)
    if simulated:
        caution = Text("SIMULATED: these readings came from simulated instruments, not from a real pump.")
        blocks = [Paragraph("caution", caution), *blocks]
    worded = [_worded(block) for block in _numbered(blocks)]
    return Document(on_page(title), on_page(subtitle), company, logo, as_phrase(footer), simulated, worded)
