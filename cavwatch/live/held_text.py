"""A text whose figures hold still for long enough to be read."""

import math
import re

_FIGURE = re.compile(r"[-−]?\d+(\.\d+)?")


class HeldText:
    """Other words are news, and show at once.

    >>> held = HeldText(2.0)
    >>> [held.follow(*pair) for pair in [("To 7.8.", 0), ("To 8.", 1), ("To 8.", 2), ("Stop.", 2.1)]]
    ['To 7.8.', 'To 7.8.', 'To 8.', 'Stop.']
    """

    def __init__(self, seconds: float) -> None:
        self._seconds, self._text, self._since = seconds, "", -math.inf

    def follow(self, text: str, now: float) -> str:
        is_news = _FIGURE.sub("", text) != _FIGURE.sub("", self._text)
        if is_news or (text != self._text and now - self._since >= self._seconds):
            self._text, self._since = text, now
        return self._text
