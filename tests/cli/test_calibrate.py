import csv
import re

import pytest
from PIL import Image

from meltflow.cli.calibrate import command, load_calibration
from meltflow.errors import InputError
from meltflow.synthetic.examples.calibration import write_chessboard
from tests.support import run_in_process, write_files

POINTS_PX = [[100, 80], [500, 400]]


@pytest.fixture
def truth(tmp_path):
    return write_chessboard(tmp_path / "calibration", "벤치", (600, 450), 0.2)


def test_the_command_gives_the_scale_residuals_and_a_picture(tmp_path, truth, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command(tmp_path / "calibration" / "벤치.yaml")
    printed = capsys.readouterr().out
    assert float(re.search(r"scale +(\S+) mm/px", printed)[1]) == pytest.approx(
        truth.mm_per_px_at([299.5, 224.5]), 5e-4
    )
    assert "54 of 54 points, rms 0.0" in printed
    with Image.open(tmp_path / "results" / "calibration" / "벤치.png") as picture:
        assert picture.size == (600, 450)
    with pytest.raises(InputError, match="would be overwritten"):
        command(tmp_path / "calibration" / "벤치.yaml", tmp_path / "calibration" / "벤치-board.jpg")


def test_other_commands_get_the_same_calibration(tmp_path, truth):
    calibration = load_calibration(tmp_path / "calibration" / "벤치.yaml")
    assert calibration.to_mm(POINTS_PX) == pytest.approx(truth.to_mm(POINTS_PX), abs=0.01)


def test_a_run_publishes_the_picture_and_the_residuals(tmp_path, truth):
    write_files(
        tmp_path, {"raw/a/run.yaml": "kind: ice\nfront: {calibration: 벤치}", "raw/a/front/1.jpg": {"exposure_s": 8}}
    )
    run_in_process(tmp_path, tmp_path / "results", only={"calibrate"})
    (row,) = csv.DictReader((tmp_path / "results/calibration/벤치.csv").read_text("utf-8-sig").splitlines())
    assert float(row["mm_per_px"]) == pytest.approx(truth.mm_per_px_at([299.5, 224.5]), 5e-4)
    assert (tmp_path / "results/overlays/calibration/벤치.jpg").is_file()
