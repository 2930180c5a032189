"""open, demo, run and simulate."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cavwatch.commands import options as o
from config.common.errors import InputError
from config.common.names import RIG_FILE
from config.common.words import Text


def open_in_browser(
    rig: Annotated[Path, Argument(metavar="[RIG]", help="The rig file.")] = Path(RIG_FILE),
    host: o.Host = o.HOST,
    port: o.Port = o.PORT,
    db: o.Db = None,
    no_browser: o.NoBrowser = False,
) -> None:
    """Set a rig up in the browser; or, if its rig file is there, record it as `run` does.

    Example: cavwatch open
    """
    stop = o.stop_signal()
    from cavwatch.live.opening import open_rig_file
    from cavwatch.live.session import Options

    open_rig_file(rig, Options(db, (host, port), float("inf"), browser=not no_browser), stop)


def demo(
    scenario: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="approach, sudden, falling-suction, warming, worn, slow-meters, steady, annular, orifice-and-counter, "
            "dredge, suction-test, pump-curve, run-out, noisy or line. With a trouble: air, bled-gauge, low-meter, "
            "high-meter, blocked-tap, stuck-meter, drifting-gauge, dying-gauge, pump-air or pump-low-meter. A whole "
            "study, made at once: three-chambers or acceptance. By default the first that fits the rig.",
        ),
    ] = None,
    rig: Annotated[Path | None, Option(metavar="FILE", help="Play the scenario on this rig file.")] = None,
    host: o.Host = o.HOST,
    port: o.Port = o.PORT,
    db: o.Db = None,
    duration: o.Duration = None,
    no_panel: o.NoPanel = False,
    no_browser: o.NoBrowser = False,
) -> None:
    """Simulated instruments, the recorder and the panel together.

    Example: cavwatch demo --scenario worn
    """
    stop = o.stop_signal()
    from cavwatch.live.demo import play
    from cavwatch.live.session import Options

    panel = None if no_panel else (host, port)
    play(scenario, rig, Options(db, panel, o.seconds(duration, "--duration"), browser=not no_browser), stop)


def run(
    rig: o.RigFile,
    duration: o.Duration = None,
    title: o.Title = "",
    operator: o.Operator = "",
    no_panel: o.NoPanel = False,
    host: o.Host = o.HOST,
    port: o.Port = o.PORT,
    db: o.Db = None,
    frames: o.Frames = False,
) -> None:
    """Record, analyse, alarm and serve the panel, until Ctrl-C.

    Example: cavwatch run rig.toml --title "18 mm chamber"
    """
    stop = o.stop_signal()
    from cavwatch.live.session import Options, record

    panel = None if no_panel else (host, port)
    options = Options(db, panel, o.seconds(duration, "--duration"), title, operator, frames)
    record(rig, options, stop)


def simulate(
    rig: o.RigFile,
    scenario: Annotated[str | None, Option(metavar="NAME", help="As for demo; steady by default.")] = None,
    replay: Annotated[Path | None, Option(metavar="FILE", help="Serve a log's rows instead.")] = None,
    write_rig: Annotated[Path | None, Option(metavar="FILE", help="Write a rig file with the simulated ports.")] = None,
    fault: Annotated[
        list[str] | None, Option(metavar="KIND[:DEVICE][=RATE]", help="Play a fault of the line, such as late:pt1=0.1.")
    ] = None,
    sensor: Annotated[
        list[str] | None,
        Option(metavar="TRAIT[:CHANNEL][=SIZE]", help="Make an instrument slow or noisy, such as lag:flows=4."),
    ] = None,
    noise: Annotated[float, Option(min=0, max=100, help="Times the usual noise; 0 for none.")] = 1.0,
    duration: o.Duration = None,
    force: o.Force = False,
) -> None:
    """Serve a rig's instruments, simulated, until Ctrl-C.

    Example: cavwatch simulate rig.toml --scenario sudden --write-rig simulated.toml
    """
    stop = o.stop_signal()
    from cavwatch.live import simulation
    from cavwatch.rigs import open_rig

    if scenario and replay:
        raise InputError(Text("--scenario and --replay both say what to play. Keep one."))
    if sensor and replay:
        raise InputError(Text("--sensor changes simulated readings, and --replay plays a log as it is. Keep one."))
    source, log = open_rig(rig).rig.source, str(replay) if replay else None
    order = simulation.Order(source, scenario or "steady", log, fault or [], noise, sensor or [])
    simulation.serve(order, write_rig, force, o.seconds(duration, "--duration"), stop)
