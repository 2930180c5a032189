"""Workbooks and TDMS files, written by other people's libraries."""

import datetime
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
import xlwt
from nptdms import ChannelObject, TdmsWriter

from config.common import limits
from config.common.errors import InputError
from tests.support.logs import READINGS, is_clean, log_of, read

BEGINS = np.datetime64("2024-03-15T09:30:00")


def test_tdms():
    wave = {"wf_start_time": np.datetime64("2024-03-15T09:30:00"), "wf_increment": 60.0}
    with TdmsWriter("log.csv") as file:
        columns = zip(("P 1", "flow"), np.array(READINGS).T, ("kPa", "l/s"), strict=True)
        file.write_segment(
            [ChannelObject("rig", name, data, wave | {"unit_string": unit}) for name, data, unit in columns]
        )
    is_clean("log.csv")


def test_xlsx():
    with xlsxwriter.Workbook("log.bin", {"default_date_format": "dd/mm/yy hh:mm", "nan_inf_to_errors": True}) as book:
        book.add_worksheet("About").write(0, 0, "Nothing here")
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["Time", "P 1", "Flow"])
        for n, row in enumerate(READINGS):
            sheet.write_row(3 + n, 1, [datetime.datetime.fromisoformat(f"2024-03-15 09:3{n}"), *row])
    is_clean("log.bin")


def test_a_workbook_that_would_fill_the_memory_is_refused(monkeypatch):
    with xlsxwriter.Workbook("far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="over the limit of 30,000,000 cells"):
        read("far.xlsx")
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", 100_000)
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", "a" * 200_000)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read("big.xlsx")


def test_xls():
    book = xlwt.Workbook()
    sheet, date = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    for place, title in enumerate(("Time", "P 1", "Flow")):
        sheet.write(1, place, title)
    for n, row in enumerate(READINGS):
        sheet.write(2 + n, 0, datetime.datetime.fromisoformat(f"2024-03-15 09:3{n}"), date)
        for place, value in enumerate(row, 1):
            sheet.write(2 + n, place, "" if np.isnan(value) else value)
    book.save("log.xls")
    is_clean("log.xls")
    Path("cut.xls").write_bytes(Path("log.xls").read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read("cut.xls")


def ods(rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = f'<office:spreadsheet><table:table table:name="Data">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile("log.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f"<office:body>{table}</office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return "log.ods"


def ods_row(*cells, repeated=1):
    def cell(value):
        if isinstance(value, float):
            keys = "" if np.isnan(value) else f'office:value-type="float" office:value="{value}"'
            return f"<table:table-cell {keys}/>"
        if value[0].isdigit():
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(map(cell, cells))}</table:table-row>'


def test_ods():
    rows = [ods_row(f"2024-03-15T09:3{n}:00", *row) for n, row in enumerate(READINGS)]
    to_the_end = ods_row(np.nan, repeated=1_048_000)  # as LibreOffice writes a formatted column
    is_clean(ods("".join([ods_row("Time", "P 1", "Flow"), *rows, to_the_end])))
    with pytest.raises(InputError, match="over the limit of 30,000,000 cells"):
        read(ods(ods_row(*[1.0] * 40, repeated=1_000_000)))


def tdms(*segments, index=False):
    with TdmsWriter("log.tdms", index_file=index) as file:
        for segment in segments:
            file.write_segment([ChannelObject("rig", name, np.array(data), keys) for name, data, keys in segment])
    return "log.tdms"


def wave(name, data, late=0, step=1.0, **keys):
    return name, data, {"wf_start_time": BEGINS + np.timedelta64(late, "s"), "wf_increment": step, **keys}


def test_tdms_channels_are_aligned_by_their_own_start_and_rate():
    seconds, readings = read(tdms([wave("P 1", [1.0, 2, 3, 4, 5]), wave("flow", [10.0, 20], late=2, step=2.0)]))
    assert seconds == [0, 1, 2, 3, 4]
    np.testing.assert_array_equal(readings.T, [[1, 2, 3, 4, 5], [np.nan, np.nan, 10, 10, 20]])
    with pytest.raises(InputError, match="little time in common"):
        read(tdms([wave("P 1", [1.0, 2]), wave("flow", [1.0, 2], late=3600)]))


def test_a_tdms_scale_is_applied_or_the_file_refused():
    def scaled(kind):
        keys = {"NI_Number_Of_Scales": 1, "NI_Scaling_Status": "unscaled", "NI_Scale[0]_Scale_Type": kind}
        keys |= {"NI_Scale[0]_Linear_Slope": 0.5, "NI_Scale[0]_Linear_Y_Intercept": 1.0}
        return tdms([wave("P 1", [100, 200], **keys), wave("flow", [1.0, 2])])

    assert read(scaled("Linear"))[1][:, 0].tolist() == [51, 101]
    with pytest.raises(InputError, match="raw counts"):
        read(scaled("Reciprocal"))


def test_a_stale_tdms_index_loses_no_row_and_a_cut_file_says_so():
    segment = [wave("P 1", [1.0] * 10), wave("flow", [2.0] * 10)]
    stale = Path(tdms(segment, index=True) + "_index").read_bytes()
    path = Path(tdms(segment, segment))
    Path("log.tdms_index").write_bytes(stale)
    assert len(read(path)[0]) == 20
    path.write_bytes(path.read_bytes()[:-30])
    log = log_of(path)
    list(log.scans())
    assert "cut off" in " ".join(log.notes)
