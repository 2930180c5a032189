"""A point that is left out, or taken in again, while it is still growing."""

from dataclasses import replace

import pytest

from cavwatch.storing.new import new_run
from cavwatch.storing.stores import open_store
from config.common.records import Point
from daq.store import runs
from tests.support.rigs import START, jet_text, model_of

GROWN = Point(1, START, START + 1, 2, "normal", "auto", {}, {}, {})
LEFT_OUT, TAKEN_IN = replace(GROWN, excluded=True), replace(GROWN, taken_in=True)


@pytest.mark.parametrize(
    ("deliveries", "is_left_out"),
    [
        ([[LEFT_OUT], [GROWN]], True),
        ([[LEFT_OUT], [TAKEN_IN], [GROWN]], False),
        ([[LEFT_OUT], [TAKEN_IN, GROWN]], False),
        ([[LEFT_OUT], [TAKEN_IN, LEFT_OUT]], True),
        ([[LEFT_OUT, TAKEN_IN]], False),
    ],
)
def test_the_last_choice_holds(deliveries, is_left_out):
    with open_store(None, create=True) as database, database.writing() as connection:
        run = runs.add_run(connection, new_run(model_of(jet_text()), "live", START, 0))
        for points in deliveries:
            runs.put_points(connection, run, points)
        assert runs.points_of(connection, run) == [replace(GROWN, excluded=is_left_out)]
