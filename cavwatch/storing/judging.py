"""The part of a stored run's analysis that a second process can do. So it loads nothing of the store."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from analysis.model import RigModel
from analysis.pipeline import Judged, Pipeline, pipeline_of
from analysis.pumps.results import Findings
from analysis.results.history import HistoryKeeper
from analysis.rigs import load_rig
from config.common.records import Event, Point, Scans
from config.rig import RigSource
from config.run import Run

_MOST_SCANS_KEPT = 320_000  # in memory, for the findings. Those of a longer run are made when they are first needed


def judged(
    pipeline: Pipeline, blocks: Iterable[Scans], events: Iterable[Event], points: Callable[[], list[Point]] = list
) -> Iterator[Judged | Findings]:
    """The findings come last, if at all. `points` gives those that they must know of."""
    keeper: HistoryKeeper | None = HistoryKeeper(pipeline)
    count = 0
    for block in pipeline.judge_recorded(blocks, events):
        count += len(block.scans)
        keeper = keeper if count <= _MOST_SCANS_KEPT else None
        if keeper:
            keeper.add()
        yield block
    if keeper:
        yield keeper.findings(points())


class Task(NamedTuple):
    """All that another process needs to judge a stream of scans."""

    source: RigSource
    header: Run
    events: list[Event]

    def judged(self, blocks: Iterable[Scans]) -> Iterator[Judged | Findings]:
        return judged(pipeline_of(RigModel(load_rig(self.source)), self.header), blocks, self.events)
