import pandas as pd
import pytest
import yaml

from meltflow.synthetic.examples import flutes
from tests.support import run_in_process


def test_the_example_has_flutes_only_in_the_unsteady_run(tmp_path):
    for name, water_c in {"fluted": 5.6, "smooth": 3.0}.items():
        folder = tmp_path / "raw" / name
        keys = flutes.write(folder, tmp_path / "calibration", water_c)
        (folder / "run.yaml").write_text(yaml.safe_dump({"kind": "ice", **keys}))
    results = tmp_path / "results"
    run_in_process(tmp_path, results, only={"calibrate", "profile", "flutes"})

    runs = pd.read_csv(results / "runs.csv", index_col="run")
    assert list(runs["flute_count"]) == [7, 0]
    assert list(runs["flute_depth_mm"]) == pytest.approx([1.6, 0], abs=0.03)
    assert list(pd.read_csv(results / "fluted" / "flutes.csv")["flute"]) == [1, 2, 3, 4, 5, 6, 7]
    assert pd.read_csv(results / "smooth" / "flutes.csv").empty
    assert pd.read_csv(results / "smooth" / "profile.csv")["height_mm"].median() == pytest.approx(46, abs=0.1)
    assert pd.read_csv(results / "problems.csv").empty
