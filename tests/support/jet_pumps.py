"""Simulated jet pumps that owe nothing to the product.

Each is set by three things: the valve, as the u that it would give at the usual supply; the motive pressure; and the
suction pressure. All may be arrays.
"""

from typing import NamedTuple

import numpy as np

from tests.support.rigs import ANNULAR, CENTRAL

VAPOUR, DENSITY = 1228.0, 999.7  # of water at 10 °C


class State(NamedTuple):
    motive: np.ndarray
    suction: np.ndarray
    discharge: np.ndarray
    motive_flow: np.ndarray
    suction_flow: np.ndarray
    loss: np.ndarray  # the share of head that a choke takes
    share: np.ndarray  # of the real limit


class FormulaPump:
    """The product's formulas, written out again and then bent. Its pressures are held, whatever flows."""

    widest = 2.2

    def __init__(self, random, annular, tilt=0.03):
        self.annular, self.limit, self.head = annular, random.uniform(0.7, 1.1), random.uniform(0.85, 1.05)
        self.tilt = random.uniform(-tilt, tilt)
        self.motive, self.suction = (950e3, 101e3) if annular else (800e3, 130e3)
        self.sizes = ANNULAR if annular else CENTRAL

    def curve(self, u):
        if self.annular:
            kc, kb = 0.19046, 0.80954
            a = 1.2 / kc**2 + 1.1 * u**3 / kb**2 + 1.2 * (1 + u) ** 3 - 2 * (1 / kc + u**2 / kb) * (1 + u)
            h = (1 - a / (1.2 / kc**2 - 1.1 * u**2 / kb**2)) / (1 + u)
        else:
            h = 0.9025 / 3.24 * (1.95 + (1.95 - 1 / 0.925**2) * u**2 / 2.24 - 1.19 * (1 + u) ** 2 / 3.24)
        return self.head * h * (1 + self.tilt * (u - 0.6))

    def _motive_flow(self, motive, suction):
        area = 7.69e-4 / 1.2**0.5 if self.annular else 0.95 * 7.854e-5
        return area * np.sqrt(2 * (motive - suction + 1e-6) / DENSITY)

    def valve_for(self, share, motive, suction):
        """At which the pump draws this share of its real limit."""
        if self.annular:
            most = 32.687e-4 * np.sqrt(2 * (suction - VAPOUR) / 1.35 / DENSITY)
            return share * self.limit * most / self._motive_flow(motive, suction)
        s = (suction - VAPOUR) / motive
        return share * self.limit * 0.925 / 0.95 * (3.24 - 1 / np.sqrt(1 + s)) * np.sqrt(s)

    def state(self, valve, motive, suction):
        limit, flow = self.valve_for(1, motive, suction), self._motive_flow(motive, suction)
        u = np.minimum(valve, limit)
        h = self.curve(valve) * ((1 + u) / (1 + valve)) ** 2
        return State(
            motive, suction, suction + h * (motive - suction), flow, u * flow, 1 - h / self.curve(u), u / limit
        )


class LoopPump:
    """The balance of Cunningham (1995), in a closed loop whose supply droops and whose suction line has a loss.

    Its head at no flow is 0.6 to 1.3 of the product's formula, and its curve is bent. Its suction stream lowers the
    pressure behind the nozzle, so the motive flow grows with u. It chokes at a velocity of that stream, which is not
    the product's usual model.
    """

    _NOZZLE = 7.854e-5

    def __init__(self, random, on_curve=(0.35, 0.6)):
        """`on_curve`: where it chokes, as a share of the u at which its head is gone."""
        self.ratio = np.exp(random.uniform(np.log(2), np.log(10)))
        self.nozzle_loss, self.entry_loss, self.mixing_loss = random.uniform((0.03, 0, 0.15), (0.2, 0.15, 0.4))
        self.head, self.bend, self.felt = random.uniform((0.6, -0.06, 0), (1.3, 0.06, 1))
        formula = 0.9025 / self.ratio * (1.95 - 1.19 / self.ratio)  # the product's h at no flow
        self.head *= formula * (1 + self.nozzle_loss) / self._balance(0.0) / (1 + self.bend)
        self.knee = max(random.uniform(-0.02, 0.02), 0)  # the head that it has lost before its flow is capped
        self.choke_coefficient, self.droop, self.line = random.uniform((1.0, 0, 0), (2.2, 0.15, 0.15))
        self.motive = random.uniform(500e3, 1200e3)
        u = np.linspace(0, 2 * self.ratio, 2000)
        self._no_head = u[np.argmax(self._balance(u) < 0)]
        self.widest = 0.97 * self._no_head
        stream = (random.uniform(*on_curve) * self._no_head / (self.ratio - 1)) ** 2 * self.choke_coefficient
        self.suction = self.motive * stream / (1.2 + stream)
        self.sizes = f'type = "central_jet"\nnozzle_diameter = "10 mm"\nchamber_diameter = "{10 * self.ratio**0.5} mm"'

    def _balance(self, u):
        """Pc - Pn over the jet's velocity head."""
        b = 1 / self.ratio
        entry = (1 + self.entry_loss) * (u / (self.ratio - 1)) ** 2
        return 2 * b + 2 * u**2 * b**2 / (1 - b) - b**2 * (1 + self.mixing_loss) * (1 + u) ** 2 - entry

    def _at(self, stream, motive, suction, vapour=VAPOUR):
        """Pp, Pn, the free Pc - Pn, u and the jet's velocity head. `stream` is the suction stream's."""
        inlet = suction - self.line * stream
        jet = (motive - inlet + self.felt * stream + 1e-3) / (1 + self.nozzle_loss + self.droop)
        u = (self.ratio - 1) * np.sqrt(stream / jet)
        shape = self.head * (1 + self.bend * np.cos(np.pi * np.minimum(u / self._no_head, 1)))
        near = np.clip((np.sqrt(stream / self._most(suction, vapour)) - 0.9) / 0.1, 0, 1)
        rise = jet * self._balance(u) * shape * (1 - self.knee * near**2)
        return motive - self.droop * jet, inlet, rise, u, jet

    def _most(self, suction, vapour=VAPOUR):
        return (suction - vapour) / (self.choke_coefficient + self.line)

    def _resistance(self, stream, motive, suction):
        """Of the valve behind which the pump draws this stream."""
        _, inlet, rise, u, jet = self._at(stream, motive, suction)
        return (inlet + rise - suction) / (jet * (1 + u) ** 2)

    def _valves(self):
        """Each u at the usual supply, and the resistance that gives it."""
        streams = np.linspace(0, 3.5, 1000) ** 2 * self._most(self.suction)
        knee, self.knee = self.knee, 0
        u, resistance = (
            self._at(streams, self.motive, self.suction)[3],
            self._resistance(streams, self.motive, self.suction),
        )
        self.knee = knee
        end = np.argmax(np.append(resistance, 0) <= 0)
        return u[:end], resistance[:end]

    def valve_for(self, share, motive, suction):
        u, resistances = self._valves()
        return np.interp(-self._resistance(share**2 * self._most(suction), motive, suction), -resistances, u)

    def state(self, valve, motive, suction, head=1.0, vapour=VAPOUR, density=DENSITY):
        """`head`: the share of it that air or wear leaves."""
        resistance, most = np.interp(valve, *self._valves()), self._most(suction, vapour)
        low = np.zeros(np.broadcast(valve, motive, suction, head, vapour).shape)
        high = low + np.minimum(most, (motive - suction + 1e-3) * (1.2 * self._no_head / (self.ratio - 1)) ** 2)
        for _ in range(22):
            stream = (low + high) / 2
            supply, inlet, rise, u, jet = self._at(stream, motive, suction, vapour)
            discharge = suction + resistance * jet * (1 + u) ** 2
            has_more = inlet + head * rise > discharge
            low, high = np.where(has_more, stream, low), np.where(has_more, high, stream)
        share, flow = np.sqrt(stream / most), self._NOZZLE * np.sqrt(2 * jet / density)
        loss = np.where(share > 0.9999, 1 - (discharge - inlet) / (head * rise) * (1 - self.knee), 0.0)
        return State(supply, inlet, discharge, flow, u * flow, loss, share)
