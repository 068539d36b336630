import numpy as np
import pandas as pd
import pytest

from meltflow.synthetic.examples import wax
from meltflow.synthetic.sensor import save_photo
from tests.support import run_in_process

STEPS = {"tube", "solid"}


def test_the_example_gives_its_fractions_and_new_conditions_redo_no_image_work(tmp_path, monkeypatch):
    monkeypatch.setattr(wax, "RUNS", {"wax": (19.1, 0.02)})
    monkeypatch.setattr(wax, "MASS_FRACTIONS", (0.33, 0.93))
    wax.write(tmp_path)
    folder, results = tmp_path / "raw" / "wax", tmp_path / "results"
    save_photo(folder / "section" / "lens_cap.jpg", np.zeros((200, 300)))
    run_in_process(tmp_path, results, only=STEPS)

    solid = pd.read_csv(results / "wax" / "solid.csv")
    assert list(solid["solid_mass_fraction"]) == pytest.approx([0.33, 0.93], abs=0.001)
    assert list(solid["status"]) == ["ok", "ok"]
    assert len(pd.read_csv(results / "wax" / "front.csv")) == 720
    problems = pd.read_csv(results / "problems.csv")
    assert set(problems["photo"]) == {"section/lens_cap.jpg"} and problems["message"].str.contains("No tube").any()
    assert (results / "wax" / "overlays" / "section" / "lens_cap.jpg.jpg").exists()

    settings = folder / "run.yaml"
    settings.write_text(settings.read_text().replace("59.1", "79.1"))
    (folder / "photos.csv").write_text("photo,time_s\nsection/cut_1.jpg,100\nsection/cut_2.jpg,200\n")
    (folder / "wall.csv").write_text("time_s,wall_temperature_c\n0,39.1\n200,19.1\n")
    assert {task.step for task in run_in_process(tmp_path, results, only=STEPS)} == {"solid", "summary"}
    stefan = pd.read_csv(results / "wax" / "solid.csv")["ste_s"]
    assert list(stefan) == pytest.approx(np.array([15, 20]) * 2.18 / 154, rel=1e-4)
    warmer = pd.read_csv(results / "wax" / "solid.csv")["solid_mass_fraction"]
    assert list(warmer / solid["solid_mass_fraction"]) == pytest.approx([np.exp(20 * 8.249e-4)] * 2, rel=1e-5)
