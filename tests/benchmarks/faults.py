import numpy as np

from config.schema.protocols import PROTOCOLS
from tests.support.memory_line import storm


def random_faults():
    """100 000 transactions of each protocol in memory, with random faults"""
    for protocol in PROTOCOLS:
        right, wrong, missing = np.sum([storm(protocol, 10_000, seed) for seed in range(100, 110)], axis=0)
        yield f"{protocol}: {wrong} wrong, {right} right, {missing} missing"


CASES = (random_faults,)
