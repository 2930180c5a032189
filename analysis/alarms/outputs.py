"""What each relay should do."""

from analysis.alarms.board import Board
from config.rig import Rig


class Outputs:
    """A relay is on while one of its alarms is active.

    As a recorder starts, a relay may be on for a cause that still holds, and must not drop while the alarm's delay
    runs. So it is left as it is until an alarm is raised, or all of its alarms are known to be clear.
    """

    def __init__(self, rig: Rig, board: Board) -> None:
        self._alarms = {
            name: [board.alarms[alarm] for alarm in output.alarms if alarm in board.alarms]
            for name, output in rig.outputs.items()
        }
        self._decided: set[str] = set()

    def wanted(self) -> dict[str, bool]:
        """Without the relays that are to be left alone."""
        for name, alarms in self._alarms.items():
            if any(alarm.active for alarm in alarms) or all(alarm.was_clear for alarm in alarms):
                self._decided.add(name)
        return {name: any(alarm.active for alarm in self._alarms[name]) for name in self._decided}
