"""The drawings: a rig with its taps, a choke, and an RS-485 line."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from simulators.plants.jet import JetPlant
from tests.support.rigs import jet_text, model_of

_INK, _PIPE, _PEN, _RED = "#1a2026", "#dfe2e5", "#22507a", "#c81616"


def _sheet(width, height):
    figure = Figure(figsize=(9, 9 * height / width))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return figure, axes


def _words(axes, x, y, text, **keys):
    axes.text(x, y, text, **{"ha": "center", "va": "center", "color": _INK, "fontsize": 10, **keys})


def _instrument(axes, x, y, letter):
    axes.add_patch(Circle((x, y), 2.2, facecolor="white", edgecolor=_PEN, linewidth=1.5, zorder=3))
    _words(axes, x, y, letter, color=_PEN, fontweight="bold")


def _arrow(axes, start, end):
    axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": _INK})


def rig():
    figure, axes = _sheet(100, 44)
    top = [(2, 32), (32, 32), (32, 35), (42, 35), (49, 31.5), (58, 31.5), (68, 33), (98, 33)]
    body = [
        *top,
        *((x, 60 - y) for x, y in top[:3:-1]),
        (42, 25),
        (40, 25),
        (40, 2),
        (35, 2),
        (35, 25),
        (32, 25),
        (32, 28),
        (2, 28),
    ]
    axes.add_patch(Polygon(body, facecolor=_PIPE, edgecolor=_INK))
    axes.add_patch(Polygon([(32, 32), (39, 32), (46, 30.6), (46, 29.4), (39, 28), (32, 28)], closed=False, fill=False))
    axes.add_patch(Polygon([(88, 26), (88, 34), (94, 26), (94, 34)], facecolor="white", edgecolor=_INK))
    for start, end in (((3, 30), (8, 30)), ((37.5, 3), (37.5, 7)), ((60, 30), (66, 30))):
        _arrow(axes, start, end)
    for tap, gauge in (((26, 32), (26, 37)), ((72, 33), (72, 37)), ((40, 20), (45, 20)), ((35, 16), (30, 16))):
        axes.plot(*zip(tap, gauge, strict=True), color=_PEN)
    for place in ((26, 37, "P"), (72, 37, "P"), (45, 20, "P"), (13, 30, "Q"), (37.5, 11, "Q"), (30, 16, "T")):
        _instrument(axes, *place)
    _words(axes, 26, 41.5, "motive pressure")
    _words(axes, 72, 41.5, "discharge pressure")
    _words(axes, 13, 25, "motive flow")
    _words(axes, 48.5, 20, "suction pressure: near the pump,\nafter any valve or filter", ha="left")
    _words(axes, 42, 11, "suction flow", ha="left")
    _words(axes, 26.5, 16, "temperature", ha="right")
    _words(axes, 91, 23, "discharge valve")
    for text, place, where in (("nozzle", (44, 31), (44, 39)), ("mixing chamber", (54, 31.5), (56, 36))):
        axes.annotate(
            text, place, where, ha="center", color="#56616b", arrowprops={"arrowstyle": "-", "color": "#56616b"}
        )
    figure.savefig("rig.png", dpi=100)


def choke():
    """The simulated pump, as its valve is opened."""
    model = model_of(jet_text())
    plant = JetPlant(model)
    rest = {name: control.start for name, control in plant.controls.items()}
    states = [plant.state(rest | {"valve": valve, "head": 1.0}) for valve in np.linspace(0, 100, 200)]
    values, _ = model.derive({name: np.array([state[name] for state in states]) for name in model.rig.channels})
    u, h, limit = values["u"], values["head_ratio"], values["u_limit"][0]
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.add_subplot(xlim=(0, 1.5), ylim=(0, 0.5), xlabel="Ejection coefficient u", ylabel="Head ratio h")
    axes.plot(*model.pump.model_curve(), "--", color="#8a939c")
    axes.plot(u, h, color=_PEN, linewidth=2.5)
    axes.plot([limit, limit], [0, 0.47], ":", color=_RED)
    axes.plot(u[70], h[70], "o", color=_INK)
    axes.annotate("", (limit, h[70]), (u[70], h[70]), arrowprops={"arrowstyle": "<->", "color": _INK})
    _words(axes, (u[70] + limit) / 2, h[70] + 0.025, "margin")
    _words(axes, limit + 0.02, 0.45, "the limit u*", ha="left", color=_RED)
    _words(axes, limit - 0.02, 0.11, "the choke: the head falls,\nand the flow grows no more", ha="right", color=_PEN)
    _words(axes, 1.35, 0.215, "with no\ncavitation", color="#56616b")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig("choke.png", dpi=100)


def wiring():
    figure, axes = _sheet(100, 32)
    wires = {"A": (26, _PEN), "B": (22, _RED), "ground": (18, "#56616b")}
    boxes = {
        "PC with a\nUSB adapter": 14,
        "instrument,\naddress 1": 38,
        "instrument,\naddress 2": 60,
        "instrument,\naddress 3": 82,
    }
    for index, (name, (y, colour)) in enumerate(wires.items()):
        axes.plot((6, 92) if index < 2 else (18, 86), (y, y), color=colour, linewidth=2)
        _words(axes, 27, y + 1.5, name, color=colour)
        for x in boxes.values():
            axes.plot([x - 4 + 4 * index] * 2, (y, 12), color=colour, marker="o", markevery=[0])
    for name, x in boxes.items():
        axes.add_patch(Rectangle((x - 8, 3), 16, 9, facecolor=_PIPE, edgecolor=_INK, zorder=3))
        _words(axes, x, 7.5, name, zorder=4)
    for x in (6, 92):
        axes.add_patch(Rectangle((x - 0.8, 22), 1.6, 4, facecolor="white", edgecolor=_INK, zorder=3))
        _words(axes, x, 29, "120 Ω")
    _words(axes, 50, 30, "one cable from each instrument to the next; A and B are a twisted pair")
    figure.savefig("wiring.png", dpi=100)


ALL = (rig, choke, wiring)
