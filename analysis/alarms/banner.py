"""The banner: the one place that decides what state the rig is shown in, and what is said of it."""

from analysis.alarms.base import Situation, why_missing
from analysis.alarms.board import Alarm, Board
from analysis.alarms.cavitation import unseen
from analysis.alarms.lifecycle import State
from analysis.model import RigModel
from analysis.verdict import Level, WatchStatus
from config.common.messages import Banner, BannerState
from config.common.times import SECOND
from config.common.words import NOTHING, Text, sentences

_BLIND_STAYS = SECOND  # a gauge that drops single readings would make the banner strobe, its reason unread
_STATE_WORDS = {State.ACKNOWLEDGED: Text("Acknowledged."), State.SHELVED: Text("Shelved.")}
_NORMAL, _IDLE, _BLIND, _WAITING = Text("Normal"), Text("Pump idle"), Text("Blind"), Text("Waiting for readings")
_NO_SCAN = Text("Waiting for the first scan.")
_NO_MARGIN = Text("The margin cannot be computed.")
_CLEARING = Text("It is clearing.")


class BannerKeeper:
    def __init__(self, model: RigModel, board: Board) -> None:
        self._model, self._board = model, board
        self._situation: Situation | None = None
        self._blind_at: tuple[Situation, int] | None = None  # the last scan with no margin, while that is recent

    def follow(self, situation: Situation) -> None:
        """A missing margin shows at once, before `blind` is raised."""
        self._situation = situation
        [missing] = unseen(self._model, situation.values, situation.idle).nonzero()
        if len(missing):
            self._blind_at = (situation, int(missing[-1]))
        if self._blind_at:
            then, scan = self._blind_at
            if situation.times[-1] - then.times[scan] >= _BLIND_STAYS:
                self._blind_at = None

    def _why_blind(self) -> Text:
        if self._blind_at is None:
            return _NO_SCAN
        why = why_missing(self._model.rig, *self._blind_at, self._model.margin_channels)
        return Text("{why}.", why=why) if why else _NO_MARGIN

    def _state(self, active: list[Alarm]) -> BannerState:
        """A shelved alarm never leaves the page calm, unless its priority is low."""
        if any(alarm.rule.priority == "high" and alarm.state is not State.SHELVED for alarm in active):
            return "alarm"
        if self._situation is None or self._blind_at or any(alarm.rule.name == "blind" for alarm in active):
            return "blind"
        if any(alarm.state is not State.SHELVED or alarm.rule.priority != "low" for alarm in active):
            return "warning"
        return "idle" if self._situation.idle[-1] else "normal"

    def _as_it_is_now(self, alarm: Alarm) -> Text:
        if not (alarm.rule.has_figure and self._situation):
            return alarm.message
        if alarm.level == Level.GOOD:
            return _CLEARING
        if alarm.level == Level.UNKNOWN:
            return Text("It cannot be checked now. When it came: {message}", message=alarm.message)
        return alarm.rule.describe(self._situation, -1)

    def banner(self, watch: WatchStatus | None) -> Banner:
        listed = self._board.listed()
        active = [alarm for alarm in listed if alarm.active]
        state = self._state(active)
        lead = next((alarm for alarm in active if state != "blind" or alarm.rule.name == "blind"), None)
        returned = [alarm.rule.title for alarm in listed if alarm.state is State.RETURNED]
        if lead:
            title, text = lead.rule.title, sentences(_STATE_WORDS.get(lead.state, NOTHING), self._as_it_is_now(lead))
        elif state == "blind":
            title, text = _WAITING if self._model.has_dials_alone else _BLIND, self._why_blind()
        else:
            title, text = _IDLE if state == "idle" else _NORMAL, NOTHING
            if returned:
                text = Text("Cleared, but not acknowledged: {alarms}.", alarms=returned)
            elif state == "normal" and watch and watch.is_weak:
                text = Text("Choke watch: {status}", status=watch.text)
        others = sum(alarm is not lead for alarm in active)
        shelved = [alarm.rule.title for alarm in listed if alarm.state is State.SHELVED]
        return Banner(state=state, title=title, text=text, others=others, shelved=shelved)
