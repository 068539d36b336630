import io

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from meltflow.cli.streaks import command
from meltflow.errors import MeltflowError
from meltflow.synthetic.sensor import save_photo
from tests.flow.scenes import Formula, write_photo

STREAM = Formula(lambda x, y: (0 * x + 0.6, 0 * y), radius_mm=0.5)


def streaks(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, ["--mm-per-px", "0.4", *map(str, arguments)], catch_exceptions=False)


def trusted(result):
    return pd.read_csv(io.StringIO(result.stdout)).query("status == 'ok'")


@pytest.fixture(scope="module")
def photo(tmp_path_factory):
    path = tmp_path_factory.mktemp("photos") / "stream.png"
    write_photo(path, STREAM)
    return path


def test_speeds_come_from_the_photos_own_exposure_and_direction_stays_unknown(photo):
    rows = trusted(streaks(photo))
    assert rows["speed_mm_s"].median() == pytest.approx(0.6, rel=0.02)
    assert rows["u_mm_s"].isna().all()


def test_arrow_region_and_stated_exposure(photo):
    result = streaks(photo, "--arrow", "100,100,140,100", "--region", "0,0,559,400", "--exposure-s", 6)
    rows = trusted(result)
    assert rows["u_mm_s"].median() == pytest.approx(1.2, rel=0.02) and rows["y_px"].max() < 400
    assert "though the photo states 12 s" in result.stderr


def test_a_bad_photo_is_named_and_the_rest_finish(photo, tmp_path):
    untimed = save_photo(tmp_path / "untimed.png", np.zeros((40, 40)))
    result = streaks(untimed, photo, tmp_path / "absent.jpg", "--overlay", tmp_path / "check.png")
    assert result.exit_code == 1 and len(trusted(result)) > 100
    assert "untimed.png: The photo states no exposure" in result.stderr and "absent.jpg" in result.stderr
    assert (tmp_path / "check-stream.png.png").exists()
    assert streaks(untimed).exit_code == 2


def test_a_blank_photo_gives_a_table_without_rows(tmp_path):
    result = streaks(save_photo(tmp_path / "blank.png", np.zeros((200, 200)), exposure_s=1))
    assert result.exit_code == 0 and result.stdout.count("\n") == 1


def test_a_dark_frame_of_another_size_is_refused(photo, tmp_path):
    result = streaks(photo, "--dark-file", save_photo(tmp_path / "dark.png", np.zeros((40, 40))))
    assert result.exit_code == 2 and "dark frame has 40 × 40" in result.stderr


@pytest.mark.parametrize("option", [("--exposure-s", "0"), ("--arrow", "1,1,1,1"), ("--overlay", "a.pdf")])
def test_impossible_options_are_named(photo, option):
    with pytest.raises(MeltflowError, match=option[1] if option[0] == "--overlay" else option[0]):
        streaks(photo, *option)


def test_the_photo_is_never_overwritten(photo):
    with pytest.raises(MeltflowError, match="overwritten"):
        streaks(photo, "--overlay", photo)
