"""Whether the pump is idle, starting or running, which decides what its alarms may say."""

import numpy as np

from analysis.inheritance import Idling
from analysis.pumps.base import Pump
from analysis.trigger import Trigger
from analysis.verdict import levels
from config.common.records import Array, Flags, Values
from config.common.times import SECOND, Times

_GAUGE_FAILED_AFTER = 5.0  # s
_STARTING = 5 * SECOND  # in which a slow meter may not have moved at all
_NEVER = -(2**62)
_RUNNING_DOWN = 0.9  # of the flow that was read when the pump seemed to stop


class Running:
    def __init__(self, pump: Pump | None, in_time: bool) -> None:
        self._pump, self._in_time = pump, in_time
        self._contradicted = Trigger(_GAUGE_FAILED_AFTER if in_time else 0.0, 0.0)
        self._last_idle = _NEVER
        self._last_flow = np.nan

    def idling(self, clock_moved: int) -> Idling:
        return Idling(
            is_contradicted=self._contradicted.active,
            last_idle=None if self._last_idle == _NEVER else self._last_idle + clock_moved,
            last_flow=float(self._last_flow) if np.isfinite(self._last_flow) else None,
        )

    def take_over(self, earlier: Idling) -> None:
        self._contradicted.active, self._last_idle = earlier.is_contradicted, earlier.last_idle or _NEVER
        self._last_flow = np.nan if earlier.last_flow is None else earlier.last_flow

    def judge(self, times: Times, values: Values, seems_idle: Flags) -> tuple[Flags, Flags]:
        """Where the pump is idle, and where it has only just started.

        A shut gauge cock must leave the rig blind, not idle: there the other instruments go on showing a running pump.
        A slow flowmeter does so too after a real stop, but its reading falls.
        """
        if self._pump is None:
            return seems_idle, seems_idle
        flow = values[self._pump.main_flow]
        contradicted = seems_idle
        if seems_idle.any():
            falling = (flow < _RUNNING_DOWN * self._flow_at_stop(flow, seems_idle)) & self._in_time
            contradicted = seems_idle & self._pump.contradicts_idle(values) & ~falling
        else:
            self._last_flow = flow[-1]
        idle = seems_idle & ~self._contradicted.states(times, levels(contradicted, ~contradicted))
        last_idle = np.maximum.accumulate(np.where(seems_idle, times, self._last_idle))
        self._last_idle = int(last_idle[-1])
        return idle, ~seems_idle & (times - last_idle < _STARTING) & self._in_time

    def _flow_at_stop(self, flow: Array, seems_idle: Flags) -> Array:
        last_running = np.maximum.accumulate(np.where(seems_idle, 0, np.arange(1, len(flow) + 1)))
        flows: Array = np.append(self._last_flow, flow)[last_running]
        self._last_flow = flows[-1]
        return flows
