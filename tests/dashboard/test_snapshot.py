"""The recorder builds the panel's messages itself, so a fault in them would end the test."""

import functools
import json
from math import nan

from hypothesis import given
from hypothesis import strategies as st

from analysis.pipeline import Pipeline
from cavwatch.rigs import example
from dashboard.snapshot import LiveView
from tests.support.rigs import model_of, scans_of

READING = st.sampled_from([0.0, nan, -1.0, 1.0, 5.6, 20.0, 132.0, 2900.0, 1e-300, 1e29]) | st.floats()
STRETCH = st.tuples(st.lists(READING, min_size=9, max_size=9), st.sampled_from([1, 3, 70]))


@functools.cache
def example_model(kind):
    return model_of(example(kind).text)


@given(st.sampled_from(["central_jet", "annular_jet", "centrifugal", "line"]), st.lists(STRETCH, max_size=4))
def test_any_readings_give_plain_json_and_no_calm_banner_without_a_margin(kind, stretches):
    model = example_model(kind)
    pipeline, view, count = Pipeline(model), LiveView(model), 0
    for row, length in stretches:
        results = pipeline.process(scans_of([row[: len(model.rig.measured)]] * length, count))
        count += length
        view.add(results)
        state = view.state(pipeline, stale=False)
        json.dumps([state, view.history(results.events, [*results.points, pipeline.take_point()])], allow_nan=False)
        assert state["banner"] != "normal" or None not in [state["values"][name] for name in model.margins]
