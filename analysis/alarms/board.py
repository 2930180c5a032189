"""The state of every alarm of a run, and the events that change it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from analysis.alarms.base import PRIORITIES, Rule, Situation
from analysis.alarms.lifecycle import STANDING, Cause, State, after
from analysis.inheritance import AlarmState
from analysis.trigger import Trigger
from analysis.verdict import Level
from config.common.records import Event
from config.common.times import SECOND
from config.common.words import NOTHING, Text, from_store, sentences, to_store


@dataclass
class Alarm:
    rule: Rule
    trigger: Trigger
    presumed: Trigger  # begins as active, and so clears by the alarm's own rule
    state: State = State.NORMAL
    message: Text = NOTHING
    level: int = Level.UNKNOWN  # of the latest scan
    since: int = 0
    shelved_until: int = 0
    active: bool = False  # from `raised` to `cleared`. Shelving quiets only the panel, not the record or the relays

    @property
    def was_clear(self) -> bool:
        """Whether it would have cleared by now, had it been active at the start."""
        return not self.presumed.active


def _alarm(rule: Rule) -> Alarm:
    presumed = Trigger(rule.on_delay, rule.off_delay)
    presumed.active = True
    return Alarm(rule, Trigger(rule.on_delay, rule.off_delay, rule.confirmed), presumed)


class Board:
    def __init__(self, rules: list[Rule]) -> None:
        self.alarms = {rule.name: _alarm(rule) for rule in rules}
        self._idle = False

    def judge(self, situation: Situation) -> list[Event]:
        """The changes are made in their order, so that the shelves too are the same however the scans are cut."""
        flips: dict[int, list[Alarm]] = {}
        any_idle, self._idle = bool(situation.idle.any()), bool(situation.idle[-1])
        for alarm in self.alarms.values():
            said = alarm.rule.judge(situation)
            if any_idle and alarm.rule.needs_pump:
                said = np.where(situation.idle, np.int8(Level.GOOD), said)
            if alarm.presumed.active and alarm.presumed.feed(situation.times, said):
                alarm.presumed.active = False
            alarm.level = said[-1]
            for scan in alarm.trigger.feed(situation.times, said):
                flips.setdefault(scan, []).append(alarm)
            if alarm.shelved_until and situation.times[-1] >= alarm.shelved_until:
                flips.setdefault(int(situation.times.searchsorted(alarm.shelved_until)), [])
        events = [event for scan in sorted(flips) for event in self._change(situation, scan, flips[scan])]
        for alarm in self.alarms.values():
            if alarm.active and alarm.rule.name in situation.faults:
                alarm.message = situation.faults[alarm.rule.name]
            self._follow_pump(alarm)
        return events

    def _change(self, situation: Situation, scan: int, flipped: list[Alarm]) -> list[Event]:
        time, events = int(situation.times[scan]), []
        for alarm in flipped:
            alarm.active = not alarm.active
            alarm.state = after(alarm.state, Cause.TRIPPED if alarm.active else Cause.RECOVERED)
            if alarm.active:
                alarm.message, alarm.since = alarm.rule.describe(situation, scan), time
                events.append(self._event(alarm, time, "raised", alarm.message))
            else:
                events.append(self._event(alarm, time, "cleared", NOTHING))
        for name, alarm in self.alarms.items():
            if 0 < alarm.shelved_until <= time:
                events += self.unshelve(name, time, Text("Its time is up."))
        raised = [alarm.rule.name for alarm in flipped if alarm.active]
        return events + self._shelve_followers(raised, time) if raised else events

    def _follow_pump(self, alarm: Alarm) -> None:
        if alarm.rule.needs_pump:
            alarm.state = after(alarm.state, Cause.PUMP_STOPPED if self._idle else Cause.PUMP_STARTED)

    @staticmethod
    def _event(alarm: Alarm, time: int, event: str, message: Text) -> Event:
        return Event(time, alarm.rule.name, event, alarm.rule.priority, message)

    def acknowledge(self, name: str, time: int, message: Text = NOTHING) -> list[Event]:
        alarm = self.alarms[name]
        before = alarm.state
        alarm.state = after(alarm.state, Cause.ACKNOWLEDGED)
        if alarm.state is before:
            return []
        self._follow_pump(alarm)
        return [self._event(alarm, time, "acknowledged", message)]

    def shelve(self, name: str, time: int, seconds: float, message: Text = NOTHING) -> list[Event]:
        """The alarms that it explains go with it, or each would sound in turn."""
        alarm, until = self.alarms[name], time + round(seconds * SECOND)
        events = [self._shelve(each, time, until, message) for each in (alarm, *self._shelved_with(alarm))]
        return events + self._shelve_followers([name], time)

    def _shelve(self, alarm: Alarm, time: int, until: int, message: Text) -> Event:
        alarm.state, alarm.shelved_until = after(alarm.state, Cause.SHELVED), until
        length = Text("For {seconds:g} s.", seconds=(until - time) / SECOND)
        return self._event(alarm, time, "shelved", sentences(length, message))

    def _shelve_followers(self, changed: Collection[str], time: int) -> list[Event]:
        """Of the alarms that are shelved and active. A follower that comes without its leader is news, and sounds."""
        return [
            self._shelve(alarm, time, leader.shelved_until, Text("With {alarm}.", alarm=leader.rule.name))
            for leader in self.alarms.values()
            if leader.active and leader.state is State.SHELVED
            for alarm in self.alarms.values()
            if leader.rule.name in alarm.rule.follows and alarm.state in STANDING
            if leader.rule.name in changed or alarm.rule.name in changed
        ]

    def _shelved_with(self, leader: Alarm) -> list[Alarm]:
        followers = (alarm for alarm in self.alarms.values() if leader.rule.name in alarm.rule.follows)
        return [alarm for alarm in followers if alarm.shelved_until == leader.shelved_until != 0]

    def unshelve(self, name: str, time: int, message: Text = NOTHING) -> list[Event]:
        alarm = self.alarms[name]
        if alarm.state is not State.SHELVED:
            return []
        return [self._unshelve(each, time, message) for each in (alarm, *self._shelved_with(alarm))]

    def _unshelve(self, alarm: Alarm, time: int, message: Text) -> Event:
        alarm.state = after(alarm.state, Cause.UNSHELVED)
        alarm.shelved_until = 0
        if alarm.active:
            alarm.state = after(alarm.state, Cause.TRIPPED)
        self._follow_pump(alarm)
        return self._event(alarm, time, "unshelved", message)

    def states(self, clock_moved: int = 0) -> dict[str, AlarmState]:
        return {
            name: AlarmState(
                state=alarm.state.value,
                active=alarm.active,
                was_clear=alarm.was_clear,
                message=str(alarm.message),
                message_data=to_store(alarm.message),
                since=alarm.since and alarm.since + clock_moved,
                shelved_until=alarm.shelved_until and alarm.shelved_until + clock_moved,
            )
            for name, alarm in self.alarms.items()
        }

    def take_over(self, earlier: Mapping[str, AlarmState]) -> None:
        """Each alarm goes on as it stood: active, waiting to be acknowledged, or shelved. Or it is a ValueError."""
        states = {name: State(old.state) for name, old in earlier.items()}
        for name in self.alarms.keys() & earlier.keys():
            alarm, old = self.alarms[name], earlier[name]
            alarm.active = alarm.trigger.active = old.active
            alarm.state, alarm.presumed.active = states[name], not old.was_clear
            alarm.message = from_store(old.message_data, old.message)
            alarm.since, alarm.shelved_until = old.since, old.shelved_until

    def is_active(self, *names: str) -> bool:
        """Whether any of them is, that this rig has."""
        return any(self.alarms[name].active for name in names if name in self.alarms)

    def standing(self, time: int) -> list[Event]:
        """The shelved alarms as shelved now, and the active ones as raised now, for a run that follows another."""
        events = []
        for alarm in self.alarms.values():
            if alarm.state is State.SHELVED:
                left = max(alarm.shelved_until - time, 0) / SECOND
                message = Text("For {seconds:.0f} s. Shelved in the run before.", seconds=left)
                events.append(self._event(alarm, time, "shelved", message))
            if alarm.active:
                events.append(self._event(alarm, time, "raised", alarm.message))
        return events

    def listed(self) -> list[Alarm]:
        """What the operator should see, the leading alarm first."""
        shown = [alarm for alarm in self.alarms.values() if alarm.state not in (State.NORMAL, State.SUPPRESSED)]
        return sorted(shown, key=lambda a: (not a.active, a.state is State.SHELVED, PRIORITIES.index(a.rule.priority)))

    def leader_of(self, alarm: Alarm) -> str | None:
        leaders = (self.alarms[name] for name in alarm.rule.follows if name in self.alarms)
        return next((a.rule.name for a in leaders if a.active and a.state is not State.SHELVED), None)
