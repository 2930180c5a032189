"""Density and vapour pressure: water after IAPWS-IF97, or the rig file's own liquid."""

import functools

import numpy as np
import seuif97

from analysis.physics.common import Real
from config.common.records import Array
from config.schema.settings import Liquid
from config.units.quantities import ZERO_CELSIUS

ROOM_TEMPERATURE = ZERO_CELSIUS + 20
_ICE_WATER_ERROR = 3.0  # a thermometer in ice water may read a little under 0 °C


@functools.cache
def _saturated_water() -> tuple[Array, Array, Array]:
    """Every 0.1 K, which interpolates to a part in a million. seuif97 takes one number at a time."""
    celsius = np.linspace(0.0, 350.0, 3501).tolist()
    pressure = np.array([seuif97.tx2p(t, 0.0) * 1e6 for t in celsius])
    density = np.array([1 / seuif97.tx2v(t, 0.0) for t in celsius])
    kelvin = np.array([-_ICE_WATER_ERROR, *celsius]) + ZERO_CELSIUS
    return kelvin, np.log(np.r_[pressure[0], pressure]), np.r_[density[0], density]


def water_vapour_pressure(temperature: Real) -> Real:
    """Pv from 0 to 350 °C, and missing outside.

    >>> round(float(water_vapour_pressure(293.15)))
    2339
    """
    kelvin, log_pressure, _ = _saturated_water()
    return np.exp(np.interp(temperature, kelvin, log_pressure, np.nan, np.nan))


def water_density(temperature: Real) -> Real:
    """Of the saturated liquid: 2 MPa more would add a part in a thousand.

    >>> round(float(water_density(293.15)), 1)
    998.2
    """
    kelvin, _, density = _saturated_water()
    return np.interp(temperature, kelvin, density, np.nan, np.nan)


def _look_up(rows: list[tuple[float, float]], temperature: Real) -> Real:
    """Missing outside the table: a vapour pressure held at its last row would be a false green."""
    if len(rows) == 1:
        return np.full(np.shape(temperature), rows[0][1])
    kelvin, values = zip(*rows, strict=True)
    return np.interp(temperature, kelvin, values, np.nan, np.nan)


def density(liquid: Liquid, temperature: Real) -> Real:
    return _look_up(liquid.density, temperature) if liquid.density else water_density(temperature)


def vapour_pressure(liquid: Liquid, temperature: Real) -> Real:
    """Between the rows of a table it runs straight, which errs high: the safe side."""
    rows = liquid.vapour_pressure
    return _look_up(rows, temperature) if rows else water_vapour_pressure(temperature)
