import functools
import json
from math import nan

import hypothesis
from hypothesis import given
from hypothesis import strategies as st

from analysis.pipeline import Pipeline
from cavwatch.live.publisher import Publisher
from cavwatch.rigs import example
from cavwatch.storing.new import new_run
from config.common.messages import from_line, to_line
from dashboard import wording
from dashboard.web.stream import for_page
from tests.support.rigs import HEALTHY, START, changed, jet_text, model_of, scans_of

READING = st.sampled_from([0.0, nan, -1.0, 1.0, 5.6, 20.0, 132.0, 2900.0, 1e-300, 1e29]) | st.floats()
BLIND = "The margin cannot be computed (suction_pressure: no reply)."
STRETCH = st.tuples(st.lists(READING, min_size=9, max_size=9), st.sampled_from([1, 3, 70]))


@functools.cache
def example_model(kind):
    return model_of(example(kind).text)


@given(st.sampled_from(["central_jet", "annular_jet", "centrifugal", "line"]), st.lists(STRETCH, max_size=4))
@hypothesis.example("centrifugal", [([0.0, 0.0, 0.0, 2900.0, 0.0, 0.0, 0.0, 0.0, 0.0], 70)])
@hypothesis.example("central_jet", [([0.0] * 9, 1), ([0.0, 132.0] + [0.0] * 7, 1), ([0.0, 1.0] + [0.0] * 7, 1)])
@hypothesis.example("annular_jet", [([0.0] * 9, 2), ([0.0, 0.0, 0.0, 2.2e-309] + [0.0] * 5, 1)])
def test_any_readings_give_plain_json_and_no_calm_banner_without_a_margin(kind, stretches):
    model = example_model(kind)
    said, shown = [], []
    publisher = Publisher(
        said.append, lambda message, _: shown.append(json.dumps(for_page(from_line(to_line(message))), allow_nan=False))
    )
    pipeline, count, status = Pipeline(model), 0, {}
    for row, length in stretches:
        results = pipeline.process(scans_of([row[: len(model.rig.measured)]] * length, count))
        count += length
        publisher.add(new_run(model, "live", START, 0), results, results.events, [pipeline.take_point()])
        publisher.publish(pipeline, lambda: status)
        state = json.loads(shown[-2])
        on_screen = state["values"] | state["details"]["alarmed"]  # just after a start, only the alarms have a margin
        assert state["banner"]["state"] != "normal" or None not in [on_screen[name] for name in model.margins]
    assert [text for text in said if "failed" in text] == []


def blind_state():
    """As the panel's process gets it."""
    pipeline = Pipeline(model_of(jet_text()))
    pipeline.process(scans_of([changed(HEALTHY, suction=nan)] * 100))
    return from_line(to_line(Publisher(print, None).state(pipeline, {})))


def test_texts_cross_the_pipe_as_data_and_are_worded_for_the_page():
    state = blind_state()
    page = for_page({"state": state})["state"]
    assert state["alarms"][0]["message"] == BLIND
    assert page["alarms"][0]["message"] == page["banner"]["text"] == BLIND.replace("_", " ")
    assert page["missing"] == {"suction_pressure": "no reply"}


def test_a_fault_in_the_wording_leaves_the_page_its_english(monkeypatch):
    monkeypatch.setattr(wording.PageReader, "word", lambda *_: 1 / 0)
    assert for_page({"state": blind_state()})["state"]["banner"]["text"] == BLIND


def test_a_users_own_words_are_never_taken_for_a_text():
    command = {"type": "command", "arguments": {"typed": {"$text": "{x}"}, "details": {"says": "{x}", "with": ""}}}
    assert from_line(to_line(command)) == command
