import numpy as np

from tests.support.episodes import score


def episodes():
    """24 simulated hours on 48 pumps, half of each nozzle kind, on seeds that nothing was tuned on"""
    scores = [score(seed) for seed in range(70_000, 70_048)]
    for name, key in (("choke", "delays"), ("the plain threshold", "threshold_delays")):
        delays = np.concatenate([getattr(found, key) for found in scores])
        figures = f"; median {np.median(delays):.1f} s, the slowest {delays.max():.1f} s" * (key == "delays")
        yield f"{name}: {(delays <= 2).sum()} of {len(delays)} within 2 s of a 10 % loss{figures}"
    yield f"false alarms: {sum(s.false_alarms for s in scores)}"
    yield f"cleared during a choke: {sum(s.dropped for s in scores)}"
    yield f"calibrate: at worst {max(abs(found.calibration_error) for found in scores):.2%} off the true factor"


CASES = (episodes,)
