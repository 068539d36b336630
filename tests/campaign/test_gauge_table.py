import pytest

from meltflow.campaign.readers.gauge import Reading, read_gauge
from meltflow.campaign.settings.limiting_current import read_sweep
from meltflow.errors import InputError


def read(tmp_path, *rows):
    header = "station;phi_deg;radius_before_mm;radius_after_mm"
    (tmp_path / "gauge.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return read_gauge(tmp_path / "gauge.csv")


@pytest.mark.parametrize("word", ["", "n/a", "NaN", "#N/A", "#DIV/0!", "—", "broken", "없음", "-1.#IND"])
def test_a_word_is_a_missing_reading(tmp_path, word):
    readings = read(tmp_path, f"1;0;50;{word}", "1;90;50;44,5")
    assert readings == [Reading("1", 0, 50, None), Reading("1", 90, 50, 44.5)]


def test_a_reading_needs_its_angle_and_an_empty_row_does_not(tmp_path):
    assert len(read(tmp_path, "1;0;50;44", "1;n/a;n/a;n/a")) == 1
    with pytest.raises(InputError, match="line 3: the reading has no phi_deg"):
        read(tmp_path, "1;0;50;44", "1;n/a;50;44")


def test_a_station_has_one_name(tmp_path):
    labels = ["1", "1.0", "01", "1,00", "", "2.5", "Top", "TOP", "", "X"]
    readings = read(tmp_path, *(f"{label};{10 * at};50;44" for at, label in enumerate(labels)))
    assert [reading.station for reading in readings] == ["1"] * 5 + ["2.5"] + ["Top"] * 3 + ["X"]


def test_a_sweep_passes_over_an_overload(tmp_path):
    (tmp_path / "1.csv").write_text("voltage_v,current_a\n0.1,0.5\n0.2,NaN\n0.3,OVLD\n0.4,0.7\n")
    assert read_sweep(tmp_path / "1.csv") == ([0.1, 0.4], [0.5, 0.7])
