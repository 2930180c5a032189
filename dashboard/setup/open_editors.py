"""The editors that the browser's tabs have. Each tab remembers the id of its own: see `static/editor.js`."""

import threading
from collections import OrderedDict

from dashboard.setup.editor import Editor

MOST_EDITORS = 10


class OpenEditors:
    """The one that no tab has shown for longest goes, with its uploaded file, when there are too many."""

    def __init__(self, shared: Editor) -> None:
        """`shared` is the one that all tabs have together. It stays."""
        self._shared = shared
        self._editors: OrderedDict[str, Editor] = OrderedDict()
        self._lock = threading.Lock()

    def find(self, editor_id: str) -> Editor | None:
        if editor_id == self._shared.id:
            return self._shared
        with self._lock:
            if editor_id in self._editors:
                self._editors.move_to_end(editor_id)
            return self._editors.get(editor_id)

    def keep(self, editor: Editor) -> None:
        if editor is self._shared:
            return
        with self._lock:
            self._editors[editor.id] = editor
            if len(self._editors) <= MOST_EDITORS:
                return
            _, oldest = self._editors.popitem(last=False)
        with oldest.lock:
            oldest.close()
