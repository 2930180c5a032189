"""What a run takes over from the one before it. It is stored with the run, so that a reprocessing begins alike."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from config.common.records import Lesson

Positive = Annotated[float, Field(gt=0, lt=1e6)]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class JetCurves(Record):
    head: list[list[float]]  # the coefficients of its shapes, then their covariance
    nozzle: list[list[float]]
    levels: tuple[Positive, Positive]  # what wear has made of the two
    draws: list[Positive]  # the highest, for each σ


class Curve(Record):
    """What a watch knows of its pump."""

    basis: str  # the sizes that it holds for
    jet: dict[str, JetCurves] = {}  # by the meter that it was learned with
    places: list[tuple[float, float, float, float, float]] = []  # of a centrifugal pump
    mismatches: dict[str, tuple[float, float]] = {}  # each broken relation's residuals, as it was raised


class Memory(Record):
    """Of a choke watch."""

    lesson: Lesson | None = None
    responses: dict[str, tuple[float, float]] = {}  # each meter's half-time in s: at least, and at most
    curve: Curve | None = None  # only while a cavitation alarm or a mismatch is on; else the pump is learned afresh
