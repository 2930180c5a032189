"""Builds the wheel with one top-level name, so that a user's own `config.py` or `analysis/` never meets ours.

The checkout has six packages side by side. In the wheel five of them lie inside `cavwatch`, and every import of them
is rewritten. So the source names them only in `from … import …`, and otherwise goes by `__name__` or `__package__`.
"""

import ast
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

TOP = "cavwatch"
NESTED = ("analysis", "config", "daq", "dashboard", "simulators")


def with_nested_imports(source: str, path: Path) -> str:
    """Each line keeps its number, so that a traceback from the wheel can be read beside the checkout."""
    lines = source.split("\n")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import) and any(alias.name.partition(".")[0] in NESTED for alias in node.names):
            raise ValueError(f"{path}, line {node.lineno}: the wheel cannot nest this import. Use `from … import …`.")
        if isinstance(node, ast.ImportFrom) and not node.level and str(node.module).partition(".")[0] in NESTED:
            lines[node.lineno - 1] = lines[node.lineno - 1].replace("from ", f"from {TOP}.", 1)
    return "\n".join(lines)


class NestingHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = Path(tempfile.mkdtemp())
        if version == "editable":
            return
        for name in (TOP, *NESTED):
            place = self._folder if name == TOP else self._folder / name
            source = Path(self.root, name)
            shutil.copytree(source, place, ignore=shutil.ignore_patterns("__pycache__", ".*"), dirs_exist_ok=True)
        for path in self._folder.rglob("*.py"):
            nested = with_nested_imports(path.read_text(encoding="utf-8"), path.relative_to(self._folder))
            path.write_text(nested, encoding="utf-8", newline="\n")
        build_data["force_include"][str(self._folder)] = TOP

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._folder)
