"""Where a pump and its loop meet."""

from collections.abc import Callable

_CLOSE_ENOUGH = 1e-7  # of the range that is searched
_MOST_ROUNDS = 100


def balance(surplus: Callable[[float], float], low: float, high: float) -> float:
    """Where a falling function is zero, or the end that is nearest to that. By false position, the Illinois way.

    >>> round(balance(lambda x: 2 - x**2, 0, 10), 5), balance(lambda x: 2 - x, 0, 1), balance(lambda x: 2 - x, 3, 4)
    (1.41421, 1, 3)
    """
    if (at_old := surplus(low)) <= 0:
        return low
    if (at_new := surplus(high)) >= 0:
        return high
    old, new = low, high
    for _ in range(_MOST_ROUNDS):
        guess = new - at_new * (new - old) / (at_new - at_old)
        at_guess = surplus(guess)
        if at_guess * at_new < 0:
            old, at_old = new, at_new
        else:
            at_old /= 2  # or that end would never move
        new, at_new = guess, at_guess
        if at_new == 0 or abs(new - old) < _CLOSE_ENOUGH * (high - low):
            break
    return new
