import numpy as np
import pandas as pd
import pytest

from meltflow.workflow.csv_text import csv_text, read_csv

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
