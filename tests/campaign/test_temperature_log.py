from datetime import datetime

import pytest

from meltflow.campaign.readers.temperature_log import read_temperature_log
from meltflow.errors import InputError


def log_of(tmp_path, text, *arguments):
    (tmp_path / "bath.csv").write_text(text, encoding="utf-8")
    return read_temperature_log(tmp_path / "bath.csv", *arguments)


def test_minutes_are_converted_and_gaps_left_out(tmp_path):
    text = "Time (min);Water temperature (°C)\n0;5,5\n1;OPEN\n2;5,25\n"
    assert log_of(tmp_path, text, "water_temperature_c", datetime(2026, 3, 2)) == ((0, 5.5), (120, 5.25))


def test_dates_count_from_the_start(tmp_path):
    text = "time,wall_temperature_c\n2026-03-02 23:29:00,60\n2026-03-02 23:40:00,61\n"
    assert log_of(tmp_path, text, "wall_temperature_c", datetime(2026, 3, 2, 23, 30)) == ((-60, 60), (600, 61))


@pytest.mark.parametrize(("rows", "cause"), [("0,5\n9,278.2", "line 3.*cannot be"), ("9,5\n0,5", "line 3.*goes back")])
def test_impossible_rows_are_named(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        log_of(tmp_path, f"time_s,water_temperature_c\n{rows}\n")
