import numpy as np
import pandas as pd
import pytest

from meltflow.columns.csv_text import csv_text, read_csv, rows_text

COLUMNS = dict.fromkeys(["photo", "x_mm", "count"], "")


def test_numbers_are_short_and_the_unmeasured_is_empty():
    frame = pd.DataFrame({"photo": list("abcd"), "x_mm": [-1 / 3, -0.0, np.nan, np.inf]})
    assert csv_text(frame, COLUMNS) == "photo,x_mm,count\na,-0.333333,\nb,0,\nc,,\nd,,\n"


def test_names_stay_text_in_a_spreadsheet_and_on_the_way_back(tmp_path):
    names = ["=1+1.jpg", "-5C", "@a", "007", "NA", 'a,"b"', "'quoted"]
    (tmp_path / "t.csv").write_text(csv_text(pd.DataFrame({"photo": names}), COLUMNS))
    assert (tmp_path / "t.csv").read_text().splitlines()[1:4] == ["'=1+1.jpg,,", "'-5C,,", "'@a,,"]
    assert read_csv(tmp_path / "t.csv")["photo"].tolist() == names


def test_a_column_must_be_declared():
    with pytest.raises(KeyError, match="y_mm"):
        csv_text(pd.DataFrame({"y_mm": [1]}), COLUMNS)


def test_a_frame_is_written_as_its_rows_are():
    rng = np.random.default_rng(0)
    numbers = rng.choice([np.nan, np.inf, -np.inf, -0.0, 1, -1], 200) * 10 ** rng.uniform(-9, 9, 200)
    odd = np.array([True, 1, 1.0, None, pd.NA, "nan", "a\nb", 'a,"b"', "-inf", ""] * 20, object)
    frame = pd.DataFrame({"x": numbers, "x32": numbers.astype("f4"), "odd": odd, "n": range(200), "some": numbers > 1})
    frame["gaps"] = pd.array([1, None] * 100, "Int64")
    for part in (frame, frame[["x"]], frame[:0]):
        rows = zip(*(part[name].tolist() for name in part), strict=True)
        assert csv_text(part, dict.fromkeys(part, "")) == rows_text([part.columns, *rows])


def test_a_constant_fills_its_column():
    assert csv_text({"photo": "=a", "x_mm": np.array([1.5, 2])}, COLUMNS, header=False) == "'=a,1.5,\n'=a,2,\n"
