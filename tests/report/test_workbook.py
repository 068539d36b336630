import itertools

import openpyxl

from meltflow.report.contents import Table
from meltflow.report.workbook import write_workbook


def table(run, name, *rows):
    return Table(run, name, f"{run}/{name}", len(str(rows)), lambda: iter(map(list, rows)))


def sheets(tmp_path, tables, **limits):
    write_workbook(tables, tmp_path / "t.xlsx", **limits)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_runs_are_stacked_with_numbers_as_numbers(tmp_path):
    header = ("photo", "nu", "status")
    tables = [
        table("a", "melt.csv", header, ("1.jpg", "2.5e-07", "ok")),
        table("b", "melt.csv", header, ("2.jpg", "", "hidden")),
        table("", "runs.csv", ("run",), ("a",)),
    ]
    found = sheets(tmp_path, tables)
    assert list(found) == ["contents", "runs", "melt"]
    assert found["melt"] == [("run", *header), ("a", "1.jpg", 2.5e-7, "ok"), ("b", "2.jpg", None, "hidden")]


def test_names_stay_text(tmp_path):
    names = ["=1+1", "{=1+1}", "@SUM(A1)", "-2", "007", "12", "1e+05", "mailto:x", "<r><t>a</t></r>", "얼음"]
    found = sheets(tmp_path, [table(name, "melt.csv", ("photo",), (name,)) for name in names])
    assert found["melt"][1:] == [(name, name) for name in names]


def test_sheet_names_keep_to_excels_rules(tmp_path):
    names = ["x" * 40 + "1.csv", "X" * 40 + "2.csv", "calibration/a[1]?.csv", "History.csv", "contents.csv", "'q'.csv"]
    found = sheets(tmp_path, [table("", name, ("name",), (name,)) for name in names])
    assert {source: found[sheet][1][0] for sheet, source, *_ in found["contents"][1:]} == {name: name for name in names}


def test_a_table_too_big_is_left_out_whole_and_not_read_to_its_end(tmp_path):
    endless = Table("a", "streaks.csv", "a/streaks.csv", 10**12, lambda: itertools.repeat(["1", "2"]))
    found = sheets(tmp_path, [endless, table("a", "melt.csv", ("nu",), ("1",))], most_cells=1000)
    assert list(found) == ["contents", "melt"]
    _, source, _, note = found["contents"][2]
    assert source == "<run>/streaks.csv" and "1,000 cells" in note


def test_a_main_table_goes_in_before_a_smaller_one(tmp_path):
    tables = [table("a", "model_nu.csv", *[("1",)] * 20), table("a", "melt.csv", *[("1",)] * 40)]
    assert list(sheets(tmp_path, tables, most_cells=100)) == ["contents", "melt"]


def test_the_bytes_hold_no_date(tmp_path, monkeypatch):
    tables = [table("a", "melt.csv", ("nu",), ("1",))]
    write_workbook(tables, tmp_path / "a.xlsx")
    monkeypatch.setattr("time.time", lambda: 2e9)
    write_workbook(tables, tmp_path / "b.xlsx")
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").properties.modified.year == 2000


def test_tables_of_one_name_with_other_columns_keep_each_value_under_its_own(tmp_path):
    tables = [
        table("ice", "timelapse.csv", ("time_s", "volume_mm3"), ("1", "900")),
        table("wax", "timelapse.csv", ("time_s", "liquid_fraction", "fo"), ("2", "0.5", "3")),
    ]
    assert sheets(tmp_path, tables)["timelapse"] == [
        ("run", "time_s", "volume_mm3", "liquid_fraction", "fo"),
        ("ice", 1, 900, None, None),
        ("wax", 2, None, 0.5, 3),
    ]
