import io

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from meltflow.cli.outline import command
from meltflow.errors import MeltflowError
from meltflow.synthetic.ice_cases import random_case
from meltflow.synthetic.sensor import save_photo


@pytest.fixture(scope="module")
def case():
    return random_case("front-lit", 0, 0.3)


@pytest.fixture(scope="module")
def photo(case, tmp_path_factory):
    return save_photo(tmp_path_factory.mktemp("photos") / "face.png", case.light)


def outline(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, ["--mm-per-px", "0.3", *map(str, arguments)], catch_exceptions=False)


def test_a_photo_and_a_scale_give_radii_and_an_overlay(case, photo, tmp_path):
    outline(photo, "-o", tmp_path / "new/r.csv", "--overlay", tmp_path / "r.png")
    table = pd.read_csv(tmp_path / "new/r.csv")
    assert table["radius_mm"].to_numpy() == pytest.approx(case.radius_mm(np.arange(360.0)), abs=0.1)
    assert table["x_px"][90] == pytest.approx(case.axis_px[0] + table["radius_mm"][90] / 0.3, abs=0.2)
    assert (tmp_path / "r.png").exists()


def test_without_an_axis_the_table_holds_edge_points(case, photo):
    x, y = case.axis_px
    result = outline(photo, "--mask", f"{x - 25},{y - 25},{x + 25},{y + 25}", "--inside", f"[{x + 50}, {y}]")
    table = pd.read_csv(io.StringIO(result.stdout))
    assert "No rod" in result.stderr and table["radius_mm"].isna().all()
    assert table["x_px"].max() == pytest.approx(x + case.radius_mm(90.0) / 0.3, abs=3)


@pytest.mark.parametrize(
    "option", [("--inside", "12"), ("--region", "1,2,x,4"), ("--axis", "nan,3"), ("--rod-diameter-mm", "-8")]
)
def test_a_bad_option_is_named(photo, option):
    with pytest.raises(MeltflowError, match=option[0]):
        outline(photo, *option)


def test_a_refusal_writes_its_overlay_and_asks_for_nothing_that_was_given(tmp_path):
    empty = save_photo(tmp_path / "empty.png", np.random.default_rng(0).uniform(0.2, 0.3, (200, 300)))
    with pytest.raises(MeltflowError) as without:
        outline(empty)
    with pytest.raises(MeltflowError) as given:
        outline(empty, "--axis", "150,100", "--region", "20,20,280,180", "--overlay", tmp_path / "seen.png")
    assert "--inside" in without.value.mend and "--region" in without.value.mend
    assert "--" not in given.value.mend and (tmp_path / "seen.png").exists()


def test_a_rod_that_is_not_found_does_not_ask_for_its_diameter_again(photo):
    said = outline(photo, "--rod-diameter-mm", "20").stderr
    assert "No rod of 20 mm" in said and "--rod-diameter-mm" not in said


def test_the_photo_is_never_overwritten(photo):
    with pytest.raises(MeltflowError, match="is an input"):
        outline(photo, "--overlay", photo)
