import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from meltflow.camera.calibration import Calibration
from meltflow.report.figures.ice import gauge_map
from meltflow.synthetic.ice_sections import Bench, melted_radius, render_section
from meltflow.synthetic.sensor import save_photo
from tests.support import run_in_process

STEPS = {"calibrate", "outline", "melt"}
PHI = np.arange(360.0)
MELTED = melted_radius(50, 8, 0)
GAUGE = "station;phi_deg;radius_before_mm;radius_after_mm\n" + "".join(
    f"A;{phi:g};50,00;{MELTED(phi):.2f}\n".replace(".", ",") for phi in PHI[::15]
)


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("faces"), np.random.default_rng(0)
    for name, radius, rod_mm in [("face", MELTED, 8), ("rodless", MELTED, 0), ("before", melted_radius(50, 0, 0), 0)]:
        scene = render_section(
            (440, 400), Calibration.from_scale(0.3), (222, 203), radius, Bench(rod_diameter_mm=rod_mm), rng
        )
        save_photo(folder / f"{name}.png", scene)
    save_photo(folder / "blank.png", np.full((400, 440), 0.2))
    return folder


@pytest.fixture
def run(tmp_path, photos):
    """Write a run, do its tasks, and return the steps done and the problems' text."""
    folder = tmp_path / "raw/ice"
    (folder / "section").mkdir(parents=True)
    (tmp_path / "calibration").mkdir()
    (tmp_path / "calibration/bench.yaml").write_text("mm_per_px: 0.3")

    def run(names, section=None, files=None, **keys):
        for name in names:
            shutil.copy(photos / f"{name}.png", folder / "section")
        for name, text in (files or {}).items():
            (folder / name).write_text(text)
        section = {"calibration": "bench", "rod_diameter_mm": 8, "melt_time_s": 3600} | (section or {})
        settings = {"kind": "ice", "water_temperature_c": 4, "initial_diameter_mm": 100, "section": section} | keys
        (folder / "run.yaml").write_text(yaml.safe_dump(settings))
        done = run_in_process(tmp_path, tmp_path / "results", only=STEPS)
        return {task.step for task in done}, (tmp_path / "results/problems.csv").read_text(encoding="utf-8")

    return run


@pytest.fixture
def table(tmp_path):
    return lambda name: pd.read_csv(tmp_path / "results" / name)


def test_photo_and_gauge_agree_and_new_conditions_redo_no_image_work(run, table, tmp_path):
    _, problems = run(["face"], files={"gauge.csv": GAUGE})
    assert len(problems.splitlines()) == 1
    assert (tmp_path / "results/ice/overlays/section/face.png.jpg").exists()
    assert table("ice/melt.csv")["delta_r_mm"].to_numpy() == pytest.approx(50 - MELTED(PHI), abs=0.06)
    gauge, first = table("ice/gauge.csv"), table("runs.csv").iloc[0]
    assert gauge["photo_delta_r_mm"].to_numpy() == pytest.approx(gauge["delta_r_mm"].to_numpy(), abs=0.06)
    assert (first["melt_shape"], first["stagnation_phi_deg"]) == ("pointed_top", 180)

    steps, _ = run([], {"melt_time_s": 1800}, water_temperature_c=8)
    assert steps == {"melt", "summary"}
    assert table("ice/melt.csv")["h_w_m2k"][180] == pytest.approx(gauge["h_w_m2k"][12], rel=0.01)


@pytest.mark.parametrize("by_name", [True, False])
def test_an_initial_photo_gives_the_shape_and_the_axis(run, table, by_name):
    section = {"fixed_camera": True} | ({"initial_photo": "section/before.png"} if by_name else {})
    files = {} if by_name else {"photos.csv": "photo,time_s\nsection/before.png,0\n"}
    run(["before", "rodless"], section, files, initial_diameter_mm=None)
    assert table("ice/melt.csv")["delta_r_mm"].to_numpy() == pytest.approx(50 - MELTED(PHI), abs=0.08)
    assert list(table("ice/sections.csv")["axis_from"]) == ["earlier_photo"]


def test_one_photo_can_have_its_own_axis(run, table):
    _, problems = run(["face", "rodless"], {"photos": {"rodless.png": {"axis_px": [222, 203]}, "fase.png": {}}})
    assert list(table("ice/sections.csv")["axis_from"]) == ["rod", "stated"]
    assert "Did you mean 'face.png'" in problems and "repeats" in problems


def test_a_blank_photo_and_a_bad_gauge_table_are_named_and_the_rest_finish(run, table):
    _, problems = run(["blank", "face"], files={"gauge.csv": GAUGE.replace("A;15;50", "A;15;-50")})
    assert "blank.png: No closed outline" in problems and "gauge.csv: line 3" in problems
    assert table("runs.csv")["nu_mean"].notna().all()


def test_missing_settings_leave_what_can_be_given(run, table):
    _, problems = run(["face"], {"melt_time_s": None}, water_temperature_c=None, initial_diameter_mm=None)
    assert all(key in problems for key in ("melt_time_s", "water_temperature_c", "initial_diameter_mm"))
    melt = table("ice/melt.csv")
    assert melt["radius_mm"].notna().all() and set(melt["status"]) == {"no_initial_shape"}
    assert table("runs.csv")["status"][0] == "partial"


def test_a_run_with_no_axis_is_not_ok_and_is_not_asked_for_the_rod_it_named(run, table):
    _, problems = run(["rodless"])
    assert table("runs.csv")["status"][0] == "partial" and "axis_px" in problems and "rod_diameter_mm" not in problems


def test_a_logged_bath_serves_the_gauge_and_the_stations_are_mapped(run, table):
    rows = GAUGE.partition("\n")[2].replace("A;", "B;")
    files = {"gauge.csv": GAUGE + rows, "bath.csv": "time_s,water_temperature_c\n0,5\n3600,3\n"}
    _, problems = run([], files=files, water_temperature_c=None)
    assert len(problems.splitlines()) == 1 and table("runs.csv")["status"][0] == "ok"
    assert table("runs.csv")["nu_stagnation"][0] == pytest.approx(916.8 * 333.4 * 8 / 3600 / 4 * 0.1 / 0.5607, rel=1e-3)
    cells = gauge_map({"gauge.csv": table("ice/gauge.csv")}).figure.axes[0].collections[0].get_array()
    assert cells.shape == (25, 2) and cells[12, 0] == pytest.approx(50 - MELTED(0.0), abs=0.01)


def test_gauge_readings_alone_fill_the_summary(run, table):
    run([], files={"gauge.csv": GAUGE}, initial_diameter_mm=None)
    assert table("runs.csv")["nu_stagnation"][0] == pytest.approx(916.8 * 333.4 * 8 / 3600 / 4 * 0.1 / 0.5607, rel=1e-3)


def test_the_gauge_fills_the_summary_where_the_photo_has_no_time(run, table):
    run(["face"], {"melt_time_s": None}, {"gauge.csv": GAUGE}, gauge={"melt_time_s": 3600})
    assert table("runs.csv")["nu_stagnation"][0] == pytest.approx(916.8 * 333.4 * 8 / 3600 / 4 * 0.1 / 0.5607, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"), [({"ice_temperature_c": 5}, "above the melting point"), ({"material": "wax"}, "not built in")]
)
def test_impossible_materials_are_refused(run, keys, message):
    steps, problems = run([], **keys)
    assert "melt" not in steps and message in problems
