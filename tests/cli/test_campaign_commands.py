import subprocess
import sys
from pathlib import Path

import pytest

from meltflow.campaign.problems import Problem
from meltflow.results.outcome import Outcome
from tests.support import write_files

ROOT = Path(__file__).parents[2]
GOOD = {
    "raw/a/run.yaml": "kind: ice\nfront: {calibration: tank}",
    "raw/a/front/1.jpg": {"exposure_s": 8},
    "calibration/tank.yaml": "mm_per_px: 0.2",
}


def meltflow(*arguments):
    done = subprocess.run([sys.executable, "-m", "meltflow", *arguments], capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("change", "status", "expected"),
    [
        ({}, 0, "a: ice, 1 in front/\nNo problems found."),
        ({"raw/a/front/2.jpg": {}}, 1, "raw/a/run.yaml: front.exposure_s: missing"),
        ({"raw/a/run.yaml": "kind: ice"}, 2, "raw/a/run.yaml: front.calibration: missing"),
        ({"raw/a/run.yaml": "kind: ice\nfront: {calibration: tnak}"}, 2, "Did you mean 'tank'"),
        ({"calibration/tank.yaml": "mm_per_px: 0"}, 2, "calibration/tank.yaml: mm_per_px: 0 is not possible"),
        ({"raw/b/front/1.jpg": {}}, 1, "raw/b: there is no run.yaml"),
    ],
)
def test_check_reports_before_any_work_and_writes_nothing(tmp_path, change, status, expected):
    got_status, said = meltflow("check", write_files(tmp_path, GOOD | change))
    assert expected in said
    assert got_status == status
    assert not (tmp_path / "results").exists()


def test_run_outside_a_campaign_says_how_to_start_one(tmp_path):
    status, said = meltflow("run", tmp_path)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert "meltflow init" in said


def test_init_starts_a_campaign_and_overwrites_nothing(tmp_path):
    assert meltflow("init", tmp_path)[0] == 0
    assert (tmp_path / "Snakefile").read_text() == (ROOT / "Snakefile").read_text()
    assert "the run has no photos" in meltflow("check", tmp_path)[1]
    (tmp_path / "raw/run-1/run.yaml").write_text("mine")
    status, said = meltflow("init", tmp_path, "--example")
    assert (status, (tmp_path / "raw/run-1/run.yaml").read_text()) == (2, "mine")
    assert "already holds files" in said


@pytest.mark.parametrize(
    ("statuses", "severity", "expected"),
    [(["ok"], "warning", 0), (["ok", "refused"], "error", 1), (["partial"], "error", 1), (["refused"], "error", 2)],
)
def test_exit_status(statuses, severity, expected):
    runs = [{"status": status} for status in statuses]
    assert Outcome(Path(), runs, [Problem("a", "", severity, "")]).exit_status == expected


@pytest.mark.parametrize("command", ["streaks", "outline"])
def test_an_overlay_never_replaces_a_calibrations_photo(tmp_path, command):
    points = "target: points\npoints_px: [[0, 0], [9, 0]]\ndistance_mm: 5\nphotos: [target.jpg]"
    write_files(tmp_path, {"c.yaml": points, "target.jpg": {}, "photo.jpg": {"exposure_s": 1}})
    status, said = meltflow(
        command, tmp_path / "photo.jpg", "--calibration", tmp_path / "c.yaml", "--overlay", tmp_path / "target.jpg"
    )
    assert status == 2
    assert "target.jpg: it is an input" in said
