import shutil
from datetime import datetime

import pandas as pd
import pytest
import xarray as xr

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.campaign.topics.flow import velocities
from meltflow.synthetic.flows import FrontFlow
from tests.flow.scenes import write_photo
from tests.support import run_in_process, write_files

STEPS = {"calibrate", "streaks", "velocities", "flow", "regime", "transitions"}
RUN = "kind: ice\nwater_temperature_c: {}\nimmersed_at: 2026-03-02 23:50:00\nfront: {{calibration: tank}}\n"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = tmp_path_factory.mktemp("campaign")
    write_files(root, {"calibration/tank.yaml": "mm_per_px: 0.4", "raw/a/run.yaml": RUN.format(3)})
    for number in (9, 10):
        flow, taken_at = FrontFlow("upflow", sway=0.1 * (number - 9)), datetime(2026, 3, 3, 0, number)
        write_photo(root / f"raw/a/front/IMG_{number}.png", flow, number, taken_at=taken_at)
    run_in_process(root, root / "results", STEPS | {"flow_figures", "front_melt"})
    return root


@pytest.fixture
def campaign(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "campaign")


def rerun(root):
    done = run_in_process(root, root / "results", STEPS)
    return [(task.step, task.photo) for task in done if task.step != "summary"]


def table(root, name):
    return pd.read_csv(root / "results" / name)


def test_a_run_gets_its_tables_fields_overlays_figures_and_regime(finished):
    streaks, (run,) = table(finished, "a/streaks.csv"), table(finished, "runs.csv").itertuples()
    assert streaks.groupby("photo", sort=False)["time_s"].first().to_dict() == {"IMG_9.png": 1140, "IMG_10.png": 1200}
    plume = streaks[(streaks["status"] == "ok") & (streaks["y_mm"] > 60) & (streaks["speed_mm_s"] > 1)]
    assert len(plume) > 4 and (plume["v_mm_s"].dropna() > 0).all() and plume["v_mm_s"].count() > 0.7 * len(plume)
    assert (run.regime, run.regime_expected) == ("upflow", "upflow") and "above the ice" in run.regime_evidence
    assert table(finished, "a/flow.csv")["ice_radius_mm"].tolist() == pytest.approx([50, 50], abs=0.3)
    with xr.open_dataset(finished / "results/a/fields/front-mean.nc") as mean:
        assert mean["count"].max() == 2 and mean.v.max() > 1
    for name in ("overlays/front/IMG_9.png.jpg", "fields/front/IMG_10.png.txt", "figures/field-front.pdf", "layer.csv"):
        assert (finished / "results/a" / name).stat().st_size > 0
    assert table(finished, "transitions.csv")["lower_c"].tolist() == [3, 3]
    assert table(finished, "problems.csv").empty
    front = table(finished, "a/front_melt.csv")
    assert len(front) == 720 and (front["radius_mm"] - 50).abs().max() < 0.2 and set(front["status"]) == {"no_diameter"}


def test_a_wrong_temperature_is_a_warning_and_redoes_no_photo(campaign):
    write_files(campaign, {"raw/a/run.yaml": RUN.format(8)})
    assert rerun(campaign) == [("regime", ""), ("transitions", "")]
    assert table(campaign, "runs.csv")[["regime", "regime_expected"]].to_numpy().tolist() == [["upflow", "downflow"]]
    assert "downflow is expected at 8 °C" in table(campaign, "problems.csv")["message"][0]


def test_a_rod_gives_no_melting(campaign):
    write_files(campaign, {"raw/a/run.yaml": RUN.format(3) + "initial_diameter_mm: 250\n"})
    run_in_process(campaign, campaign / "results", STEPS | {"front_melt"})
    front = table(campaign, "a/front_melt.csv")
    assert set(front["status"]) == {"not_melting"} and front["delta_r_mm"].isna().all()
    assert table(campaign, "problems.csv")["message"].str.contains("may be a rod").any()


def test_a_new_scale_redoes_no_image_work(campaign):
    before = table(campaign, "a/streaks.csv")["speed_mm_s"]
    write_files(campaign, {"calibration/tank.yaml": "mm_per_px: 0.8"})
    assert "streaks" not in dict(rerun(campaign))
    assert table(campaign, "a/streaks.csv")["speed_mm_s"].tolist() == pytest.approx(list(2 * before), rel=1e-4)


def test_bad_photos_are_named_and_the_others_are_not_redone(campaign):
    before = table(campaign, "a/streaks.csv")
    whole = (campaign / "raw/a/front/IMG_9.png").read_bytes()
    blank, no_exposure = {"exposure_s": 12}, {}
    files = {"cut.png": whole[: len(whole) // 2], "blank.png": blank, "untimed.png": no_exposure}
    write_files(campaign / "raw/a/front", files)
    assert not [photo for _, photo in rerun(campaign) if "IMG" in photo]
    errors = table(campaign, "problems.csv").query("severity == 'error'")
    assert {photo.removeprefix("front/") for photo in errors["photo"]} == {"cut.png", "untimed.png"}
    pd.testing.assert_frame_equal(table(campaign, "a/streaks.csv"), before)
    assert table(campaign, "runs.csv")["regime"][0] == "upflow"


def test_exposures_that_follow_at_once_are_linked_by_their_times(tmp_path):
    write_files(tmp_path, {"calibration/tank.yaml": "mm_per_px: 0.4", "raw/a/run.yaml": RUN.format(7)})
    flow = FrontFlow("downflow")
    first = write_photo(tmp_path / "raw/a/front/z.png", flow, taken_at=datetime(2026, 3, 2, 23, 59, 50))
    write_photo(tmp_path / "raw/a/front/a.png", flow, 1, first.paths_px[:, -1], taken_at=datetime(2026, 3, 3, 0, 0, 2))
    rerun(tmp_path)
    fast = table(tmp_path, "a/streaks.csv").query("status == 'ok' and speed_mm_s > 0.8")
    assert (fast["direction_from"] == "linked").mean() > 0.8 and not (fast["v_mm_s"] > 0).any()


def test_stated_times_and_the_cameras_clock_are_never_mixed(tmp_path):
    files = {f"raw/a/front/{n}.png": {"exposure_s": 8, "taken_at": datetime(2026, 3, 3, 0, n)} for n in range(3)}
    files |= {"raw/a/photos.csv": "photo,time_s\nfront/0.png,600\n", "calibration/tank.yaml": "mm_per_px: 0.4"}
    write_files(tmp_path, files | {"raw/a/run.yaml": "kind: ice\nfront: {calibration: tank}\n"})
    campaign = load_campaign(tmp_path)
    clocks = [settings["clock_s"] for settings in velocities(campaign, campaign.runs[0]).values()]
    assert [clock - clocks[0] for clock in clocks] == [0, 60, 120]


def test_no_regime_is_expected_of_another_liquid(campaign):
    write_files(campaign, {"raw/a/run.yaml": RUN.format(8) + "liquid: {conductivity_w_mk: 0.55}\n"})
    rerun(campaign)
    (run,) = table(campaign, "runs.csv").itertuples()
    assert run.regime == "upflow" and pd.isna(run.regime_expected)
    assert not table(campaign, "problems.csv")["message"].astype(str).str.contains("is expected").any()
