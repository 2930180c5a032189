"""What the choke alarm could have seen in a run: the facts that are kept with it, and their words for the report."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.pumps.results import Findings, History
from analysis.verdict import WEAK_WATCH
from config.common.words import Text, as_data, from_data, sentences

_MOSTLY = 0.8  # of the running time
_METERS = {
    "motive_flow": Text("motive flowmeter"),
    "suction_flow": Text("suction flowmeter"),
    "discharge_flow": Text("discharge flowmeter"),
}


def measure_watch(history: History) -> Findings:
    """Empty if the pump never ran."""
    if not history.running.any():
        return {}
    judged = history.running & np.isfinite(history.sees)
    watch: Findings = {"judged": float(judged.sum() / history.running.sum()), "is_table": history.is_table}
    watch["responses"] = {name: as_data(response) for name, response in history.responses.items()}
    if judged.any():
        watch["sees"] = float(np.median(history.sees[judged]))
    if judged.any() and not history.is_table:
        watch["within"] = float(np.median(history.within[judged]))
    return watch


def _what_it_saw(watch: Findings) -> Iterator[Text]:
    if not watch["judged"]:
        yield Text("It could not judge this run, so the lack of a choke alarm proves nothing.")
        return
    loss = math.ceil(100 * watch["sees"] - 1e-4) / 100
    if watch["is_table"]:
        yield Text("It could see a loss of {loss:.0%} of the head.", loss=loss)
    else:
        yield Text(
            "It could see a loss of {loss:.0%} of the head, and twice that loss within {seconds} s.",
            loss=loss,
            seconds=math.ceil(watch["within"]),
        )
    if watch["sees"] > WEAK_WATCH:
        yield Text("The readings are too noisy to show a smaller loss, so a mild choke may have been missed.")
    if watch["judged"] < _MOSTLY and watch["is_table"]:
        yield Text("It could judge only {share:.0%} of the rows.", share=watch["judged"])
    elif watch["judged"] < _MOSTLY:
        yield Text("It could judge only {share:.0%} of the time that the pump ran.", share=watch["judged"])


def watch_text(watch: Findings) -> Text:
    meters = [
        Text("The response of the {meter}: {response}.", meter=_METERS[name], response=from_data(response))
        for name, response in watch["responses"].items()
    ]
    return sentences(Text("The watch for a choke."), *_what_it_saw(watch), *meters)
