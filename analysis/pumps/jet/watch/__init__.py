"""The choke watch of a jet pump: a model, its residuals, and one test for each explanation.

Five readings obey two relations. The nozzle gives the motive flow from Pp - Pn, and the pump's curve gives the suction
flow from the head ratio h (`curves.py`, `pressures.py`). Gauges are quick and flowmeters are slow, so each predicted
flow is passed through its meter's response before it is compared with the reading (`meter.py`, `look.py`). What is left
over is a choke, a mismatch or nothing (`explanations.py`). Seconds that were neither teach the curves and the responses
(`learning.py`, `knowledge.py`). `watch.py` leads. docs/watch.md has the equations and a worked example.
"""
