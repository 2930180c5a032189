"""The two ways a command ends badly, and help with their wording."""

import difflib
from collections.abc import Iterable
from pathlib import Path

from config.common.words import Text


class CavwatchError(Exception):
    """The work failed, though the input was fine. The message is for the user."""

    status = 1


class InputError(CavwatchError):
    """Bad input. The message gives the place, the cause and the fix."""

    status = 2


class BadValueError(ValueError):
    """Its text begins with the value that was given, so that `key = ` can stand before it."""


def nearest(word: str, known: Iterable[str], most: int = 1, cutoff: float = 0.6) -> list[str]:
    by_fold = {name.casefold(): name for name in known}
    return [by_fold[hit] for hit in difflib.get_close_matches(word[:100].casefold(), by_fold, most, cutoff)]


def suggest(word: str, known: Iterable[str]) -> Text:
    """The fix for a name that is not known.

    >>> suggest("buad", ["baud", "port"])
    'Did you mean "baud"?'
    """
    names = list(known)
    if close := nearest(word, names):
        return Text('Did you mean "{name}"?', name=close[0])
    return Text("Use one of: {names}.", names=names[:40]) if names else Text("None is defined.")


def shown(value: object) -> str:
    """A user's value inside a message: quoted, short, and unable to steer a terminal."""
    text = "".join(c if c.isprintable() else "?" for c in str(value)[:61])
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def printable(text: str) -> str:
    """Without the control characters that would steer a terminal or break a PDF."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def missing_extra(place: str | Path, what: str, extra: str) -> InputError:
    fix = Text('Install it: pip install ".[{extra}]"', extra=extra)
    message = Text("{place}: {what} needs the {extra} extra. {fix}", place=place, what=what, extra=extra, fix=fix)
    return InputError(message)
