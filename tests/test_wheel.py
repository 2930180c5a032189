"""The wheel, unpacked outside the checkout, beside a user's own files with the names of our folders."""

import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from hatch_build import NESTED, with_nested_imports
from tests.support.rigs import DREDGE, ROOT, write


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def python(unpacked, code):
    """Without `site`, which would add the checkout to the import path."""
    path = os.pathsep.join([str(unpacked), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-c", code]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | {"PYTHONPATH": path})
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_has_one_top_level_name_and_every_file(unpacked):
    assert [path.name for path in unpacked.iterdir() if path.suffix != ".dist-info"] == ["cavwatch"]
    for name in NESTED:
        ours = {path.relative_to(ROOT) for path in (ROOT / name).rglob("*.*") if "__pycache__" not in path.parts}
        assert [path for path in ours if not (unpacked / "cavwatch" / path).exists()] == []


def test_the_user_s_own_packages_and_ours_both_work(unpacked, cli):
    cli("import", *DREDGE, "--points")
    write("config.py", "WHOSE = 'mine'")
    Path("analysis").mkdir()  # with no __init__.py, any package of that name on the import path would win
    write("analysis/plots.py", "WHOSE = 'mine too'")
    code = "import cavwatch, config, analysis.plots as p; print(len(cavwatch.load().points), config.WHOSE, p.WHOSE)"
    assert python(unpacked, code) == "21 mine mine too\n"


def test_only_imports_are_rewritten():
    source = '"""Taken\nfrom config import x"""\nfrom configparser import a\nif a:\n    from config.rig import b\n'
    assert with_nested_imports(source, Path()) == source.replace("from config.rig", "from cavwatch.config.rig")
    with pytest.raises(ValueError, match="line 1"):
        with_nested_imports("import daq.store", Path())
