from datetime import datetime, timedelta

import openpyxl
import pytest

from meltflow.campaign.readers.tables import Column, find_table, read_table
from meltflow.errors import InputError

COLUMNS = (Column("photo", "text"), Column("time_s"), Column("exposure_s", required=False, gaps="blank"))
CLEAN = "photo,time_s,exposure_s\na.jpg,1830,0.125\nb.jpg,30,\n"
VALUES = {"photo": ["a.jpg", "b.jpg"], "time_s": [1830, 30], "exposure_s": [0.125, None]}
SEMICOLONS = CLEAN.replace(",", ";").replace("0.125", "0,125")
SAME = {
    "semicolons": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1830", "1.830"),
    "thousands commas": CLEAN.replace("1830", '"1,830"'),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "title and empty rows": "photo time exposure,,\n,,\n" + CLEAN.replace("\nb", "\n  \nb") + ",,\n",
    "separator line": "sep=;\n" + SEMICOLONS,
    "header as a comment": "# " + CLEAN,
    "header in words": CLEAN.replace("photo,time_s,exposure_s", " PHOTO ,Time (s),Exposure [S]"),
    "other units": "photo,Time (min),exposure_ms\na.jpg,30.5,125\nb.jpg,0.5,\n",
    "units row": "photo,time,exposure\n,min,s\na.jpg,30.5,1/8\nb.jpg,0.5\n",
    "units in cells": CLEAN.replace("1830", "30.5 min"),
    "durations": CLEAN.replace("1830", "0:30:30"),
    **{f"{word} for no value": CLEAN.replace("30,\n", f"30,{word}\n") for word in ("n/a", "NaN", "#N/A", "–", "NA")},
    "totals": CLEAN + "Total,1860,\n",
    "more columns": "note,exposure_s,time_s,photo,\nx,0.125,1830,a.jpg,\n,,30,b.jpg,\n",
}
REFUSED = {
    "photo\ttime_s\na.jpg\t1.830\n": r"Line 2, time_s: '1\.830' may mean 1\.830 or 1830",
    CLEAN.replace("0.125", "0,125"): "Line 2 has more cells",
    CLEAN.replace("exposure_s", "exposur_s"): "'exposur_s' but none named exposure_s",
    CLEAN.replace("exposure_s", "Exposure (frames)"): "but none named exposure_s",
    CLEAN.replace("exposure_s", "time_s"): "each stand for time_s",
    CLEAN.replace("time_s", "time"): "1830 has no unit",
    CLEAN.replace("1830", "30:30"): "may mean hours or minutes",
    "photo,time\na.jpg,13:05:00\n": "may be a time of day",
    CLEAN.replace("0.125", "#DIV/0!"): "Line 2, exposure_s: '#DIV/0!' is not a number",
    CLEAN.replace(",30", ","): "Line 3, time_s: the cell is empty",
    CLEAN.replace("a.jpg", '"a.jpg'): "quotation mark on line 2",
    CLEAN.replace("\na", "\n,min,s\na"): "does not fit its header",
    "photo,exposure_s\na.jpg,1\n": "no column time_s",
    "a.jpg,1\n": "No row names its columns",
    "photo,time_s\n": "no rows",
    CLEAN.replace("time_s", "time (?m)"): "but none named time_s",
    "": "is empty",
}


def read(tmp_path, text, columns=COLUMNS, encoding="utf-8"):
    (tmp_path / "photos.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "photos.csv", columns)


def read_workbook(tmp_path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "photos.xlsx")
    return read_table(tmp_path / "photos.xlsx", COLUMNS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", SAME)
def test_variants_give_the_clean_values(tmp_path, name, encoding):
    assert read(tmp_path, SAME[name], encoding=encoding).columns == VALUES


@pytest.mark.parametrize(("text", "message"), REFUSED.items())
def test_doubt_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"photos\.csv: .*{message}"):
        read(tmp_path, text)


def test_lines_are_the_files_own(tmp_path):
    assert read(tmp_path, SAME["title and empty rows"]).lines == [4, 6]


def test_an_impossible_reading_settles_the_mark(tmp_path):
    table = read(tmp_path, "inner_c\tx\n23.456\t1\n", [Column("inner_c", largest=1000)])
    assert table["inner_c"] == [23.456]


def test_a_loggers_dates_and_fault_words(tmp_path):
    text = "Time;T1 (°C)\n12/03/2026 23:59:00;20,5\n13/03/2026 00:01:00;+OVER\n"
    table = read(tmp_path, text, [Column("time_s", "clock"), Column("T1", gaps="any", stated_unit="c")])
    assert table.columns == {"time_s": [0, 120], "T1": [20.5, None]}


def test_a_change_of_the_clocks_is_no_time(tmp_path):
    text = "time\n2026-03-29T01:55:00+01:00\n2026-03-29T03:05:00+02:00\n2026-03-29 01:15:00Z\n"
    table = read(tmp_path, text, [Column("time_s", "clock")])
    assert (table["time_s"], table.started_at) == ([0, 600, 1200], datetime(2026, 3, 29, 1, 55))


def test_a_date_shown_as_a_number_is_not_called_seconds(tmp_path):
    with pytest.raises(InputError, match="may be a spreadsheet's date"):
        read(tmp_path, "time\n46096.9792\n", [Column("time_s", "clock")])


def test_workbook(tmp_path):
    rows = [
        ["Run 3"],
        [],
        ["Photo", "time_s", "exposure_s"],
        ["a.jpg", timedelta(seconds=1830), "0,125"],
        ["b.jpg", 30],
    ]
    assert read_workbook(tmp_path, [["notes"]], rows).columns == VALUES
    with pytest.raises(InputError, match="both hold the table"):
        read_workbook(tmp_path, rows, rows)


def test_an_uncalculated_formula_is_not_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match="'=1/8' is not a number"):
        read_workbook(tmp_path, [["photo", "time_s", "exposure_s"], ["a.jpg", 1, "=1/8"]])


def test_damaged_workbook(tmp_path):
    with pytest.raises(InputError, match="not a readable Excel workbook"):
        read(tmp_path, "PK\x03\x04 cut short")


def test_find_table(tmp_path):
    assert find_table(tmp_path, "photos") is None
    (tmp_path / "Photos.XLSX").touch()
    assert find_table(tmp_path, "photos").name == "Photos.XLSX"
    (tmp_path / "photos.csv").touch()
    with pytest.raises(InputError, match="Keep one"):
        find_table(tmp_path, "photos")
