"""What a valid rig file will do."""

import math

from analysis.model import RigModel
from analysis.rigs import notes_on
from cavwatch.console import print_table
from config.common.words import Text
from config.rig import Rig
from config.rig_file.checks import unwired
from daq.polling.plan import highest_rate, plan, rate_warnings
from daq.protocols import protocol_of


def _describe_bus(rig: Rig, name: str) -> None:
    bus, rows = rig.buses[name], []
    title = Text("Bus {name}: {protocol} on {port}", name=name, protocol=bus.protocol, port=bus.port)
    if bus.has_wire:
        title = Text("{bus}, {baud} baud, parity {parity}", bus=title, baud=bus.baud, parity=bus.parity)
    print(f"\n{title}")
    for request in plan(rig, name):
        when = Text("every {seconds:g} s", seconds=request.every) if request.every else Text("each scan")
        channels = ", ".join(item.key for item in request.items)
        rows.append((request.name, protocol_of(bus).describe(request), when, channels))
    print_table(("device", "request", "when", "channels"), rows)
    if math.isfinite(rate := highest_rate(rig, name)):
        print(
            Text(
                "The wire allows at most {rate:.1f} scans a second; the instruments' own delays come on top.", rate=rate
            )
        )


def describe(model: RigModel) -> None:
    rig = model.rig
    kind = model.pump.title if model.pump else "pipe line" if rig.sections else "plain logger"
    file, count = rig.source.file, len(rig.channels)
    print(Text("{file} is valid: a {kind} with {count} channel(s).", file=file, kind=kind, count=count))
    for name in rig.buses:
        _describe_bus(rig, name)
    paragraphs = [Text("Typed in on the panel: {names}.", names=list(rig.typed))] if rig.typed else []
    for name, channel in rig.formulas.items():
        assert channel.formula
        formula, unit = " ".join(channel.formula.text.split()), channel.read_in.label or "no unit"
        paragraphs.append(Text("{name} = {formula}, in {unit}", name=name, formula=formula, unit=unit))
    paragraphs += [
        Text(
            "Output {name}: coil {coil} of {device} is on during {alarms}.",
            name=name,
            coil=output.coil,
            device=output.device,
            alarms=output.alarms,
        )
        for name, output in rig.outputs.items()
    ]
    notes = [*rate_warnings(rig), *notes_on(model)]
    if loose := [problem.place.removeprefix("channels.") for problem in unwired(rig)]:
        notes.append(Text("It serves `import` and `simulate`. For `run`, these need a device: {names}.", names=loose))
    paragraphs += [Text("Note: {note}", note=note) for note in notes]
    for paragraph in paragraphs:
        print(f"\n{paragraph}")
