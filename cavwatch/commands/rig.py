"""init, check, discover, probe and zero."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from cavwatch.commands import options as o
from cavwatch.commissioning import DISCOVER_TIMEOUT, ZERO_SECONDS
from cavwatch.console import say
from config.common.names import FIRST_KIND, RIG_FILE


def init(
    file: Annotated[Path, Argument(help="The rig file to write.")] = Path(RIG_FILE),
    pump: Annotated[
        str,
        Option(metavar="TYPE", help="central_jet, annular_jet, orifice_jet or centrifugal; line or none for no pump."),
    ] = FIRST_KIND,
    force: o.Force = False,
) -> None:
    """Write a commented rig file to start from.

    Example: cavwatch init rig.toml --pump centrifugal
    """
    from cavwatch.rigs import example
    from config.common.files import refuse_existing, written_whole

    text = example(pump).text
    refuse_existing(file, force)
    with written_whole(file) as draft:
        draft.write_text(text, encoding="utf-8")
    say(f"Wrote {file}. Put in your own sizes, ports and registers, then: cavwatch check {file}")


def check(rig: o.RigFile) -> None:
    """Validate a rig file with no hardware, and print the requests and the scan rate that the wire allows.

    Example: cavwatch check rig.toml
    """
    from cavwatch.commissioning.check import describe
    from cavwatch.rigs import open_rig

    describe(open_rig(rig))


def discover(
    port: Annotated[str | None, Argument(help="A serial port or host:port. Without it, the ports are listed.")] = None,
    protocol: Annotated[
        str | None,
        Option(metavar="NAME", help="modbus-rtu for a serial port, else modbus-tcp and modbus-rtu-over-tcp."),
    ] = None,
    baud: Annotated[list[int] | None, Option(metavar="N", help="Try only this baud rate; may be repeated.")] = None,
    parity: Annotated[list[str] | None, Option(metavar="none|even|odd", help="Try only this parity.")] = None,
    addresses: Annotated[str | None, Option(metavar="LIST", help="Such as 1-16,100. All by default.")] = None,
    timeout: Annotated[str, Option(metavar="TIME", help="How long to wait for each address.")] = DISCOVER_TIMEOUT,
    every_setting: Annotated[bool, Option("--all", help="Go on after the first setting that answers.")] = False,
    frames: o.Frames = False,
) -> None:
    """Find which addresses answer, and at which serial settings. It only reads.

    Example: cavwatch discover COM3
    """
    from cavwatch.commissioning import discover as finding

    if port is None:
        finding.list_ports()
        return
    buses = finding.settings_to_try(port, protocol, baud, parity, o.seconds(timeout, "--timeout"))
    finding.discover(buses, finding.parse_addresses(addresses, buses), every_setting, frames)


def probe(
    rig: o.RigFile,
    orders: Annotated[bool, Option("--orders", help="Show every byte order and neighbour, even if plausible.")] = False,
    frames: o.Frames = False,
) -> None:
    """Read each channel once, and suggest the order or address for an implausible value.

    Example: cavwatch probe rig.toml --orders
    """
    from cavwatch.commissioning.probe import probe as read_once
    from cavwatch.rigs import open_rig

    if not read_once(open_rig(rig, live=True).rig, orders, frames):
        raise Exit(1)


def zero(
    rig: o.RigFile,
    channels: Annotated[list[str], Argument(metavar="CHANNEL...", help="The channels to zero.")],
    to: Annotated[str | None, Option(metavar="VALUE", help="What they should read now, such as 99.8kPa.")] = None,
    duration: Annotated[str, Option(metavar="TIME", help="How long to average.")] = f"{ZERO_SECONDS}s",
) -> None:
    """Average channels at rest, and write their zero corrections into the rig file.

    Example: cavwatch zero rig.toml motive_pressure discharge_pressure
    """
    from cavwatch.commissioning.zero import zero as correct
    from cavwatch.rigs import open_rig

    correct(rig, open_rig(rig, live=True).rig, channels, to, o.seconds(duration, "--duration"))
