import math
import random
import statistics

import pytest

from config.common.errors import InputError
from simulators.sensors import Sensor, Traits, traits_of
from tests.support.rigs import jet_text, rig_of


def readings(true, **traits):
    """At 10 Hz for 30 s."""
    sensor, found = Sensor(Traits(**{"noise": 0.0, **traits}), 10.0, random.Random(0)), []
    for tenth in range(300):
        sensor.sense(true(tenth / 10), tenth / 10)
        found.append(sensor.read(tenth / 10))
    return found


@pytest.mark.parametrize(
    ("traits", "shown"),
    [({"lag": 4}, 1 - math.exp(-1)), ({"mean": 10}, 0.4), ({"dead_time": 5}, 0), ({"frozen": 9}, 0), ({}, 1)],
)
def test_what_a_sensor_shows_four_seconds_after_a_step(traits, shown):
    assert readings(lambda seconds: 1.0 + (seconds > 10), **traits)[140] == pytest.approx(1 + shown, abs=0.015)


def test_updates_steps_noise_pulsation_and_spikes():
    assert len(set(readings(lambda seconds: seconds + 1, update=1))) == 30
    assert set(readings(lambda _: 3.3, bits=4)) == {3.125}
    assert statistics.stdev(readings(lambda _: 1.0, noise=0.02)) == pytest.approx(0.02, rel=0.15)
    assert max(readings(lambda _: 1.0, pulsation=0.03)) == pytest.approx(1.03, abs=0.001)
    assert readings(lambda _: 1.0, spikes=0.1).count(1.1) == pytest.approx(30, abs=12)


def test_each_channel_has_its_own_traits():
    traits = traits_of(rig_of(jet_text()), ["lag:flows=4", "lag:suction_flow=9", "bits"], 1.0)
    assert [each.lag for each in traits.values()] == [0, 0, 0, 4, 9, 0]
    assert {each.bits for each in traits.values()} == {10}


@pytest.mark.parametrize(
    ("text", "says"), [("lagg", "lag"), ("lag:flow", "flows"), ("lag=-1", "write"), ("noise=5", "0 to 1")]
)
def test_a_wrong_trait_is_explained(text, says):
    with pytest.raises(InputError, match=says):
        traits_of(rig_of(jet_text()), [text], 1.0)
