"""A text whose figures hold still for long enough to be read."""

import math

from config.common.words import AMOUNT, NOTHING, Text


def _without_figures(field: object) -> object:
    if isinstance(field, Text):
        fields = [] if field.template == AMOUNT else list(field.fields.values())
        return field.template, _without_figures(fields)
    if isinstance(field, list):
        return [_without_figures(item) for item in field]
    return field if isinstance(field, str) else None


class HeldText:
    """Other words are news, and show at once.

    >>> held, to = HeldText(2.0), lambda flow: Text("To {flow}.", flow=flow)
    >>> [held.follow(*pair) for pair in [(to(7.8), 0), (to(8), 1), (to(8), 2), (Text("Stop."), 2.1)]]
    ['To 7.8.', 'To 7.8.', 'To 8.', 'Stop.']
    """

    def __init__(self, seconds: float) -> None:
        self._seconds, self._text, self._since = seconds, NOTHING, -math.inf

    def follow(self, text: Text, now: float) -> Text:
        if text == self._text:
            return text
        if now - self._since >= self._seconds or _without_figures(text) != _without_figures(self._text):
            self._text, self._since = text, now
        return self._text
