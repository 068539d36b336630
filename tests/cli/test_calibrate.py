import csv
import re
import tempfile
from pathlib import Path

import pytest
from PIL import Image

from meltflow import load_calibration
from meltflow.cli.calibrate import command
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


def test_a_photo_that_was_left_out_is_still_an_input(tmp_path, truth):
    file = write_files(tmp_path / "calibration", {"blank.png": {}}) / "벤치.yaml"
    file.write_text(file.read_text("utf-8").replace(".jpg]", ".jpg, blank.png]"), "utf-8")
    with pytest.raises(InputError, match="would be overwritten"):
        command(file, file.with_name("blank.png"))


def test_nothing_is_written_in_the_calibration_folder(tmp_path, truth, monkeypatch):
    monkeypatch.chdir(tmp_path / "calibration")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    command(Path("벤치.yaml"))
    assert len(list(Path().iterdir())) == 2
    assert len(list(tmp_path.glob("meltflow-*/results/calibration/벤치.png"))) == 1


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("a.yaml", "{target: points, points_px: [[0, 0], [90, 0]], distance_mm: 9, size_px: [64, 48]}", "lie within"),
        ("a.yaml", "mm_per_px: 1e-320", "The scale is"),
        ("a.yaml", "mm_per_px: 1e300", "The scale is"),
        ("a.jpg", {}, "it is a photo"),
    ],
)
def test_a_refusal_names_the_file(tmp_path, name, text, says):
    with pytest.raises(InputError, match=f"{name}: .*{says}"):
        command(write_files(tmp_path, {name: text}) / name)
