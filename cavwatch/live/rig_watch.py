"""The rig file of a recording: whether it has changed on the disk, and taking it up again."""

import contextlib
import threading
from collections.abc import Callable
from pathlib import Path

from analysis.model import RigModel
from config.common.errors import CavwatchError
from config.rig_file.load import read_source

_LOOK_EVERY = 1.0  # s


class RigWatch:
    """It reads the disk only from other threads than the recorder's, since a network share can hang."""

    def __init__(self, path: Path | None, load: Callable[[Path], RigModel]) -> None:
        """`path` is None for a demo's own rig."""
        self.path, self._load = path, load
        self._text_in_use = self._text_on_disk = ""

    @property
    def has_changed(self) -> bool:
        return self._text_on_disk != self._text_in_use

    def load(self) -> RigModel:
        """Raises InputError for a file with a mistake."""
        assert self.path
        text = read_source(self.path).text
        model = self._load(self.path)
        self._text_in_use = self._text_on_disk = text
        return model

    def keep_looking(self, until: threading.Event) -> None:
        while self.path and not until.wait(_LOOK_EVERY):
            with contextlib.suppress(CavwatchError):  # an editor may be saving it just now
                self._text_on_disk = read_source(self.path).text
