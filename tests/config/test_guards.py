"""Keys that would give a wrong value or a wrong margin in silence are refused, or get a note."""

import pytest

from config.rig_file.load import RigError
from tests.support.rigs import CENTRAL, jet_text, model_of, rig_of

WIRED = """
[buses]
modbus = { protocol = "modbus-rtu", port = "COM1" }
dcon = { protocol = "dcon", port = "COM2" }
text = { protocol = "text", port = "COM3" }
[devices]
m = { bus = "modbus", address = 1, max_registers = 2 }
d = { bus = "dcon", address = 1 }
t = { bus = "text" }
[channels]
"""
CENTRIFUGAL = """
[pump]
type = "centrifugal"
rated_speed = "3000 rpm"
[channels]
suction_pressure = { unit = "kPa abs" }
discharge_pressure = { unit = "kPa abs" }
discharge_flow = { unit = "l/s" }
temperature = { value = "20 C" }
"""
SECTION = '[sections.s]\ndiameter = "1 m"\ncritical_cavitation_number = 2\npressure = "p"\nflow = "q"\n'
SLURRY = f'{CENTRAL}\nsuction_density = "1200 kg/m3"'
RELAY = '[outputs.{}]\ndevice = "{}"\ncoil = 0\nalarms = ["storage"]\n'


def problem_of(text):
    with pytest.raises(RigError) as refusal:
        rig_of(text)
    [problem] = refusal.value.problems
    return problem


@pytest.mark.parametrize(
    ("keys", "key", "says"),
    [
        ('device = "d", field = 16', "field", "from 0 to 15"),
        ("device = \"t\", field = 0, pattern = 'P=(.+)'", "field", "Keep one"),
        ("device = \"t\", pattern = 'P=(.+'", "pattern", "not a regular expression"),
        ('device = "m", register = 65535, type = "float32"', "register", "runs past the last register"),
        ('device = "m", register = 0, table = "coil", type = "int16"', "type", "a coil input is one bit"),
        ('device = "m", register = 0, type = "float32", bits = 3', "bits", "no single bits"),
        ('device = "m", register = 0, type = "float64"', "type", "takes 4 registers"),
        ('device = "m", register = true, type = "int16"', "register", "not true or false"),
        ('bits = "low"', "bits", "is no bit"),
        ("counter = true", "unit", "what the counter counts"),
        ('counter = true, unit = "l", zero = 1', "zero", "needs no zero"),
        ('unit = "l/s", height = "1 m", reference = "gauge"', "reference", "are for pressures"),
        ('unit = "psig", reference = "absolute"', "reference", "contradicts"),
        ('unit = "bar", reference = "absolute", high = "1 barg"', "high", "is gauge, and the channel is not"),
        ('unit = "l/s", high = "1 kg/s"', "high", "mixes mass and volume"),
        ('unit = "bar", range = [10, 0]', "range", "lower end first"),
        ('unit = "bar", accuracy = "1 % FS"', "accuracy", "Add range"),
        ('frozen_after = "soon"', "frozen_after", "not a time above zero"),
    ],
)
def test_a_channel_that_cannot_be_read_rightly(keys, key, says):
    problem = problem_of(f"{WIRED}x = {{ {keys} }}")
    assert (problem.place, problem.key) == ("channels.x", key)
    assert says in problem.message


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('channels.barometer = { unit = "kPa", reference = "gauge" }', "a barometer reads absolute pressure"),
        ('channels.suction_pressure = { unit = "m" }', 'For a head of water write "mH2O"'),
        ('channels.x = {}\nliquid.vapour_pressure = "1 barg"', "is a gauge pressure"),
        (WIRED.replace("COM2", "COM1") + "x = {}", "has this port too"),
        (WIRED + 'x = {}\n[devices.u]\nbus = "text"\nrequest = "P?"', "needs a bus of its own"),
        (WIRED + "x = {}\n" + RELAY.format("a", "d"), "a relay needs a Modbus device"),
        (WIRED + "x = {}\n" + RELAY.format("a", "m") + RELAY.format("b", "m"), "drives this coil too"),
        (WIRED + "x = {}\n" + RELAY.format("a", "m").replace('"storage"', ""), "alarms is empty"),
        (CENTRIFUGAL + 'p = { unit = "kPa abs" }\n' + SECTION, 'flow = "q" is no channel'),
        (CENTRIFUGAL + "[cavitation]\nfactor = 0.8", "model and factor are for jet pumps"),
        (jet_text() + '[guarantee]\nflow = "1 l/s"\nhead = "9 m"\ngrade = "2B"', "is for a centrifugal pump"),
        (jet_text() + '[cavitation]\nmodel = "clasic"', 'Did you mean "classic"?'),
        (jet_text() + '[pump.intake]\ndepth = "1 m"\ncolumn = "1 m"', "and so does a channel"),
        (jet_text(SLURRY) + 'suction_density = { unit = "kg/m3" }', "is a channel too"),
        (jet_text(SLURRY) + 'discharge_flow = { unit = "kg/s" }', "its mass won't do"),
    ],
    ids=lambda value: "" if "=" in value else value,
)
def test_tables_that_do_not_fit_together(text, says):
    assert says in problem_of(text).message


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (jet_text() + '[liquid]\ndensity = "850 kg/m3"', "no vapour_pressure, so water's is used"),
        (jet_text() + '[liquid]\nvapour_pressure = "1 kPa"', "no density, so water's is used"),
        (jet_text() + 'x = { unit = "bar", signal = "4-20 mA", range = [4, 20] }', "not those currents"),
        (jet_text() + 'barometr = { unit = "kPa" }', 'Did you mean "barometer"?'),
        (jet_text().replace("suction_flow = {", 'suction_flow = { every = "5 s",'), "can come 5 s late"),
        (jet_text(CENTRAL.replace("10 mm", "1 mm")), "324 times the nozzle's area"),
        (jet_text(SLURRY), "The inlet model ignores the suction density"),
        (CENTRIFUGAL + '[guarantee]\nflow = "1 l/s"\nhead = "9 m"\ngrade = "small"\npower = "1 kW"', "no power toler"),
    ],
    ids=lambda value: "" if "=" in value else value,
)
def test_what_is_valid_but_may_mislead_gets_a_note(text, says):
    assert says in " ".join(model_of(text).notes())
