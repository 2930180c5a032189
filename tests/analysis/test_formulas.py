import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.pipeline import Pipeline
from config.common.errors import InputError
from config.schema.formula import parse_formula
from tests.support.rigs import (
    HEALTHY,
    SI_CHANNELS,
    events_of,
    jet_text,
    model_of,
    rig_of,
    scans_of,
    table_pipeline,
    values_of,
    write,
)

ORIFICE = SI_CHANNELS.replace(
    'motive_flow = { unit = "m3/s" }',
    'dp = { unit = "kPa" }\nmotive_flow = { formula = "0.00048466 * sqrt(dp)", unit = "m3/s" }',
)


def with_dp(dp):
    return (*HEALTHY[:3], dp, *HEALTHY[4:])


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2.5 * sqrt(a)", 7.5),
        ("a + b * 2 ^ 2", 1),
        ("-b ** 2", -4),
        ("a × 2 − 1", 17),
        ("a / 10 ** -b", 0.09),
        ("a % 4 + a // 4", 3),
        ("MAX(a, b, 10) + min(a, b) + abs(b)", 10),
        ("where(b > 0, sqrt(b), 7)", 7),
        ("IF(a == 9, 1, 2)", 1),
        ("1 if (a > 10 or b < 0) and not a < 0 else 2", 1),
        ("0 < a <= 9", 1),
        ("log10(a + 1) + ln(exp(2)) + cos(pi)", 2),
        ("a\n  + 1", 10),
        ("sqrt(b)", math.nan),
        ("sqrt(b) > 0", math.nan),
        ("1 / (1 / (a - 9))", math.nan),
        ("9 ** 9 ** 9 ** 9", math.nan),
    ],
)
def test_arithmetic(formula, value):
    text = f'[channels]\na = {{}}\nb = {{}}\nx = {{ formula = """{formula}""" }}'
    assert values_of(text, [9, -2])["x"] == pytest.approx(value, nan_ok=True)


@pytest.mark.parametrize(
    ("formula", "says"),
    [
        ("2 * dpp", r'uses "dpp", which is no channel\. Did you mean "dp"'),
        ("x + 1", "circle: x uses x"),
        ("y + dp", "circle: [xy] uses [xy] uses [xy]"),
        ("dp.real", r'"dp\.real", which is not plain arithmetic'),
        ("__import__(dp)", "not one of our functions"),
        ("open('x')", "not plain arithmetic"),
        ("(lambda: 1)()", "not plain arithmetic"),
        ("dp[0]", "not plain arithmetic"),
        ("sqrt(*dp)", "not plain arithmetic"),
        ("1 << 99999999", "not plain arithmetic"),
        ("1" + "0" * 400, "not plain arithmetic"),
        ("2,5 * dp", "decimal point"),
        ("sqrt(2,5)", "takes 1 value"),
        ("2 dp", 'from "dp" on'),
        ("2 *", "at its end"),
        ("-" * 900 + "1", "steps deep"),
        ("(" * 400 + "1" + ")" * 400, "cannot be read"),
        ("dp+" * 400 + "1", "over the limit of 1,000"),
    ],
)
def test_what_is_no_formula_is_refused_with_its_place(formula, says):
    with pytest.raises(InputError, match=rf"rig\.toml, \[channels\.[xy]\]: .*{says}"):
        rig_of(f'[channels]\ndp = {{}}\ny = {{ formula = "x" }}\nx = {{ formula = "{formula}" }}')


@given(st.text(max_size=30) | st.lists(st.sampled_from([*"a(),.-+*/^<1 9e", "if", "else", "max", "not"])).map("".join))
def test_any_text_is_a_formula_or_a_message(text):
    with contextlib.suppress(ValueError):
        formula = parse_formula(text)
        assert not np.isinf(formula({name: np.array([0.0, 2.0]) for name in formula.names}, 2)).any()


def test_each_channel_counts_in_its_own_unit_and_reference():
    text = """[channels]
    drop = { formula = "100 * before - after", unit = "kPa" }
    before = { unit = "bar", reference = "gauge", height = "1 m", scale = 0.1 }
    after = { formula = "2 * half", unit = "kPa", reference = "gauge" }
    half = { value = "20 kPa" }
    is_twenty = { formula = "temperature == 20.0" }
    temperature = { unit = "F" }"""
    found = values_of(text, [15, 20])
    assert [found[name] for name in ("drop", "after", "is_twenty")] == pytest.approx([110e3, 141_325, 1])


def test_a_formula_serves_a_role_and_its_missing_input_is_named():
    text = jet_text(channels=ORIFICE)
    assert values_of(text, with_dp(25))["margin"] == pytest.approx(0.5055, abs=2e-4)
    for dp, why in ((math.nan, "(dp: no reply)"), (-1, "(motive_flow: its formula has no result")):
        [event] = Pipeline(model_of(text)).process(scans_of([with_dp(dp)] * 5)).events
        assert (event.alarm, why in event.message) == ("blind", True)


def test_a_formula_has_limits_and_goes_with_a_frozen_input():
    text = '[channels]\na = { frozen_after = "1 s" }\nx = { formula = "2 * a", high = 5 }'
    assert events_of(text, [[3]] * 15) == [(2, "limit:x", "raised"), (10, "frozen:a", "raised")]
    assert np.isnan(values_of(text, *[[3]] * 15)["x"][10:]).all()


def test_accuracy_is_carried_through():
    """A root halves a share of error, and shares add in squares. A class is a rectangular limit, and k is 2."""
    text = """[channels]
    dp = { accuracy = "2 % of reading" }
    q = { formula = "3 * sqrt(dp)" }
    rated = { formula = "q", accuracy = "1 % of reading" }"""
    [point] = table_pipeline(model_of(text)).process(scans_of([[100]])).points
    one_percent = 2 * 0.3 / math.sqrt(3)
    assert [point.uncertainties[name] for name in ("q", "rated")] == pytest.approx(
        [one_percent, one_percent * 2**0.5], rel=1e-3
    )


def test_imports_exports_and_reprocessing(cli):
    text = """[channels]
    dp = { unit = "kPa" }
    total = { counter = true, unit = "kg" }
    q = { formula = "3 * sqrt(dp) + total" }"""
    write("log.csv", "time [s],dp [kPa],total [kg]\n" + "".join(f"{10 * n},16,{20 * n}\n" for n in range(4)))
    cli("import", write("rig.toml", text), "log.csv")
    cli("export", "--output", "ours.csv")
    cli("import", "rig.toml", "ours.csv")
    cli("reprocess", write("new.toml", text.replace("3 *", "4 *")), "--run", "1")
    assert [float(cli("export", "--run", n).rows[-1]["q"]) for n in (1, 2, 3)] == pytest.approx([14, 14, 18])
    assert "needs rows in time" in cli("import", "rig.toml", "log.csv", "--points", status=2).err
