"""The rules about cavitation: a margin that is low, a head that is lost, and a margin that cannot be trusted."""

import numpy as np

from analysis.alarms.base import Rule, Situation, columns_of, why_missing
from analysis.model import RigModel
from analysis.pumps.base import Floor, MeterCheck
from analysis.verdict import Level, Levels, levels
from config.common.records import Flags, Reason, Values
from config.common.words import Text

CAVITATION = Text("Cavitation")
_FLOOR_DEADBAND = 0.15  # m
_METERS_DELAY = 5.0  # meters of unequal lag disagree while a valve moves
_NO_CAUSE_KNOWN = Text("the pressures and flows contradict each other, or the temperature is out of range")


def margin(model: RigModel, name: str, title: Text, series: str, warns_of: tuple[str, ...] = ()) -> Rule:
    """The alarm on a margin; with `warns_of`, the warning that comes before those alarms."""
    settings = model.rig.cavitation
    threshold = settings.warning if warns_of else settings.alarm

    def judge(situation: Situation) -> Levels:
        value = situation.values[series]
        return levels(value <= threshold, value > threshold + settings.deadband, ~np.isnan(value))

    def describe(situation: Situation, scan: int) -> Text:
        figures = {"share": situation.values[series][scan], "percent": 100 * threshold}
        if warns_of:
            return Text("The margin is {share:z.1%}. The warning is set at {percent:g} %.", **figures)
        return Text("The margin is {share:z.1%}. The alarm is set at {percent:g} %.", **figures)

    priority = "medium" if warns_of else "high"
    return Rule(
        name,
        title,
        priority,
        judge,
        describe,
        *settings.delays,
        needs_pump=series == model.for_alarms("margin"),
        has_figure=True,
        follows=warns_of,
    )


def floor(model: RigModel, check: Floor) -> Rule:
    """`cavitation` on a rig that has no margin."""
    column = model.columns[check.series]

    def judge(situation: Situation) -> Levels:
        value = situation.values[check.series]
        return levels(value <= check.level, value > check.level + _FLOOR_DEADBAND, ~np.isnan(value))

    def describe(situation: Situation, scan: int) -> Text:
        value, level = column.text(situation.values[check.series][scan]), column.text(check.level, 2)
        return Text("{label} is {value}. The alarm is set at {level}.", label=column.label, value=value, level=level)

    delays = model.rig.cavitation.delays
    return Rule("cavitation", CAVITATION, "high", judge, describe, *delays, needs_pump=True, has_figure=True)


def choke(model: RigModel) -> Rule:
    def judge(situation: Situation) -> Levels:
        return situation.verdict.levels

    def describe(situation: Situation, scan: int) -> Text:
        if (loss := situation.verdict.loss[scan]) > 0:
            return Text("The head is {loss:.0%} under the pump's curve.", loss=loss)
        return Text("The pump has lost head.")

    # A pressure or a speed that is held between slow polls trails the others by that much.
    held = max(map(model.rig.held_for, model.signals), default=0.0)
    on_delay, off_delay = model.rig.cavitation.delays
    delays = (on_delay + held, off_delay)
    return Rule(
        "choke",
        Text("Choke"),
        "high",
        judge,
        describe,
        *delays,
        needs_pump=True,
        confirmed=True,
        has_figure=True,
        follows=("cavitation",),
    )


def unseen(model: RigModel, values: Values, idle: Flags) -> Flags:
    """Where something may be cavitating and its margin is missing."""
    missing = np.zeros(len(idle), dtype=bool)
    for name in model.margins:
        if name != "margin":
            missing |= np.isnan(values[name])
        elif model.pump:
            missing |= np.isnan(values[model.pump.watched]) & ~idle
    return missing


def blind(model: RigModel) -> Rule:
    needed = model.margin_channels
    columns = columns_of(model.rig, needed)
    expected = [Reason.WAITING, Reason.NOT_TYPED, Reason.TAKEN_BACK, Reason.MOVED]
    if model.has_dials_alone:  # nobody watches such a rig between two entries, so an old reading is no news either
        expected.append(Reason.EXPIRED)
    is_expected = np.isin(np.arange(256), [reason.code for reason in expected])

    def judge(situation: Situation) -> Levels:
        missing = unseen(model, situation.values, situation.idle)
        if not missing.any():
            return np.full(len(missing), Level.GOOD, np.int8)
        starting = is_expected[situation.measured.reasons[:, columns]].any(axis=1)
        # As the pump starts, a slow motive meter reads no flow under pressure.
        starting |= situation.starting & ~situation.measured.reasons[:, columns].any(axis=1)
        return levels(missing & ~starting, ~missing, False)

    def describe(situation: Situation, scan: int) -> Text:
        why = why_missing(model.rig, situation, scan, needed) or _NO_CAUSE_KNOWN
        if model.pump is None or model.pump.has_margin:
            return Text("The margin cannot be computed ({why}).", why=why)
        return Text("The {label} cannot be computed ({why}).", label=model.columns[model.pump.watched].label, why=why)

    return Rule("blind", Text("Blind"), "medium", judge, describe, *model.rig.cavitation.delays)


def flow_balance(model: RigModel, check: MeterCheck) -> Rule:
    def judge(situation: Situation) -> Levels:
        said, verdict = check.judge(situation.values), situation.verdict
        # Meters that are still catching up disagree with everything, which says nothing against them.
        said = np.where(verdict.catching_up & (said == Level.BAD), np.int8(Level.BETWEEN), said)
        return np.where(verdict.misread, np.int8(Level.BAD), said)

    def describe(situation: Situation, scan: int) -> Text:
        now = {name: column[scan : scan + 1] for name, column in situation.values.items()}
        if check.judge(now)[0] == Level.BAD:
            return check.describe({name: column[0] for name, column in now.items()})
        return Text(
            "The suction flow reads far less than these pressures draw. Check its meter, and the discharge gauge."
        )

    delays = (_METERS_DELAY, model.rig.cavitation.off_delay)
    follows = ("cavitation", "choke", "mismatch")
    return Rule(
        "flow_balance", Text("Flows in doubt"), "low", judge, describe, *delays, needs_pump=True, follows=follows
    )
