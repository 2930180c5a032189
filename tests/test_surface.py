"""Every public name of every release is still there. Each file in tests/data/surface was made by that release."""

from tests.support import surface
from tests.support.rigs import DATA

KINDS = {"command", "flag", "key", "profile", "route", "export", "view", "json"}


def test_no_public_name_of_a_release_is_gone():
    files = sorted((DATA / "surface").glob("*.txt"))
    released = {file.stem: set(file.read_text(encoding="utf-8").splitlines()) for file in files}
    assert {"0.1.0", "0.2.0"} <= released.keys()
    assert all({name.split()[0] for name in names} >= KINDS for names in released.values())
    today = surface.names()
    assert [f"{release}: {name}" for release, names in released.items() for name in sorted(names - today)] == []
