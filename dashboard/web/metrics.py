"""The running test for Prometheus. A missing value has no sample."""

from collections.abc import Iterator
from typing import Final

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from dashboard.web.feed import Feed

_OUTCOMES: Final = ("replies", "timeouts", "bad_frames", "refusals")


class _Live(Collector):
    def __init__(self, feed: Feed) -> None:
        self._feed = feed

    def collect(self) -> Iterator[Metric]:
        state, layout = self._feed.state, self._feed.layout
        yield GaugeMetricFamily("cavwatch_up", "1 while the recorder is heard from.", int(state is not None))
        if state is None or layout is None:
            return
        run = state["run"]
        columns = layout["columns"]
        yield GaugeMetricFamily("cavwatch_simulated", "1 if the instruments are simulated.", int(run["simulated"]))
        yield CounterMetricFamily("cavwatch_scans", "Scans of this run.", run["scans"])
        yield CounterMetricFamily("cavwatch_missed_scans", "Slots of this run with no scan.", run["missed"])
        values = GaugeMetricFamily("cavwatch_value", "Channels and derived values, in SI.", labels=["name", "unit"])
        for name, value in state["values"].items():
            if value is not None and name in columns:
                values.add_metric([name, columns[name]["si_unit"]], value)
        alarms = GaugeMetricFamily("cavwatch_alarm_active", "1 from raised to cleared.", labels=["name"])
        active = {alarm["name"] for alarm in state["alarms"] if alarm["active"]}
        for name in layout["alarms"]:
            alarms.add_metric([name], int(name in active))
        outcomes = CounterMetricFamily("cavwatch_transactions", "By device and outcome.", labels=["device", "outcome"])
        times = GaugeMetricFamily("cavwatch_reply_seconds", "Running mean of the reply time.", labels=["device"])
        for name, health in state["devices"].items():
            for outcome in _OUTCOMES:
                outcomes.add_metric([name, outcome], health[outcome])
            if health["reply_time"] is not None:
                times.add_metric([name], health["reply_time"])
        yield from (values, alarms, outcomes, times)


def exposition(feed: Feed) -> tuple[bytes, str]:
    registry = CollectorRegistry()
    registry.register(_Live(feed))
    return generate_latest(registry), "text/plain; version=0.0.4; charset=utf-8"
