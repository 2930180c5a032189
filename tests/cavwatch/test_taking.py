"""Take point, while some readings are missing."""

import re
from math import nan

import pytest

from analysis.pipeline import Pipeline
from cavwatch.live.taking import take_point
from config.common.errors import InputError
from config.common.words import text_of
from dashboard.wording import on_page
from tests.support.rigs import HEALTHY, changed, jet_text, line_text, model_of, scans_of

NO_GAUGE = changed(HEALTHY, suction=nan)


def after(rows, text=None):
    pipeline = Pipeline(model_of(text or jet_text()))
    pipeline.process(scans_of(rows))
    return pipeline


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ([(nan,) * 6] * 30, "Motive pressure, suction pressure, .*: no reply"),
        ([HEALTHY] * 30 + [NO_GAUGE], "Suction pressure: no reply"),
        ([NO_GAUGE] * 30 + [HEALTHY], "Suction pressure: missing in the last seconds"),
    ],
)
def test_it_is_refused_with_the_reason_and_uses_up_no_number(rows, says):
    pipeline = after(rows)
    with pytest.raises(InputError) as refusal:
        take_point(pipeline)
    assert re.match(f"No point was taken. {says}", on_page(text_of(refusal.value)))
    assert pipeline.take_point().number == 1


def test_a_logger_needs_one_reading():
    point, message = take_point(after([(1, nan, 3)] * 30, line_text()))
    assert (point.means, message.endswith("It has no value for: c2.")) == ({"c1": 1, "c3": 3}, True)
    with pytest.raises(InputError, match="c1, c2, c3: no reply"):
        take_point(after([(nan,) * 3] * 30, line_text()))
