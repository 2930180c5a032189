"""A point that the operator asks for: whether it can be taken, and what is said of it."""

from analysis.alarms.base import why_missing
from analysis.pipeline import Pipeline
from analysis.series import label_of
from config.common.errors import InputError
from config.common.records import Point
from config.common.words import Text, sentences


def _refuse_without_readings(pipeline: Pipeline) -> None:
    """A pump or a line needs all its pressures and flows. A plain logger needs one reading."""
    model, missing = pipeline.model, pipeline.mode.keeper.missing()
    lacking = [name for name in model.signals if name in missing]
    is_enough = not lacking if model.pump or model.margins else lacking != model.signals
    if is_enough or pipeline.situation is None:
        return
    if reasons := why_missing(model.rig, pipeline.situation, -1, model.rig.behind(lacking)):
        why = Text("{reasons}. Look under Instruments, then try again.", reasons=reasons)
    else:
        why = Text("{channels}: missing in the last seconds. Try again in a moment.", channels=map(label_of, lacking))
    raise InputError(sentences(Text("No point was taken."), why))


def take_point(pipeline: Pipeline) -> tuple[Point, Text]:
    """With the message for the operator."""
    _refuse_without_readings(pipeline)
    point = pipeline.take_point()
    if point is None:
        raise InputError(Text("There are no scans to average yet. Try again in a moment."))
    number = point.number
    if point.in_doubt:
        message = Text("Point {n} is taken, but the readings disagree, so it will not count in the result.", n=number)
    elif not point.steady:
        message = Text("Point {n} is taken, but the rig is not steady, so it will not count in the result.", n=number)
    else:
        message = Text("Point {n} is taken.", n=number)
    if lacking := [label_of(name) for name in pipeline.model.rig.varying if name not in point.means]:
        message = sentences(message, Text("It has no value for: {channels}.", channels=lacking))
    return point, message
