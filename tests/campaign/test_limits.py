import io
import zipfile

import openpyxl
import pytest

from meltflow.campaign.readers.tables import Column, read_table
from meltflow.campaign.readers.yaml_file import read_yaml
from meltflow.errors import InputError

SHEET = "xl/worksheets/sheet1.xml"


def levels(count, line):
    return "l0: &l0 {a: 1}\n" + "".join(f"l{at + 1}: &l{at + 1} {line(f'*l{at}')}\n" for at in range(count))


YAML = {
    "mappings": (levels(10, lambda last: "{" + ", ".join(f"k{k}: {last}" for k in range(9)) + "}"), "50,000 values"),
    "merges": (levels(30, lambda last: f"{{<<: [{last}, {last}]}}"), "50,000 values"),
    "long text": (f"a: &a {'x' * 20_000}\nb: [{'*a, ' * 60}]", "1,000,000 characters"),
    "brackets": ("a: " + "[" * 5000, "32 levels of nesting"),
    "indentation": ("".join(" " * at + "a:\n" for at in range(500)), "32 levels of nesting"),
    "nesting by aliases": (levels(40, lambda last: f"[{last}]"), "32 levels of nesting"),
    "a loop": ("a: &a {b: *a}", "inside its own anchor"),
    "size": ("#" * 1_000_001, "1,000,000 bytes"),
}
TABLES = {
    "rows": ("a_s\n" + "\n" * 2_000_001, "2,000,000 rows"),
    "columns": ("a_s" + ",b" * 20_000, "16,384 columns"),
    "a cell": ("a_s\n" + "1" * 1001, "Line 2 .* 1,000 characters"),
}


@pytest.mark.parametrize("name", YAML)
def test_yaml_past_a_limit_is_refused_by_name(tmp_path, name):
    text, limit = YAML[name]
    (tmp_path / "run.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"run\.yaml: .*{limit}"):
        read_yaml(tmp_path / "run.yaml")


@pytest.mark.parametrize("name", TABLES)
def test_a_table_past_a_limit_is_refused_by_name(tmp_path, name):
    text, limit = TABLES[name]
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=rf"log\.csv: .*{limit}"):
        read_table(tmp_path / "log.csv", [Column("a_s")])


def test_a_huge_table_is_not_read(tmp_path):
    with (tmp_path / "log.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match="100,000,000 bytes"):
        read_table(tmp_path / "log.csv", [Column("a_s")])


def read_changed_workbook(tmp_path, old, new, stated_size=None):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    for row in (["a_s"], [1], [2]):
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "log.xlsx", "w") as archive:
        assert old in source.read(SHEET).decode()
        for name in source.namelist():
            archive.writestr(name, source.read(name).decode().replace(old, new) if name == SHEET else source.read(name))
        if stated_size:
            archive.getinfo(SHEET).file_size = stated_size
    return read_table(tmp_path / "log.xlsx", [Column("a_s")])["a_s"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("</sheetData>", '<row r="90000"><c r="XFD90000" s="0"/></row></sheetData>'),
        ("</sheetData>", '</sheetData><mergeCells><mergeCell ref="B1:XFD1048576"/></mergeCells>'),
        ('ref="A1:A3"', 'ref="A1:A2"'),
    ],
)
def test_a_sheets_stated_extent_does_not_matter(tmp_path, old, new):
    assert read_changed_workbook(tmp_path, old, new) == [1, 2]


def test_a_workbook_that_would_expand_is_refused(tmp_path):
    with pytest.raises(InputError, match="XML entities"):
        read_changed_workbook(tmp_path, "<worksheet", '<!DOCTYPE w [<!ENTITY a "b">]><worksheet')
    with pytest.raises(InputError, match="250,000,000 bytes in an unpacked workbook"):
        read_changed_workbook(tmp_path, "<row", "<row", stated_size=300_000_000)
