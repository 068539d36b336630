from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from meltflow.camera.footage import Footage
from meltflow.camera.srgb import linear_to_srgb
from meltflow.campaign.discovery.discover import load_campaign
from meltflow.columns.csv_text import read_csv
from meltflow.errors import InputError
from meltflow.report.figures import timelapse as figures
from meltflow.synthetic.clips import save_video
from meltflow.synthetic.sensor import save_photo
from meltflow.synthetic.timelapse.cavity import CavityScene, render_cavity
from meltflow.synthetic.timelapse.ice import Body, IceScene, render_ice
from meltflow.synthetic.timelapse.rig import box
from tests.support import run_in_process, write_files

NOON = datetime(2026, 3, 2, 12)
SPHERE = "kind: ice\nspecimen: sphere\ntimelapse: {calibration: c%s}\n"
WAX = f"""kind: melting
material: paraffin
started_at: {NOON}
timelapse: {{calibration: c, cavity_px: [[20, 15], [140, 145]]}}
"""


def test_a_video_of_ice_and_photos_of_wax_with_their_logs(tmp_path):
    root, results, rng = tmp_path / "campaign", tmp_path / "results", np.random.default_rng(0)
    files = {
        "calibration/c.yaml": "mm_per_px: 0.25",
        "raw/ice/run.yaml": SPHERE % ", frame_interval_s: 200",
        "raw/ice/bath.csv": "time_s,water_temperature_c\n0,10\n800,10\n",
        "raw/wax/run.yaml": WAX,
        "raw/wax/wall.csv": f"time_s,wall_temperature_c\n0,49.1\n1800,{49.1 + 0.2 * 154_000 / 2110}\n",
        "raw/untimed/run.yaml": SPHERE % "",
        "raw/untimed/timelapse/1.png": {},
    }
    write_files(root, files)
    lights = render_ice(IceScene((208, 208), Body("sphere", (104, 104), (80, 80), 24), "dyed", frames=5), rng)
    save_video(root / "raw/ice/timelapse/a.mp4", (np.uint8(255 * linear_to_srgb(light)) for light in lights), 30)
    for index, light in enumerate(
        render_cavity(CavityScene((160, 160), (80, 80), 60, box(20, 15, 140, 145), frames=4), rng)
    ):
        save_photo(root / f"raw/wax/timelapse/{index}.jpg", light, taken_at=NOON + timedelta(seconds=600 * index))
    run_in_process(root, results, only={"calibrate", "ice_frames", "cavity_frames", "timelapse"})

    runs = pd.read_csv(results / "runs.csv", index_col="run")
    assert runs["status"].to_dict() == {"ice": "ok", "untimed": "refused", "wax": "ok"}
    (message,) = pd.read_csv(results / "problems.csv")["message"]
    assert "frame_interval_s" in message
    assert runs.loc["ice", "h_mean_w_m2k"] == pytest.approx(916.8 * 333_400 * 0.006 / 800 / 10, rel=0.03)
    assert pd.read_csv(results / "ice/timelapse.csv")["photo"].iloc[-1] == "a.mp4#5"
    last = pd.read_csv(results / "wax/timelapse.csv").iloc[-1]
    assert last["ste"] == pytest.approx(0.1)
    assert last["neumann_front_mm"] == pytest.approx(2 * 0.22 * np.sqrt(0.2044 * 1800), rel=0.002)
    ice, wax = ({path.name: read_csv(path) for path in (results / run).glob("*.csv")} for run in ("ice", "wax"))
    assert "Churchill" in figures.nu_against_ra(ice, "sphere").caption
    assert "Neumann" in figures.liquid_fraction(wax).caption
    assert figures.stacked_outlines(ice).caption == "The ice's outline at 5 times."
    assert figures.recession_map(wax).figure.axes[0].collections[0].get_array().shape[0] == 4
    assert len(list(results.glob("ice/overlays/timelapse/*.jpg"))) == 5


def times_of(root, settings, photos):
    write_files(root, {"raw/a/run.yaml": SPHERE % settings} | {f"raw/a/timelapse/{k}": v for k, v in photos.items()})
    (run,) = load_campaign(root).runs
    return Footage(root, run.shots["timelapse"], run.settings.timelapse, lambda *_: None).times_s.tolist()


def test_a_photo_that_cannot_be_read_keeps_its_turn(tmp_path):
    photos = {"1.jpg": {}, "2.jpg": b"broken", "3.jpg": {}, "10.jpg": {}}
    assert times_of(tmp_path, ", frame_interval_s: 30, first_frame_s: 5", photos) == [5, 65, 95]


def test_without_a_start_the_cameras_clock_counts_from_the_earliest_photo(tmp_path):
    photos = {f"{name}.jpg": {"taken_at": NOON + timedelta(seconds=s)} for name, s in (("a", 90), ("b", 0), ("c", 40))}
    assert times_of(tmp_path, "", photos) == [0, 40, 90]


def test_photos_that_all_bear_one_time_have_none(tmp_path):
    with pytest.raises(InputError, match="no times"):
        times_of(tmp_path, "", {f"{n}.jpg": {"taken_at": NOON} for n in range(3)})
