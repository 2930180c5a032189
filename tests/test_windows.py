"""What goes wrong on Windows alone. Those that can run anywhere do."""

import contextlib
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from cavwatch.storing.stores import open_store
from tests.support.processes import IS_WINDOWS, command, fetch, until
from tests.support.rigs import HEALTHY, ROOT, FixedJet, jet_text, log_text, stand_for, wired_jet, write

pytestmark = pytest.mark.also_windows
on_windows = pytest.mark.windows


@contextlib.contextmanager
def held(path, share=0):
    """Open as Excel or a virus scanner has it. With `share` 3 others may read and write, but not delete."""
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, share, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def test_arguments_arrive_as_typed_and_wildcards_still_work(cli):
    write("rig.toml", jet_text())
    for rows, name in enumerate(("log1.csv", "log[1].csv", "day 1.csv", "day 2.csv"), 2):
        write(name, log_text([HEALTHY] * rows))
    command("import", "rig.toml", "log[1].csv", "--title", "~2 bar %PATH% *")
    cli("import", "rig.toml", "day*.csv")
    runs = [(run["title"], run["scans"]) for run in cli("runs", "--json").json]
    assert runs == [("~2 bar %PATH% *", 3), ("day 1.csv", 4), ("day 2.csv", 5)]


def test_a_port_is_refused_from_the_moment_that_another_cavwatch_has_chosen_it(launch, inject):
    """The first one's panel never gets as far as listening."""
    inject("import sys\nif 'live.panel' in ' '.join(sys.orig_argv):\n    time.sleep(30)\n    os._exit(0)")
    with socket.create_server(("127.0.0.1", 0)) as trial:
        port = trial.getsockname()[1]
    launch("open", "--port", port, "--no-browser").says("Set the rig up")
    second = launch("open", "--port", port, "--no-browser")
    assert (second.wait(), "is taken" in second.text) == (2, True)


@on_windows("the others have tests of their own for this")
def test_the_demo_with_its_panel(cli, launch):
    demo = launch("demo", "--scenario", "sudden", "--port", "0")
    until(lambda: demo.live["state"] == "alarm")
    assert b"alarm-banner" in fetch(demo.url)[1] and fetch(f"{demo.url}/static/main.js")[0] == 200
    demo.stop()
    cli("init")
    cli("export", "--output", "scans.parquet")
    assert "cavitation" in cli("import", "rig.toml", "scans.parquet").err
    assert [run["status"] for run in cli("runs", "--json").json] == ["finished"] * 2


@on_windows("its names for devices")
def test_a_devices_name_is_refused(cli):
    for arguments in (("check", "com1.toml"), ("init", "NUL.toml"), ("runs", "--db", "aux.db"), ("open", "com3.toml")):
        assert "for a device" in cli(*arguments, status=2).err


@on_windows("its locks on open files")
def test_a_file_that_is_open_in_excel(cli):
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text([HEALTHY] * 3)))
    with held(write("out.csv", "mine")):
        assert "open in another program" in cli("export", "--output", "out.csv", "--force", status=1).err
    assert Path("out.csv").read_text(encoding="utf-8") == "mine" and not list(Path().glob(".*out.csv"))


@on_windows("its locks on open files")
def test_a_virus_scanner_holds_the_spool(cli, launch, cleanup):
    cleanup(stand_for(wired_jet().replace("baud", 'timeout = "3 s"\nbaud'), FixedJet()))
    run = launch("run", "rig.toml", "--port", "0")
    run.scans(3)
    [spool] = Path().glob("**/*.spool/*.spool")
    with contextlib.ExitStack() as stack:
        until(lambda: _takes(stack, spool))
        run.scans(5)
    with held(spool, share=3):
        run.stop()
        [stored] = cli("runs", "--json").json
    assert (stored["status"], "storage" in run.text, "disk" in run.text) == ("finished", False, False)
    assert cli("runs", "--json").json == [stored] and not spool.exists()


def _takes(stack, path):
    with contextlib.suppress(PermissionError):  # the recorder is writing just now
        stack.enter_context(held(path))
        return True
    return False


@on_windows("its console")
def test_closing_the_console_ends_the_run_in_order(cli, launch, cleanup, inject):
    """No program can close another's console, so the handler is called as Windows calls it: on a thread of its own."""
    inject("""
        import sys, threading
        def close():
            while not os.path.exists("close"):
                time.sleep(0.05)
            if windows := sys.modules.get("config.common.windows"):
                [handler(2) for handler in windows._callbacks]
        threading.Thread(target=close, daemon=True).start()
    """)
    cleanup(stand_for(wired_jet(), FixedJet()))
    run = launch("run", "rig.toml", "--no-panel")
    run.says("Recording")
    write("close", "")
    assert (run.wait(), cli("runs", "--json").json[0]["status"]) == (0, "finished")


def test_a_store_in_a_folder_that_cannot_be_written_is_read(cli, monkeypatch):
    """Only the trial is refused here, since a test that runs as root or under Wine may write anywhere."""
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text([HEALTHY] * 3)))
    real_open = os.open

    def refusing(path, flags, *more):
        if Path(path).parent == Path.cwd() and flags & os.O_CREAT:
            raise PermissionError
        return real_open(path, flags, *more)

    monkeypatch.setattr(os, "open" if IS_WINDOWS else "access", refusing if IS_WINDOWS else lambda *_: False)
    with open_store(None) as store, store.reading() as connection:
        assert connection.exec_driver_sql("SELECT scans FROM runs").scalar() == 3
        assert not Path("cavwatch.db-shm").exists()


@on_windows("cmd")
def test_the_double_click(monkeypatch):
    if not (ROOT / ".venv").exists():
        pytest.skip("It needs the folder that start.py makes")
    monkeypatch.setenv("PATH", f"{sys.base_prefix}{os.pathsep}{os.environ['PATH']}")
    done = subprocess.run(
        ["cmd", "/c", ROOT / "Start-cavwatch.bat", "--help"], capture_output=True, stdin=subprocess.DEVNULL
    )
    assert re.search(rb"Usage: cavwatch open", done.stdout), done


@on_windows("a COM port")
def test_a_com_port(cli, launch):
    """CAVWATCH_TEST_RIG names a rig file whose COM port leads to `cavwatch simulate`."""
    if not (rig := os.environ.get("CAVWATCH_TEST_RIG")):
        pytest.skip("It needs a COM port with a simulator at its other end")
    assert '"COM' in Path(rig).read_text(encoding="utf-8")
    run = launch("run", rig, "--port", "0")
    margin = until(lambda: run.live["values"].get("margin"))
    run.stop()
    assert margin == pytest.approx(0.5, abs=0.05)
