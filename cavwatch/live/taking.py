"""A point that the operator asks for: whether it can be taken, and what is said of it."""

from collections.abc import Iterable

from analysis.alarms.base import why_missing
from analysis.pipeline import Pipeline
from analysis.series import in_words, label_of
from config.common.errors import InputError
from config.common.records import Point


def _labels(names: Iterable[str]) -> str:
    return ", ".join(map(label_of, names))


def _refuse_without_readings(pipeline: Pipeline) -> None:
    """A pump or a line needs all its pressures and flows. A plain logger needs one reading."""
    model, missing = pipeline.model, pipeline.keeper.missing()
    lacking = [name for name in model.signals if name in missing]
    is_enough = not lacking if model.pump or model.margins else lacking != model.signals
    if is_enough or pipeline.situation is None:
        return
    if why := why_missing(model.rig, pipeline.situation, -1, model.rig.behind(lacking)):
        raise InputError(f"No point was taken. {in_words(why, model.rig)}. Look under Instruments, then try again.")
    raise InputError(f"No point was taken. {_labels(lacking)}: missing in the last seconds. Try again in a moment.")


def take_point(pipeline: Pipeline) -> tuple[Point, str]:
    """With the message for the operator."""
    _refuse_without_readings(pipeline)
    point = pipeline.take_point()
    if point is None:
        raise InputError("There are no scans to average yet. Try again in a moment.")
    caveat = "" if point.steady else ", but the rig is not steady, so it will not count in the result"
    if point.in_doubt:
        caveat = ", but the readings disagree, so it will not count in the result"
    message = f"Point {point.number} is taken{caveat}."
    if lacking := [name for name in pipeline.model.rig.varying if name not in point.means]:
        message += f" It has no value for: {_labels(lacking)}."
    return point, message
