import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.common.errors import InputError
from daq.logs.log import Log
from daq.logs.reading import body
from tests.support.logs import CHANNELS, CLEAN, is_clean, read
from tests.support.rigs import START, rig_of, write


def timed(header, *times, above=""):
    cells = ("1101.5,0.25", "1102.5,", "1103.5,0.75")
    return f"{above}{header}P 1,flow\n" + "".join(f"{time}{row}\n" for time, row in zip(times, cells, strict=True))


SPELLINGS = {
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "mac": CLEAN.replace("\n", "\r"),
    "quoted commas": CLEAN.replace("1101.5", '"1101,5"').replace("1102.5", '"1 102,5"').replace("1103.5", '"1.103,5"'),
    "thousands": CLEAN.replace("1101.5", '"1,101.5"'),
    "title": "Test 7, stand 2\n\nOperator,X\n" + CLEAN + "\n,,\nMean,1102.5,0.5\n",
    "units row": CLEAN.replace("flow\n", "flow\n,кПа,L/s\n"),
    "units in names": CLEAN.replace("P 1,flow", ' p_1 [kPa] ,"FLOW, л/с"'),
    "spaces": "Date  Time  P_1 [kPa]  flow (l/s)\n"
    + CLEAN.replace("1102.5,", "1102.5,NaN").replace(",", "   ").partition("\n")[2],
    "zone in the header": CLEAN.replace("time,", "Time (UTC+03:00),").replace(" 09:", " 12:"),
    "cut off in quotes": CLEAN + '"2024-03-15 09:3',
    "nan": CLEAN.replace("1102.5,", "1102.5,NAN"),
    "dashes": CLEAN.replace("1102.5,", "1102.5,---"),
    "short row": CLEAN.replace("1102.5,", "1102.5"),
    "cut off": CLEAN + "2024-03-15 09:33:00,11",
    "header again": CLEAN.replace("0.25\n", "0.25\ntime,P 1,flow\n"),
    "newest first": "time,P 1,flow\n" + "\n".join(CLEAN.splitlines()[:0:-1]),
    "offsets": timed("stamp,", "2024-03-15T12:30:00+03:00,", "2024-03-15T09:31:00Z,", "2024-03-15 04:32:00-0500,"),
    "zone names": timed("when,", "2024-03-15 10:30:00 CET,", "2024-03-15 12:31:00 МСК,", "2024-03-15 12:32 UTC+3,"),
    "compact": timed("time,", *(f"20240315093{n}00," for n in range(3))),
    "basic ISO": timed("when,", *(f"20240315T093{n}00Z," for n in range(3))),
    "full width": CLEAN.replace("1101.5", "１１０１．５"),
    "sign apart": CLEAN.replace(",11", ",+ 11").replace(",0.", ",+  0."),
    "dots": timed("Время,", *(f"15.03.2024 9:3{n}," for n in range(3))),
    "american": timed("when,", *(f"3/15/24 9:3{n}:00 AM," for n in range(3))),
    "named month": timed("when,", *(f"15-Mar-2024 09:3{n}:00.000," for n in range(3))),
    "two columns": timed("Date,Time,", *(f"15/03/2024,09:3{n}:00," for n in range(3))),
    "time first": timed("Time,Date,", *(f"09:3{n}:00,2024-03-15," for n in range(3))),
    "serial": timed("time,", *(f"{45366 + (570 + n) / 1440:.8f}," for n in range(3))),
    "unix": timed("timestamp,", *(f"{START // 1000 + 60_000 * n}," for n in range(3))),
    "elapsed": timed("t [min],", "0,", "1,", "2,", above="Start time: 2024-03-15 09:30:00\n"),
    "start and step": timed("", "", "", "", above="Date,15.03.2024\nTime,09:30:00\nInterval (s),60\n"),
    "toa5": '"TOA5","stand","CR1000","1","Std","CPU:x.CR1","1","Fast"\n'
    '"TIMESTAMP","RECORD","P_1","flow"\n"TS","RN","kPa","l/s"\n"","","Smp","Avg"\n'
    '"2024-03-15 09:30:00",1,1101.5,0.25\n'
    '"2024-03-15 09:31:00",2,1102.5,"NAN"\n"2024-03-15 09:32:00",3,1103.5,0.75\n',
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_files_as_people_save_them(spelling):
    is_clean(write("log.dat", SPELLINGS[spelling]), keys="" if "zone" in spelling else 'timezone = "UTC"')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251", "cp866"])
def test_encodings(encoding):
    Path("log").write_bytes(CLEAN.replace("P 1", "Давление").replace("\n", "\r\n").encode(encoding))
    is_clean(
        "log",
        keys='timezone = "UTC"\n' + 'encoding = "cp866"' * (encoding == "cp866"),
        channels=CHANNELS.replace("P 1", "давление"),
    )


def lvm_segment(clock, rows):
    head = f"Channels\t2\nSamples\t3\t3\nDate\t2024/03/15\t2024/03/15\nTime\t{clock}\t{clock}\nY_Unit_Label\tkPa\tl/s\n"
    return (
        f"\n{head}X0\t0,0E+0\t0,0E+0\nDelta_X\t60,000000\t60,000000\n"
        + f"***End_of_Header***\nX_Value\tP 1\tflow\tComment\n{rows}"
    )


@pytest.mark.parametrize("x", [("0,0", "60,0", "120,0"), ("", "", "")])
def test_lvm(x):
    head = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t,\n"
    head += "Date\t2024/03/15\nTime\t09:29:58\n***End_of_Header***\t\n"
    first = lvm_segment("09:30:00,0000000", f"{x[0]}\t1101,5\t0,25\n{x[1]}\t1102,5\tNaN\n")
    is_clean(write("log.txt", head + first + lvm_segment("09:32:00,0000000", f"{x[2]}\t1103,5\t0,75\n")))


def steps(times, keys='timezone = "UTC"'):
    return (
        np.diff(read(write("log", "time,P 1,flow\n" + "".join(f"{time},1,2\n" for time in times)), keys=keys)[0])
        .round(6)
        .tolist()
    )


def test_awkward_times():
    assert steps(["23:59:59", "00:00:01", "00:00:01.00002"]) == [2, 0.00002]
    assert steps(["2024-03-15 23:59:59", "2024-03-15 24:00:00"]) == [1]
    assert steps(["59:59.5", "00:00.1"]) == [0.6]
    assert steps(["09:30:00"] * 2 + ["09:30:01"] * 2) == [0.5] * 3
    assert steps(["12/03/2024 23:00", "13/03/2024 01:00"]) == [7200]
    assert steps(["01/02/2024 10:00", "02/02/2024 10:00"], 'time_format = "%d/%m/%Y %H:%M"') == [86_400]


@pytest.mark.parametrize("keys", ['timezone = "Europe/Berlin"', ""])
def test_the_autumn_clock_change(keys, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_CELLS", 1)  # many blocks, so that the hour is repeated across them
    minutes = [*range(60, 180), *range(120, 240)]
    assert set(steps([f"2024-10-27 {m // 60:02}:{m % 60:02}:00" for m in minutes], keys)) == {60}


REFUSALS = {
    'no column "P 1". The nearest are "P 11"': CLEAN.replace("P 1", "P 11"),
    '2 columns "flow"': CLEAN.replace("time,", "flow,"),
    "Correct or remove unit": CLEAN.replace("P 1", "P 1 [bar]"),
    "time_format": CLEAN.replace("2024-03-15", "03/04/2024"),
    "line 4: the time steps back": CLEAN.replace("09:32", "09:29"),
    'line 3: "2024-13-45 09:31:00" is not a time': CLEAN.replace("03-15 09:31", "13-45 09:31"),
    "line 2: has 5 cells": CLEAN.replace(".", ","),
    "no column tells the time": timed("", "", "", ""),
    "time_unit": timed("time,", "45000,", "45001,", "45002,"),
    "decimals or thousands": 'time,P 1,flow\n0,"1,250",1\n',
    "holds no number": CLEAN.replace("1101.5", "on").replace("1102.5", "on").replace("1103.5", "off"),
    "no rows of data": "time,P 1,flow\n",
    "is empty": "",
    "never closed": CLEAN.replace("1102.5,", '1102.5,"'),
    "Between spaces": "time P_1 flow T\n0 1 2 3\n1   2 3\n2 1 2 3\n",
    "a second header": CLEAN.replace("0.25\n", "0.25\ntime,flow,P 1\n"),
    'in "bar"': CLEAN.replace("P 1", "P 1 (inlet) (bar)"),
    'in "MPa", and': CLEAN.replace("P 1", '"P 1, MPa (LGR S/N: 123, SEN S/N: 456)"'),
    'in "psi"': CLEAN.replace("flow\n", "flow\n,Inlet,Meter\n,psi,l/s\n").replace("Meter", "Main"),
    'in "MPa"': "s,MPa,l/s\n" + CLEAN,
    "over the limit of 100,000 characters": "x" * 300_000,
    "over the limit of 2,000 columns": "x," * 3000,
}


@pytest.mark.parametrize("says", REFUSALS)
def test_what_cannot_be_read_rightly_is_refused(says):
    with pytest.raises(InputError) as refusal:
        read(write("log.csv", REFUSALS[says]))
    assert says in str(refusal.value)
    assert str(refusal.value).startswith("log.csv")


def test_a_headers_unit_serves_where_the_rig_file_has_none_and_yields_if_unknown():
    path = Path(write("log", CLEAN.replace("P 1,flow", "P 1 [bar],flow [buckets]")))
    log = Log(path, rig_of(CHANNELS.replace(', unit = "kPa"', "")))
    assert (log.units, "is unknown" in log.notes[0]) == ({"pressure": "bar"}, True)


def notes_on(header, keys, cell="1101.5"):
    text = CLEAN.replace("P 1", header).replace("1101.5", cell)
    log = Log(Path(write("log", text)), rig_of(f"channels.p = {{ column = '{header}', {keys} }}"))
    list(log.scans())
    return " ".join(log.notes)


def test_a_column_of_values_is_not_converted_as_if_it_held_counts_or_a_current():
    for keys in ('type = "int16", scale = 0.1, unit = "kPa"', 'signal = "4-20 mA", range = ["0 kPa", "2000 kPa"]'):
        with pytest.raises(InputError, match="would convert it again"):
            notes_on("P [kPa]", keys)
        assert "is applied to them" in notes_on("P", keys)
    assert "scale of 1.02 is applied" in notes_on("P [kPa]", 'scale = 1.02, unit = "kPa"')


def test_a_vacuum_is_not_taken_for_a_pressure_unsaid():
    gauge = 'unit = "inHg", reference = "gauge"'
    with pytest.raises(InputError, match="scale = -1"):
        notes_on("P [inHg vac]", gauge)
    assert "scale = -1" in notes_on("Vacuum [inHg]", gauge)
    assert "vacuum" not in notes_on("P [inHg vac]", f"{gauge}, scale = -1")
    for keys in ('reference = "vacuum"', 'unit = "inHg vac", reference = "gauge"'):
        with pytest.raises(InputError, match="scale = -1"):
            rig_of(f"channels.suction_pressure = {{ {keys} }}")


def test_a_loggers_code_for_no_value_is_pointed_out():
    assert "invalid = [-9999]" in notes_on("P", 'unit = "kPa"', "-9999")
    assert "invalid" not in notes_on("P", 'unit = "kPa", invalid = [-9999]', "-9999")


SEEDS = [*SPELLINGS.values(), "LabVIEW Measurement\t\n" + lvm_segment("09:30:00", "0\t1\t2\n\t3\t4\n")]


@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(
            st.integers(0, 300),
            st.integers(0, 25),
            st.text('0123456789,;:./-+eE"\n\t ZTnaif', max_size=6) | st.text(max_size=2),
        ),
        max_size=3,
    ),
)
def test_a_mangled_log_is_read_in_order_or_refused(text, edits):
    for at, cut, noise in edits:
        text = text[: at % (len(text) + 1)] + noise + text[at % (len(text) + 1) + cut :]
    with contextlib.suppress(InputError):
        assert (np.diff(read(write("log", text))[0]) > 0).all()
