import contextlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavwatch.rigs import example, open_rig
from config.common.errors import InputError
from config.common.words import VERBATIM
from config.rig_file.load import RigError
from config.rig_file.toml import edit_file
from tests.support.rigs import DATA, line_text, model_of, rig_of, write

STAND = (DATA / "central-jet.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["central_jet", "annular_jet", "orifice_jet", "centrifugal", "line", "none"])
def test_init_writes_a_rig_that_checks(cli, kind):
    cli("init", "--pump", kind)
    assert "is valid" in cli("check", "rig.toml").out
    assert "--force" in cli("init", status=2).err


def test_check_plans_the_requests_and_gives_the_wires_rate(cli):
    assert "unit 3, input 0" in cli("check", DATA / "central-jet.toml").out
    assert "101 325 Pa is assumed" in cli("check", DATA / "annular-dredge.toml").out
    out = cli("check", write("rig.toml", line_text(6, baud=9600))).out
    assert "at most 6.7 Hz, not 10 Hz" in out  # 40 transactions a second
    assert "33.5 scans a second" in cli("check", write("rig.toml", line_text(6))).out  # 201 a second


MISTAKES = [
    ("baud = 115200", "buad = 115200", '[buses.line]: "buad" is not a key of this table. Did you mean "baud"?'),
    ('reference = "absolute"', "", '[channels.suction_pressure]: say whether "kPa" is gauge or absolute'),
    ('"10 mm"', '"20 mm"', "[pump]: the nozzle fills its chamber"),
    ('"10 mm"', "10", '[pump]: nozzle_diameter = "10" has no unit'),
    ('"10 mm"', "10 mm", "line 9: "),
    ("central_jet", "central-jet", 'Did you mean "central_jet"?'),
    ('device = "ft1"', 'device = "ft9"', '[channels.motive_flow]: there is no device "ft9"'),
    ('unit = "l/min"', 'unit = "bar"', "unit of pressure, not of flow"),
    ("address = 6", "address = 5", "has address 5 on this bus too"),
    ("address = 6", "address = 0", "broadcast"),
    ('type = "int16"', 'type = "int17"', 'Did you mean "int16"?'),
    ("scale = 0.1", "bits = 16", "has the bits 0 to 15"),
    ("scale = 0.1", "manual = true", "manual makes this channel one that is typed in. Remove manual"),
    ("scale = 0.1", 'valid_for = "1 min"', "valid_for belongs to manual = true"),
    ("scale = 0.1", "counter = true", "a counter gives a flow"),
    ('unit = "l/min"', 'unit = "l/min"\ncounter = true', '"l/min" is no volume or mass'),
    ("baud = 115200", 'rts = "sometimes"', 'or "send"'),
    ("scale = 0.1", "scale = 0,1", "decimal point"),
    ("scale = 0.1", "scale = 0.1\ncalibration = [[0, 0], [1, 1]]", "calibration replaces scale"),
    ("scale = 0.1", r"pattern = '(\d+)+x'", "repeats a repetition"),
    ("scale = 0.1", 'signal = "4-20 mA"', "add range"),
    ("/dev/ttyUSB0", r"\\.\COM10", "single quotes"),
    ("/dev/ttyUSB0", r"C:\temp\new", "single quotes"),
    ("/dev/ttyUSB0", "rfc2217://me:secret@box:1", "password"),
    ("[channels.temperature]", "[channels.temprature]", "needs the liquid's temperature"),
    ("[channels.barometer]", "[channels.margin]", "a column that we compute"),
    ('"99.8 kPa"', '"99.8 Pa"', "no weather gives this pressure"),
    ("[rig]", '[cavitation]\nwarning = "1 %"\n[rig]', "warning must be at least"),
    ("[rig]", "[cavitation]\nwarning = 10\n[rig]", '"10 %"'),
    ("[rig]", '[cavitaton]\nalarm = "1 %"\n[rig]', 'Did you mean "cavitation"?'),
    ("[rig]", '[outputs.x]\ndevice = "pt1"\ncoil = 0\nalarms = ["chok"]\n[rig]', 'Did you mean "choke"?'),
]


@pytest.mark.parametrize(("right", "wrong", "says"), MISTAKES)
def test_a_mistake_gets_one_message_and_no_file(cli, right, wrong, says):
    message = cli("check", write("stand.toml", STAND.replace(right, wrong, 1)), status=2).err
    assert says in message
    assert message.startswith("stand.toml, ")
    assert message.count("\n") == 1
    assert "secret" not in message


def problems_of(text):
    with pytest.raises(RigError) as refusal:
        rig_of(text)
    return refusal.value.problems


@pytest.mark.parametrize(
    ("right", "wrong", "place", "key", "is_lacking"),
    [
        ("baud = 115200", "buad = 115200", "buses.line", "buad", False),
        ("protocol =", "protocl =", "buses.line", "protocl", False),  # and not a lacking protocol too
        ('protocol = "modbus-rtu"', "", "buses.line", "protocol", True),
        ('"modbus-rtu"', '"modbus-tcp"', "buses.line", "port", False),
        ('"10 mm"', "10", "pump", "nozzle_diameter", False),
        ("[pump]", '[pump]\nintake = { depth = "1 m" }', "pump", "intake.column", True),
        ("[pump]", '[pump]\nintake = { depth = "1 m", colum = "1 m" }', "pump", "intake.colum", False),
        (", address = 6", "", "devices.tt1", "address", True),
        ("address = 6", "address = 0", "devices.tt1", "address", False),
        ("address = 6", 'address = 6, profile = "none"', "devices.tt1", "profile", False),
        ('reference = "absolute"', "", "channels.suction_pressure", "reference", True),
        ('device = "ft1"', 'device = "ft9"', "channels.motive_flow", "device", False),
        ('unit = "l/min"', 'unit = "bar"', "channels.suction_flow", "unit", False),
        ('unit = "l/min"', "", "channels.suction_flow", "unit", True),
        ('"99.8 kPa"', '"99.8 m3"', "channels.barometer", "value", False),
        ('type = "int16"', "", "channels.temperature", "type", True),
        ("scale = 0.1", "field = 1", "channels.temperature", "field", False),
        ("scale = 0.1", 'point = "p"', "channels.temperature", "point", False),
        ("scale = 0.1", 'signal = "4-20 mA"', "channels.temperature", "range", True),
        ("scale = 0.1", "calibration = [[0], [1, 1]]", "channels.temperature", "calibration", False),
        *(
            ("scale = 0.1", f'{key} = "1 bar"', "channels.temperature", key, False)
            for key in ("low", "high", "zero", "accuracy")
        ),
        ("[rig]", '[cavitation]\nwarning = "1 %"\n[rig]', "cavitation", "warning", False),
        ("[rig]", '[import]\nname_column = "tag"\n[rig]', "import", "value_column", True),
    ],
)
def test_a_problem_names_its_key_and_says_whether_it_is_only_a_gap(right, wrong, place, key, is_lacking):
    [problem] = problems_of(STAND.replace(right, wrong, 1))
    assert (problem.place, problem.key, problem.is_lacking) == (place, key, is_lacking)
    assert problem.message.template != VERBATIM


def test_all_mistakes_are_listed_in_one_go():
    text = STAND
    for right, wrong, _ in (MISTAKES[3], MISTAKES[1], MISTAKES[6], MISTAKES[10]):
        text = text.replace(right, wrong, 1)
    with pytest.raises(InputError) as refusal:
        rig_of(text)
    assert len(str(refusal.value).splitlines()) == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_file_from_windows_loads_and_is_edited_as_it_is(encoding):
    text = STAND.replace('"10 mm"', '"10,0мм"  # сопло').replace("m^3/h", "м3/ч").replace("\n", "\r\n")
    Path("rig.toml").write_bytes(text.encode(encoding))
    edit_file(Path("rig.toml"), {("cavitation", "factor"): 0.8})
    model = open_rig(Path("rig.toml"))
    assert (model.pump.settings.nozzle_diameter, model.rig.cavitation.factor) == (0.01, 0.8)
    assert model.columns["motive_flow"].factor == pytest.approx(1 / 3600)
    assert "# сопло\r\n" in Path("rig.toml").read_bytes().decode(encoding)


def test_a_manuals_register_number_is_pointed_out(cli):
    out = cli("check", write("rig.toml", STAND.replace("register = 2", "register = 40001", 1))).out
    assert "probably holding register 0" in out


def test_a_users_profile_beside_the_rig_file_is_kept_with_the_rig():
    write("mine.toml", 'name = "Mine"\n[points.p]\nregister = 7\ntype = "int16"\nscale = 0.5\nunit = "bar"')
    text = line_text(1, device='profile = "mine"').replace('register = 2\ntype = "float32"', 'point = "P"')
    rig = open_rig(Path(write("rig.toml", text))).rig
    assert (rig.channels["c1"].address, rig.channels["c1"].point_scale, list(rig.source.profiles)) == (7, 0.5, ["mine"])
    with pytest.raises(InputError, match='gives this point in "bar"'):
        open_rig(Path(write("rig.toml", text + 'unit = "kPa"')))


ODD = [
    "0",
    "-1",
    "1e308",
    "nan",
    "true",
    '""',
    '"x"',
    '"5 %"',
    '"0 mm"',
    '"1e14 m"',
    "[]",
    "[1]",
    "[1, 1]",
    "[[1, 2]]",
    "{}",
    "1979-05-27",
]
KEYS = "range accuracy low high zero value height every calibration invalid signal point pattern profile intake model"


@given(
    st.sampled_from(["central_jet", "centrifugal", "line"]),
    st.integers(0, 200),
    st.sampled_from(["", *KEYS.split()]),
    st.sampled_from(ODD),
)
def test_any_value_of_any_key_loads_or_gets_a_message(kind, at, key, value):
    lines = example(kind).text.splitlines()
    at %= len(lines)
    lines[at : at + (not key)] = [f"{key or lines[at].partition('=')[0]} = {value}"]
    with contextlib.suppress(InputError):
        assert model_of("\n".join(lines)).columns


def test_a_pasted_space_is_a_space_and_a_stray_byte_is_named(cli):
    cli("check", write("rig.toml", STAND.replace("baud = ", "baud\u00a0=\u00a0")))
    Path("rig.toml").write_bytes(STAND.encode("utf-8").replace(b"stand like", b"\xe9"))
    assert "line 1: has a byte that is no utf-8" in cli("check", "rig.toml", status=2).err
