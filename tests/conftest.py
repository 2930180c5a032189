import os
import shutil
import sys
import tempfile
import textwrap
import uuid
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from cavwatch.cli import main
from hatch_build import with_nested_imports
from tests.support.processes import FROM_WHEEL, IS_WINDOWS, Outcome, Process

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile(
    "fuzz", settings.get_profile("quick"), derandomize=False, max_examples=int(os.environ.get("FUZZ_EXAMPLES", 30_000))
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

_PLANTING = """
import os, runpy, sysconfig, time
if os.path.exists(own := os.path.join(sysconfig.get_path("stdlib"), "sitecustomize.py")):  # which this one hides
    runpy.run_path(own)
def spoil(owner, name, hang=False):
    # While a file named `fault` exists, that function raises or hangs.
    real = getattr(owner, name)
    def spoilt(*arguments, **keys):
        while os.path.exists("fault"):
            time.sleep(0.05) if hang else 1 / 0
        return real(*arguments, **keys)
    setattr(owner, name, spoilt)
"""


def pytest_runtest_setup(item):
    for mark in item.iter_markers("linux" if IS_WINDOWS else "windows"):
        pytest.skip(f"{item.name} needs {mark.name.capitalize()}: {mark.args[0]}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and "needs " not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"In CI a skip fails: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "data"))
    for name in ("CAVWATCH_DB", "CAVWATCH_SPOOL", "CAVWATCH_TOKEN", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cli(monkeypatch, capsys):
    """A command in this process, which is ten times quicker. It must end with the expected status."""

    def invoke(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["cavwatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        outcome = Outcome(*capsys.readouterr())
        assert (ending.value.code or 0) == status, outcome
        return outcome

    return invoke


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def launch(cleanup):
    return lambda *arguments: cleanup(Process(*arguments))


@pytest.fixture
def inject(tmp_path, monkeypatch):
    """Runs some Python at the start of every process that is launched afterwards, to plant a fault in it."""

    def plant(code):
        code = textwrap.dedent(code)
        if FROM_WHEEL:  # a process that `cli` starts is still the checkout's
            nested = with_nested_imports(code, tmp_path)
            code = f"import sys; exec({code!r} if sys.prefix == {sys.prefix!r} else {nested!r})"
        (tmp_path / "planted").mkdir()
        (tmp_path / "planted" / "sitecustomize.py").write_text(_PLANTING + code, encoding="utf-8")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path / "planted"))

    return plant


@pytest.fixture(scope="session")
def postgres():
    if IS_WINDOWS:
        pytest.skip("It needs Linux: the test server of PostgreSQL has been tried only there")
    from tests.support.postgres import Server

    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, monkeypatch, tmp_path):
    """An empty store of each kind, which every command of the test uses."""
    is_file = request.param == "sqlite"
    address = (
        str(tmp_path / "store.db") if is_file else request.getfixturevalue("postgres").database(f"t{uuid.uuid4().hex}")
    )
    monkeypatch.setenv("CAVWATCH_DB", address)
    return address


@pytest.fixture(scope="session")
def browser():
    from tests.support.browser import chromium, chromium_path

    if not chromium_path():
        pytest.skip("Chromium is not installed")
    with chromium() as opened:
        yield opened


@pytest.fixture
def page(browser, cleanup):
    """It fails the test on a script error, or a request to another host. It closes before `cleanup` ends a server."""
    faults = []
    with browser.new_context(viewport={"width": 1366, "height": 680}) as context:
        context.set_default_timeout(45_000)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on(
            "request", lambda r: r.url.startswith(("http://127.0.0.1", "data:", "blob:")) or faults.append(r.url)
        )
        yield context.new_page()
    assert not faults


@pytest.fixture
def mbpoll():
    return shutil.which("mbpoll") or pytest.skip("mbpoll is not installed")
