"""The alarms behind each kind of instrument, with no hint in the rig file, on seeds that nothing was tuned on.

BENCH_PUMPS sets the number of pumps for each kind, and BENCH_CORES that of the processes.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests.support import curve_tests
from tests.support.episodes import approach, freeze, score
from tests.support.instruments import KINDS, QUICK
from tests.support.suction_tests import healthy, suction_test
from tests.support.troubles import LASTING, PASSING, after_new_supply, lasting, passing, slow_change

PUMPS = int(os.environ.get("BENCH_PUMPS", "24"))
CORES = int(os.environ.get("BENCH_CORES", "0")) or None


def each_seed(case, kind, count=PUMPS, **keys):
    """Each kind has pumps of its own, so that a small run still meets many."""
    first = 480_000 + 1000 * list(KINDS.values()).index(kind)
    with ProcessPoolExecutor(CORES) as pool:
        return list(pool.map(partial(case, kind=kind, **keys), range(first, first + count)))


def _episodes(loop):
    in_time = count = false = 0
    for name, kind in KINDS.items():
        scores, within = each_seed(score, kind=kind, loop=loop), kind.within or 4
        ours, plain = (np.concatenate([getattr(s, key) for s in scores]) for key in ("delays", "threshold_delays"))
        alarms = [alarm for s in scores for alarm in ["choke"] * len(s.false_chokes) + [a for a, _ in s.false_others]]
        in_time, count, false = in_time + (ours <= within).sum(), count + len(ours), false + len(alarms)
        lessons = [s.lesson_error for s in scores]
        limits = (
            f"; calibrate {max(abs(s.calibration_error) for s in scores):.1%} off at worst; "
            f"lesson {min(lessons):+.1%} to {max(lessons):+.1%}"
        )
        yield (
            f"{name}: {(ours <= within).sum()} of {len(ours)} within {within} s (threshold {(plain <= within).sum()}); "
            f"median {np.median(ours):.1f} s, slowest seen {ours[np.isfinite(ours)].max():.1f} s, "
            f"missed {np.isinf(ours).sum()}; false {', '.join(sorted(alarms)) or 'none'}; "
            f"cleared early {sum(s.dropped for s in scores)}{'' if loop else limits}"
        )
    yield f"all: {in_time} of {count} in time, {in_time / count:.1%}; {false} false in {PUMPS * len(KINDS) / 2:g} h"


def episodes():
    """jet pumps by a bent formula, half an hour each; from a 10 % loss of head to the alarm"""
    yield from _episodes(loop=False)


def loops():
    """the same for jet pumps in a loop, by Cunningham's balance"""
    yield from _episodes(loop=True)


def _tally(quick, others, **tests):
    def share(found, test):
        return f"{sum(map(test, found))} of {len(found)}"

    return "; ".join(f"{name} {share(quick, test)} and {share(others, test)}" for name, test in tests.items())


def troubles():
    """jet pumps in a loop with a trouble; first behind quick instruments, and then behind all other kinds"""

    def tried(case, **keys):
        others = (each_seed(case, kind, max(PUMPS // 6, 1), **keys) for kind in KINDS.values() if kind is not QUICK)
        return each_seed(case, QUICK, 2 * PUMPS, **keys), [found for part in others for found in part]

    for name in PASSING:
        tests = {
            "nothing left": lambda found: not found.left,
            "no choke or lesson": lambda found: "choke" not in found.during and not found.lessons,
            "next choke warned of": lambda found: found.warned > 0,
            "seen within 4 s": lambda found: found.choke_delay <= 4,
        }
        yield f"{name}: {_tally(*tried(passing, name=name), **tests)}"
    for name in LASTING:
        tests = {
            "mismatch in a minute": lambda found: found.delay <= 60,
            "no false choke or lesson": lambda found: not (found.false_chokes or found.lessons),
            "real choke seen": lambda found: found.sees_choke,
        }
        yield f"{name}: {_tally(*tried(lasting, name=name), **tests)}"
    for factor in (0.5, 2):
        tests = {"choke within 4 s": lambda found: found[0] <= 4, "no false alarm": lambda found: not found[1]}
        yield f"the supply times {factor}: {_tally(*tried(after_new_supply, factor=factor), **tests)}"
    for name in ("wear", "warming"):
        raised = each_seed(slow_change, QUICK, max(PUMPS // 2, 1), name=name)
        yield f"{name}, 3 h: nothing raised in {raised.count([])} of {len(raised)}; {[r for r in raised if r]}"


def warnings():
    """a valve that takes 4 s from 90 % of the limit to the limit: how far ahead the warning comes"""
    for name, kind in KINDS.items():
        parts = []
        for worn in (False, True):
            leads = np.array([min(found, default=-np.inf) for found in each_seed(approach, kind=kind, worn=worn)])
            needless = sum(map(bool, each_seed(approach, kind=kind, worn=worn, top=0.75)))
            in_time = (leads >= 2 - 1e-6).sum()
            parts.append(f"{in_time} by 2 s, least {leads.min():.1f} s, {needless} at 75 %")
        yield f"{name}: calibrated {parts[0]}; worn {parts[1]}"


def frozen():
    """from a freeze to `frozen`: the slowest, and how many came within 15 s"""
    cases = {"gauge": [2], "flowmeter": [4], "gateway": list(range(6))}
    for name, kind in KINDS.items():
        delays = {what: np.array(each_seed(freeze, kind=kind, columns=columns)) for what, columns in cases.items()}
        yield f"{name}: " + "; ".join(f"{what} {s.max():.1f} s, {(s <= 15).sum()}" for what, s in delays.items())


def centrifugal():
    """for each pump half an hour of healthy running, and a suction test with 2 % of noise on the head"""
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


_CURVE_SEED = 280_000


def curves():
    """a centrifugal pump's curve tests at one to three speeds, with noise of up to 0.5 %"""
    for case, count in ((curve_tests.table, 200), (curve_tests.log, 50)):

        def tried(loss, where, case=case, count=count):
            return [case(seed, loss, where) for seed in range(_CURVE_SEED, _CURVE_SEED + count)]

        yield f"{case.__name__}s: {sum(found.false > 0 for found in tried(0, 'at'))} of {count} healthy ones alarm"
        for loss, where in ((0.06, "at"), (0.06, "between"), (0.1, "under"), (0.2, "under"), (0.3, "under")):
            false, seen = np.sum(tried(loss, where), axis=0)
            yield f"{case.__name__}s, a loss of {loss:.0%} {where} the known flows: seen in {seen}, {false} false"


def odd_tables():
    """tables of other kinds, and healthy ones with 1.5 % of noise"""
    seeds = range(_CURVE_SEED, _CURVE_SEED + 400)
    for oddity in curve_tests.ODDITIES:
        false = sum(curve_tests.table(seed, oddity=oddity).false > 0 for seed in seeds[:100])
        others, seen = np.sum([curve_tests.table(seed, 0.06, oddity=oddity) for seed in seeds[:100]], axis=0)
        yield f"{oddity}: {false} of 100 healthy ones alarm; a loss of 6 % seen in {seen}, {others} false"
    for oddity in (None, "a suction test with no loss"):
        false = sum(curve_tests.table(seed, noise=0.015, oddity=oddity).false > 0 for seed in seeds)
        yield f"1.5 % of noise, {oddity or 'a curve test'}: {false} of {len(seeds)} healthy ones alarm"


CASES = (episodes, loops, troubles, warnings, frozen, centrifugal, curves, odd_tables)
