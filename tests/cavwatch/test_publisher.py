import functools
import json
from math import nan

from hypothesis import given
from hypothesis import strategies as st

from analysis.pipeline import Pipeline
from cavwatch.live.publisher import Publisher, Status
from cavwatch.rigs import example
from cavwatch.storing.new import new_run
from tests.support.rigs import START, model_of, scans_of

READING = st.sampled_from([0.0, nan, -1.0, 1.0, 5.6, 20.0, 132.0, 2900.0, 1e-300, 1e29]) | st.floats()
STRETCH = st.tuples(st.lists(READING, min_size=9, max_size=9), st.sampled_from([1, 3, 70]))


@functools.cache
def example_model(kind):
    return model_of(example(kind).text)


@given(st.sampled_from(["central_jet", "annular_jet", "centrifugal", "line"]), st.lists(STRETCH, max_size=4))
def test_any_readings_give_plain_json_and_no_calm_banner_without_a_margin(kind, stretches):
    model = example_model(kind)
    said, shown = [], []
    publisher = Publisher(said.append, lambda message, _: shown.append(json.dumps(message, allow_nan=False)))
    pipeline, count, status = Pipeline(model), 0, Status({}, {}, {}, False, {})
    for row, length in stretches:
        results = pipeline.process(scans_of([row[: len(model.rig.measured)]] * length, count))
        count += length
        publisher.add(new_run(model, "live", START, 0), results, results.events, [pipeline.take_point()])
        publisher.publish(pipeline, lambda: status)
        state = json.loads(shown[-2])
        assert state["banner"]["state"] != "normal" or None not in [state["values"][name] for name in model.margins]
    assert [text for text in said if "failed" in text] == []
