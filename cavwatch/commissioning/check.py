"""What a valid rig file will do."""

import math

from analysis.model import RigModel
from analysis.rigs import notes_on
from cavwatch.console import print_table
from config.rig_file.checks import unwired
from daq.polling.plan import highest_rate, plan, rate_warnings
from daq.protocols import protocol_of


def describe(model: RigModel) -> None:
    rig = model.rig
    kind = f"a {model.pump.title}" if model.pump else "a pipe line" if rig.sections else "a plain logger"
    print(f"{rig.source.file} is valid: {kind} with {len(rig.channels)} channel(s).")
    for name, bus in rig.buses.items():
        protocol = protocol_of(bus)
        rate = highest_rate(rig, name)
        wire = f", {bus.baud} baud, parity {bus.parity}" if bus.has_wire else ""
        print(f"\nBus {name}: {bus.protocol} on {bus.port}{wire}")
        rows = [
            (
                request.name,
                protocol.describe(request),
                f"every {request.every:g} s" if request.every else "each scan",
                ", ".join(item.key for item in request.items),
            )
            for request in plan(rig, name)
        ]
        print_table(("device", "request", "when", "channels"), rows)
        if math.isfinite(rate):
            print(f"The wire allows at most {rate:.1f} scans a second; the instruments' own delays come on top.")
    if rig.typed:
        print(f"\nTyped in on the panel: {', '.join(rig.typed)}.")
    for name, channel in rig.formulas.items():
        assert channel.formula
        print(f"\n{name} = {' '.join(channel.formula.text.split())}, in {channel.read_in.label or 'no unit'}")
    for name, output in rig.outputs.items():
        print(f"\nOutput {name}: coil {output.coil} of {output.device} is on during {', '.join(output.alarms)}.")
    notes = [*rate_warnings(rig), *notes_on(model)]
    if loose := [problem.place.removeprefix("channels.") for problem in unwired(rig)]:
        notes.append(f"It serves `import` and `simulate`. For `run`, these need a device: {', '.join(loose)}.")
    for note in notes:
        print(f"\nNote: {note}")
