"""An operator reads the advice, and follows its figures with the demo's sliders and the panel's readings."""

import re
from typing import NamedTuple

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from cavwatch.rigs import example
from dashboard.wording import on_page
from simulators.plants.base import Scenario
from simulators.sources import Simulated
from tests.support.rigs import ANNULAR, CENTRAL, SI_CHANNELS, jet_text, model_of, scans_of

RATE = 5  # scans a second
LONGEST = 135  # letters that fit the panel

JET = example("central_jet").text
JETS = {
    "central": JET,
    "annular": example("annular_jet").text,
    "classic": JET.replace("factor = 1.0", 'model = "classic"'),
    "wide, in SI": jet_text(CENTRAL.replace("18 mm", "30 mm")),
    "vacuum gauge": JET.replace(
        'unit = "kPa"\nreference = "absolute"\nrange = [0, 250]',
        'unit = "bar"\nreference = "gauge"\npipe_diameter = "25 mm"\nheight = "0.5 m"',
    ),
    "early warning": JET.replace('"10 %"', '"15 %"'),
    "open water": jet_text(
        f'{ANNULAR}\nsuction_density = "1200 kg/m3"',
        '[pump.intake]\ndepth = "4 m"\ncolumn = "2 m"\nloss_coefficient = 0.05',
        re.sub("suction_pressure.*", "", SI_CHANNELS),
    ),
}
PUMP = example("centrifugal").text
NO_CURVE = re.sub("npsh_required = .*", "", PUMP)
HOPEFUL_CURVE = re.sub(
    "npsh_required = .*", 'npsh_required = [["10 m3/h", "1.4 m"], ["25 m3/h", "2.1 m"], ["40 m3/h", "3.8 m"]]', PUMP
)
LINE = example("line").text


class Way(NamedTuple):
    """What one sentence asks for, in the panel's numbers."""

    closes: bool
    flow: float
    pressure: float
    margin: float
    until_free: bool
    until_level: bool


class Operator:
    """The rig runs healthily for a while, and is then moved to `settings`. A pair is a start and an end."""

    def __init__(self, text, settings, flow, pressure="suction_pressure", **lasting):
        self.model = model_of(text)
        self.flow, self.pressure, self.heads = flow, pressure, []
        controls = Simulated(self.model, "steady").panel()["controls"]
        moves = {name: to if isinstance(to, tuple) else (controls[name]["start"], to) for name, to in settings.items()}
        courses = {name: [(12, start), (18, end), (99, end)] for name, (start, end) in moves.items()}
        scenario = Scenario("Into trouble", courses, {name: [(0, value)] for name, value in lasting.items()})
        self.source, self.pipeline, self.scans = Simulated(self.model, scenario, seed=1), Pipeline(self.model), 0
        self.wait(30)

    def wait(self, seconds):
        numbers = range(self.scans, self.scans + round(seconds * RATE))
        rows = [[self.source.reading(name, n / RATE) for name in self.model.rig.measured] for n in numbers]
        values = self.pipeline.process(scans_of(rows, self.scans, 1_000_000 // RATE)).values[-3:].mean(axis=0)
        self.shown = {name: s.on_screen(v) for (name, s), v in zip(self.model.columns.items(), values, strict=True)}
        self.scans = numbers.stop

    @property
    def alarms(self):
        active = {name for name, alarm in self.pipeline.board.alarms.items() if alarm.active}
        return {name for name in active if name.startswith(("cavitation", "choke", "section"))}

    def ways(self):
        assert len(self.pipeline.advice) <= LONGEST
        sentences = re.split(r"(?<=\.) ", on_page(self.pipeline.advice))
        return [self._understand(sentence) for sentence in sentences if re.search("Close|[Rr]aise", sentence)]

    def _understand(self, sentence):
        def number(before, unit, otherwise):
            if not re.search(f"{before} [−\\d]", sentence):
                return otherwise
            return float(re.search(f"{before} (\\S+) {re.escape(unit)}", sentence)[1].replace("−", "-"))

        flow, pressure = (self.model.columns[name].screen_unit for name in (self.flow, self.pressure))
        figures = number("(?:under|hold)", flow, np.inf), number("to", pressure, -np.inf), number("over", "%", -np.inf)
        return Way(
            sentence.startswith("Close"),
            *figures,
            "the choke has ended" in sentence,
            "the head stops rising" in sentence,
        )

    def turn(self, control, by):
        slider = self.source.panel()["controls"][control]
        assert slider["value"] != slider["low" if by < 0 else "high"], f"{control} is at its end"
        self.source.steer({"control": control, "value": slider["value"] + by})

    def step(self, way):
        """One small move, unless all that the sentence asks for is done."""
        supply = "suction" if self.model.pump else "supply"
        goes_on = (way.until_free and "choke" in self.alarms) or self.shown.get("margin", 0) < way.margin
        self.heads.append(self.shown.get("head", 0.0))
        goes_on |= way.until_level and (len(self.heads) < 4 or self.heads[-1] > 1.02 * self.heads[-4])
        closes = self.shown[self.flow] >= way.flow or (goes_on and way.closes)
        raises = self.shown[self.pressure] < way.pressure or (goes_on and not way.closes)
        if closes:
            self.turn("valve", -3 if self.shown[self.flow] > 1.05 * way.flow else -1)
        elif raises:
            self.turn(supply, 3)
        self.wait(1)
        return closes or raises

    def follow(self, way):
        while self.step(way):
            pass
        self.wait(8)


def follow_each(offered, alarms, *rig, **lasting):
    """`offered`: what each sentence of the advice turns first."""
    for index in range(len(offered.split())):
        operator = Operator(*rig, **lasting)
        said, ways = operator.pipeline.advice, operator.ways()
        assert set(alarms.split()) <= operator.alarms
        assert ["valve" if way.closes else "pressure" for way in ways] == offered.split(), said
        operator.follow(ways[index])
        assert (operator.alarms, operator.pipeline.advice) == (set(), ""), said


@pytest.mark.parametrize(
    ("rig", "settings", "alarms", "offered"),
    [
        ("central", {"valve": 66}, "cavitation_warning", "valve pressure"),
        ("central", {"valve": 95}, "cavitation choke", "valve pressure"),
        ("central", {"valve": 70, "suction": 15}, "cavitation choke", "valve pressure"),
        ("central", {"valve": 60, "suction": 40, "temperature": 90}, "cavitation", "pressure"),
        ("classic", {"valve": 85, "motive": 70}, "cavitation", "valve pressure"),
        ("annular", {"valve": 90}, "cavitation choke", "valve pressure"),
        ("wide, in SI", {"valve": 68}, "cavitation_warning", "valve pressure"),
        ("vacuum gauge", {"valve": 80, "suction": 30}, "cavitation choke", "valve pressure"),
        ("early warning", {"valve": 62}, "cavitation_warning", "valve pressure"),
        ("open water", {"valve": 90}, "cavitation choke", "valve"),
    ],
)
def test_each_way_clears_a_jet_pump(rig, settings, alarms, offered):
    follow_each(offered, alarms, JETS[rig], settings, "suction_flow")


@pytest.mark.parametrize(
    ("rig", "settings", "alarms", "offered"),
    [
        ("central", {"valve": 75}, "choke", "valve pressure"),
        ("annular", {"valve": 68, "suction": 23, "temperature": 88}, "cavitation", "pressure"),
    ],
    ids=["choked", "boiling"],
)
def test_each_way_clears_a_jet_pump_that_chokes_early(rig, settings, alarms, offered):
    follow_each(offered, alarms, JETS[rig], settings, "suction_flow", limit=0.75)


@pytest.mark.parametrize(
    ("text", "settings", "alarms", "offered"),
    [
        pytest.param(PUMP, {"suction": 38}, "cavitation_warning", "valve pressure", id="warning"),
        pytest.param(PUMP, {"suction": 61, "valve": 150}, "cavitation", "valve pressure", id="cavitation"),
        pytest.param(PUMP, {"suction": 22, "speed": 75}, "cavitation_warning", "valve pressure", id="slow"),
        pytest.param(PUMP, {"suction": 29}, "cavitation choke", "pressure", id="choke"),
        pytest.param(PUMP, {"suction": 10}, "cavitation", "pressure", id="deep choke"),
        pytest.param(PUMP, {"suction": 50, "valve": 160}, "cavitation", "valve", id="run-out"),
        pytest.param(
            PUMP, {"suction": 55, "valve": (150, 150), "hold": (1, 1)}, "choke", "valve", id="choke at a great flow"
        ),
        pytest.param(HOPEFUL_CURVE, {"suction": 30}, "choke", "pressure", id="worse than its curve"),
        pytest.param(NO_CURVE, {"suction": 29}, "choke", "pressure", id="no curve"),
        pytest.param(NO_CURVE, {"suction": 3}, "cavitation", "pressure", id="no curve, at the floor"),
    ],
)
def test_each_way_clears_a_centrifugal_pump(text, settings, alarms, offered):
    follow_each(offered, alarms, text, settings, "discharge_flow")


@pytest.mark.parametrize(
    ("text", "valve", "alarms", "offered"),
    [
        (LINE, 58, "section_warning:third", "valve pressure"),
        (LINE, 100, "section:third", "valve"),
        (LINE.replace("number = 50", "number = 650"), 65, "section:second section:third", "valve"),
    ],
    ids=["warning", "far past it", "two sections"],
)
def test_each_way_clears_a_line(text, valve, alarms, offered):
    follow_each(offered, alarms, text, {"valve": valve}, "flow", "p3")


@pytest.mark.parametrize("index", [0, 1], ids=["valve", "pressure"])
@pytest.mark.parametrize(
    ("text", "settings", "flow"),
    [(JET, {"valve": 85}, "suction_flow"), (PUMP, {"suction": 38}, "discharge_flow")],
    ids=["jet", "centrifugal"],
)
def test_the_figures_do_not_run_away_from_one_who_reads_them_anew(text, settings, flow, index):
    operator = Operator(text, settings, flow)
    first, moves = operator.ways()[index], 0
    while ways := operator.ways():
        way = ways[index]
        assert (way.flow, way.pressure) == pytest.approx((first.flow, first.pressure), rel=0.15)
        assert operator.step(way) and (moves := moves + 1) < 40
    assert moves


@pytest.mark.parametrize("text", [JET, PUMP, NO_CURVE, LINE], ids=["jet", "centrifugal", "no curve", "line"])
def test_a_healthy_rig_and_a_blind_one_get_no_advice(text):
    operator = Operator(text, {"valve": 40}, "")
    assert operator.pipeline.advice == ""
    operator.pipeline.process(scans_of([[np.nan] * len(operator.model.rig.measured)], operator.scans, 200_000))
    assert operator.pipeline.advice == ""
