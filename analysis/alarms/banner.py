"""The banner: the one place that decides what state the rig is shown in, and in which words."""

from analysis.alarms.base import Situation, why_missing
from analysis.alarms.board import Alarm, Board
from analysis.alarms.cavitation import unseen
from analysis.alarms.lifecycle import State
from analysis.model import RigModel
from analysis.series import in_words
from analysis.verdict import Level, WatchStatus
from config.common.messages import Banner, BannerState
from config.common.times import SECOND

_BLIND_STAYS = SECOND  # a gauge that drops single readings would make the banner strobe, its reason unread
_STATE_WORDS = {State.ACKNOWLEDGED: "Acknowledged. ", State.SHELVED: "Shelved. "}


class BannerKeeper:
    def __init__(self, model: RigModel, board: Board) -> None:
        self._model, self._board = model, board
        self._is_idle = False
        self._blind_text = "Waiting for the first scan."  # empty while the margin is seen
        self._last_blind = 0
        self._situation: Situation | None = None

    def follow(self, situation: Situation) -> None:
        """A missing margin shows at once, before `blind` is raised."""
        self._situation, self._is_idle = situation, bool(situation.idle[-1])
        [missing] = unseen(self._model, situation.values, situation.idle).nonzero()
        if len(missing):
            scan = int(missing[-1])
            why = why_missing(self._model.rig, situation, scan, self._model.margin_channels)
            self._blind_text = f"{why}." if why else "The margin cannot be computed."
            self._last_blind = int(situation.times[scan])
        if not len(missing) or self._last_blind != situation.times[-1]:
            recent = situation.times[-1] - self._last_blind < _BLIND_STAYS
            self._blind_text = self._blind_text if recent else ""

    def _state(self, active: list[Alarm]) -> BannerState:
        """A shelved alarm never leaves the page calm, unless its priority is low."""
        if any(alarm.rule.priority == "high" and alarm.state is not State.SHELVED for alarm in active):
            return "alarm"
        if self._blind_text or any(alarm.rule.name == "blind" for alarm in active):
            return "blind"
        if any(alarm.state is not State.SHELVED or alarm.rule.priority != "low" for alarm in active):
            return "warning"
        return "idle" if self._is_idle else "normal"

    def _as_it_is_now(self, alarm: Alarm) -> str:
        if not (alarm.rule.has_figure and self._situation):
            return alarm.message
        if alarm.level == Level.GOOD:
            return "It is clearing."
        if alarm.level == Level.UNKNOWN:
            return f"It cannot be checked now. When it came: {alarm.message}"
        return alarm.rule.describe(self._situation, -1)

    def banner(self, watch: WatchStatus | None) -> Banner:
        listed = self._board.listed()
        active = [alarm for alarm in listed if alarm.active]
        state = self._state(active)
        lead = next((alarm for alarm in active if state != "blind" or alarm.rule.name == "blind"), None)
        returned = [alarm.rule.title for alarm in listed if alarm.state is State.RETURNED]
        if lead:
            title, text = (
                lead.rule.title,
                _STATE_WORDS.get(lead.state, "") + in_words(self._as_it_is_now(lead), self._model.rig),
            )
        elif state == "blind":
            title, text = (
                "Waiting for readings" if self._model.has_dials_alone else "Blind",
                in_words(self._blind_text, self._model.rig),
            )
        else:
            title = "Pump idle" if state == "idle" else "Normal"
            weak = f"Choke watch: {watch.text}" if watch and watch.is_weak and state == "normal" else ""
            text = f"Cleared, but not acknowledged: {', '.join(returned)}." if returned else weak
        shelved = [alarm.rule.title for alarm in listed if alarm.state is State.SHELVED]
        return Banner(state=state, title=title, text=text, others=len(active) - bool(lead), shelved=shelved)
