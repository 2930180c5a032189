"""The alarms behind each kind of instrument, with no hint in the rig file, on seeds that nothing was tuned on."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests.support.episodes import approach, freeze, score
from tests.support.instruments import KINDS
from tests.support.suction_tests import healthy, suction_test

SEEDS = range(80_000, 80_024)


def each_seed(case, **keys):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(case, **keys), SEEDS))


def episodes():
    """a jet pump: 12 simulated hours for each kind, on 24 pumps; from a 10 % loss of head to the alarm"""
    for name, kind in KINDS.items():
        scores, within = each_seed(score, kind=kind), kind.within or 4
        ours, plain = (np.concatenate([getattr(s, key) for s in scores]) for key in ("delays", "threshold_delays"))
        false = sum(len(s.false_chokes + s.false_others) for s in scores)
        lessons = [s.lesson_error for s in scores]
        yield (
            f"{name}: {(ours <= within).sum()} of {len(ours)} within {within} s (threshold {(plain <= within).sum()}); "
            f"median {np.median(ours):.1f} s, slowest {ours.max():.1f} s; false {false}; "
            f"cleared early {sum(s.dropped for s in scores)}; "
            f"calibrate {max(abs(s.calibration_error) for s in scores):.1%} off at worst; "
            f"lesson {min(lessons):+.1%} to {max(lessons):+.1%}"
        )


def warnings():
    """a valve that takes 4 s from 90 % of the limit to the limit: how far ahead the warning comes, on 24 pumps"""
    for name, kind in KINDS.items():
        parts = []
        for worn in (False, True):
            leads = np.array([min(found, default=-np.inf) for found in each_seed(approach, kind=kind, worn=worn)])
            needless = sum(map(bool, each_seed(approach, kind=kind, worn=worn, top=0.75)))
            in_time = (leads >= 2 - 1e-6).sum()
            parts.append(f"{in_time} by 2 s, least {leads.min():.1f} s, {needless} at 75 %")
        yield f"{name}: calibrated {parts[0]}; worn {parts[1]}"


def frozen():
    """from a freeze to `frozen`: the slowest of 24, and how many came within 15 s"""
    cases = {"gauge": [2], "flowmeter": [4], "gateway": list(range(6))}
    for name, kind in KINDS.items():
        delays = {what: np.array(each_seed(freeze, kind=kind, columns=columns)) for what, columns in cases.items()}
        yield f"{name}: " + "; ".join(f"{what} {s.max():.1f} s, {(s <= 15).sum()}" for what, s in delays.items())


def centrifugal():
    """12 healthy simulated hours for each kind, and 24 suction tests with 2 % of noise on the head"""
    for name, kind in KINDS.items():
        runs, tests = each_seed(healthy, kind=kind), each_seed(suction_test, kind=kind)
        losses = [test.loss_at_choke for test in tests if test.loss_at_choke is not None]
        errors = np.array([max(map(abs, test.errors), default=np.inf) for test in tests])
        yield (
            f"{name}: false alarms {sum(len(raised) for raised, _ in runs)}, "
            f"false NPSH3 {sum(len(found) for _, found in runs)}; choke in {len(losses)}, "
            f"at a median loss of {np.median(losses):.1%}; NPSH3 within 5 % in {(errors <= 0.05).sum()}, "
            f"at worst {errors.max():.1%} off"
        )


CASES = (episodes, warnings, frozen, centrifugal)
