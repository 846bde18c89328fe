import zipfile
from datetime import datetime, time, timedelta

import pytest

from truedigits.basics.errors import Error
from truedigits.samples import read_samples

TABLE = [["t", "v"], [0, 1.234], [0.5, -2], [1, 3e-7]]
VALUES = [1.234, -2, 3e-7]


def edit_sheet(path, old, new):
    """Change the first sheet's XML, to get what openpyxl does not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    assert old in parts[sheet]
    parts[sheet] = parts[sheet].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_a_table_with_a_title_a_margin_and_a_note(workbook):
    rows = [["Run 7"], [], *([None, *row] for row in TABLE)]
    rows[4] += [None, "checked"]
    assert read_samples(workbook(Data=rows)).values.tolist() == VALUES


def test_numbers_stored_as_text(workbook):
    rows = [["t", "v"], ["0", 1.234], ["0,5", "\u22122"], [1, " 3e-7 "]]
    samples = read_samples(workbook(Data=rows))
    assert (samples.t.tolist(), samples.values.tolist()) == ([0, 0.5, 1], VALUES)


@pytest.mark.parametrize(
    "cells",
    [
        lambda hours: [datetime(2024, 1, 31) + timedelta(hours=hours)],
        lambda hours: [time(hours)],
        lambda hours: [timedelta(hours=20 + hours)],
        lambda hours: [datetime(2024, 1, 31), time(hours)],
    ],
)
def test_dates_and_times(workbook, cells):
    path = workbook(Data=[[*cells(hours), 7] for hours in (0, 1, 9)])
    samples = read_samples(path, time_unit="hours")
    assert (samples.t.tolist(), samples.values.tolist()) == ([0, 1, 9], [7, 7, 7])


def test_the_sheet_is_found_or_asked_for(workbook):
    assert read_samples(workbook(Notes=[["See over"]], Data=TABLE)).values.tolist() == VALUES
    path = workbook(Old=[[0, 0], [1, 1], [2, 2]], New=TABLE)
    with pytest.raises(Error, match="'Old', 'New' each hold numbers"):
        read_samples(path)
    with pytest.raises(Error, match="no sheet 'Newer'"):
        read_samples(path, sheet="Newer")
    for sheet in ("new", 1):
        assert read_samples(path, sheet=sheet).values.tolist() == VALUES


def test_a_formula_gives_its_saved_result(workbook):
    path = workbook(Data=[*TABLE, [2, "=B3*2"]])
    edit_sheet(path, b"<f>B3*2</f><v />", b"<f>B3*2</f><v>-4</v>")
    assert read_samples(path).values.tolist() == [*VALUES, -4]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["=A4+1", "=B4"], "no saved result"),
        ([2, "#DIV/0!"], "#DIV/0!"),
        (["#N/A", 2], "#N/A"),
        ([2, True], "True"),
        ([2], "an empty cell"),
    ],
)
def test_a_bad_row_is_named_and_can_be_skipped(workbook, row, message):
    path = workbook(Data=[*TABLE, row])
    with pytest.raises(Error, match=f"line 5 .*{message}"):
        read_samples(path)
    assert read_samples(path, skip_lines=[5]).values.tolist() == VALUES


def test_a_wrong_recorded_size_does_not_cut_the_table(workbook):
    path = workbook(Data=TABLE)
    edit_sheet(path, b'ref="A1:B4"', b'ref="A1:B2"')
    assert read_samples(path).values.tolist() == VALUES


def test_a_damaged_sheet_is_refused(workbook):
    path = workbook(Data=TABLE)
    edit_sheet(path, b"</sheetData>", b"")
    with pytest.raises(Error, match="not a readable xlsx"):
        read_samples(path)
