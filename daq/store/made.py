"""What an import or a reprocessing hands back."""

from collections.abc import Sequence
from typing import NamedTuple

from config.common.words import Text, lines


class MadeRun(NamedTuple):
    number: int
    summary: Text
    notes: Sequence[Text] = ()  # what was assumed or skipped

    @property
    def text(self) -> Text:
        """The summary, with each note on a line under it."""
        return lines(self.summary, *(Text("  {note}", note=note) for note in self.notes))
