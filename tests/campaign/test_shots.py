import unicodedata
from datetime import datetime

import numpy as np
import pytest
import tifffile

from meltflow.campaign.discovery.card import list_photos
from meltflow.campaign.discovery.discover import load_campaign
from meltflow.synthetic.clips import save_video
from tests.support import write_files

RUN = "kind: ice\nimmersed_at: 2026-03-02 23:30:00\n"
LATE = {"exposure_s": 8, "taken_at": datetime(2026, 3, 3, 0, 10)}


def load(tmp_path, files, run_yaml=RUN):
    write_files(tmp_path / "raw/a", {"run.yaml": run_yaml, **files})
    return load_campaign(tmp_path)


def front(campaign):
    return campaign.runs[0].shots["front"]


def test_a_card_is_read_as_a_user_sees_it(tmp_path):
    korean = "얼음 [1] (2).PNG"
    photos = ["DCIM/100/IMG_10.JPG", "DCIM/100/img_9.jpeg", unicodedata.normalize("NFD", korean)]
    litter = ["Thumbs.db", "DCIM/100/._IMG_10.JPG", "DCIM/100/IMG_10.xmp", ".DS_Store", "MISC/M0100.CTG"]
    campaign = load(tmp_path, {f"Front/{name}": {} for name in photos} | {f"Front/{name}": b"x" for name in litter})
    assert [shot.name for shot in front(campaign)] == ["img_9.jpeg", "IMG_10.JPG", korean]
    assert campaign.problems == ()


def test_a_raw_and_jpeg_pair_counts_once(tmp_path):
    write_files(tmp_path, dict.fromkeys(["A.CR2", "a.jpg", "B.JPG"], b""))
    assert [path.name for path in list_photos(tmp_path)[0]] == ["A.CR2", "B.JPG"]


def test_twin_names_in_two_folders_stay_apart(tmp_path):
    campaign = load(tmp_path, {"front/100/IMG_1.JPG": {}, "front/101/IMG_1.JPG": {}, "front/101/IMG_2.JPG": {}})
    assert [shot.name for shot in front(campaign)] == ["100/IMG_1.JPG", "101/IMG_1.JPG", "IMG_2.JPG"]


def test_each_page_of_a_stack_is_a_photo(tmp_path):
    (tmp_path / "raw/a/front").mkdir(parents=True)
    tifffile.imwrite(tmp_path / "raw/a/front/s.tif", np.ones((2, 16, 24), np.uint16), photometric="minisblack")
    campaign = load(tmp_path, {"photos.csv": "photo,time_s,exposure_s\ns.tif#1,0,2\nfront/s.tif#2,5,2\n"})
    assert [(shot.name, shot.page, shot.time_s) for shot in front(campaign)] == [("s.tif#1", 0, 0), ("s.tif#2", 1, 5)]


def test_time_runs_across_midnight(tmp_path):
    (shot,) = front(load(tmp_path, {"front/a.jpg": LATE}))
    assert (shot.time_s, shot.exposure_s, shot.time_stated) == (2400, 8, False)


def test_a_photo_from_before_immersion_gets_no_time(tmp_path):
    campaign = load(tmp_path, {"front/a.jpg": {"taken_at": datetime(2026, 3, 2, 11, 40)}})
    assert front(campaign)[0].time_s is None
    assert "before immersed_at" in campaign.problems[0].message


@pytest.mark.parametrize("name", ["front/a.jpg", "front\\A.JPG", "a.jpg", "./front/a.jpg", "a", "front/a.cr2"])
def test_the_table_overrides_exif(tmp_path, name):
    campaign = load(tmp_path, {"front/a.jpg": LATE, "photos.csv": f"photo;time_s;exposure_s\n{name};60;0,5\n"})
    (shot,) = front(campaign)
    assert (shot.time_s, shot.exposure_s, shot.time_stated) == (60, 0.5, True)


def test_a_blank_or_zero_exposure_in_the_table_leaves_the_cameras(tmp_path):
    files = {"front/a.jpg": LATE, "front/b.jpg": LATE, "photos.csv": "photo,exposure_s\na.jpg,\nb.jpg,0\n"}
    assert [shot.exposure_s for shot in front(load(tmp_path, files))] == [8, 8]


def test_a_row_for_a_missing_photo_lends_nothing_to_a_namesake(tmp_path):
    campaign = load(tmp_path, {"front/t1.5.jpg": {}, "front/t1.jpg": {}, "photos.csv": "photo,time_s\nt1.7,60\n"})
    assert [shot.time_s for shot in front(campaign)] == [None, None]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a.jpg,1", "could be front/a.jpg or side/a.jpg"),
        ("front/a.jpg,1\nfront/a.jpg,2", "line 3: front/a.jpg is listed twice"),
        ("front/a.jpg,-1", "negative"),
    ],
)
def test_a_doubtful_table_refuses_its_run(tmp_path, rows, expected):
    campaign = load(tmp_path, {"front/a.jpg": {}, "side/a.jpg": {}, "photos.csv": f"photo,time_s\n{rows}\n"})
    assert campaign.runs == ()
    assert campaign.problems[0].message.startswith("raw/a/photos.csv: ")
    assert expected in campaign.problems[0].message


def test_nothing_is_passed_over_in_silence(tmp_path):
    files = {"front/a.jpg": {}, "front/empty.jpg": b"", "front/clip.wmv": b"x", "sections/b.jpg": {}}
    campaign = load(tmp_path, files | {"photos.csv": "photo,time_s\nfront/z.jpg,1\n"})
    assert [shot.name for shot in front(campaign)] == ["a.jpg"]
    assert {(problem.severity, problem.message.partition(": ")[0]) for problem in campaign.problems} == {
        ("error", "raw/a/front/empty.jpg"),
        ("warning", "raw/a/front/clip.wmv"),
        ("warning", "raw/a/sections"),
        ("warning", "raw/a/photos.csv"),
    }


def test_a_mask_among_the_photos_is_not_one_of_them(tmp_path):
    campaign = load(tmp_path, {"front/a.jpg": {}, "front/m.png": {}}, RUN + "front: {mask_file: front/m.png}")
    assert [shot.name for shot in front(campaign)] == ["a.jpg"]


def film(path, frames=45):
    save_video(path, [np.zeros((16, 32, 3), np.uint8)] * frames, 10)


def test_a_video_of_tracers_is_cut_into_windows_and_any_other_is_one_shot(tmp_path):
    for name in ("front/a.MOV", "side/b.avi", "timelapse/c.mp4", "section/live.mov"):
        film(tmp_path / "raw/a" / name)
    files = {"photos.csv": "photo,time_s,exposure_s\nb.avi,600,4\n", "section/live.jpg": {}}
    campaign = load(tmp_path, files, RUN + "front: {exposure_s: 2}\nside: {frame_interval_s: 0.2}")
    shots = campaign.runs[0].shots
    assert [(shot.name, shot.time_s, shot.own_clock, shot.source.window.stop) for shot in shots["front"]] == [
        ("a.MOV#1", 0, True, 21),
        ("a.MOV#2", 2, True, 41),
    ]
    assert [(shot.time_s, shot.exposure_s, shot.own_clock, shot.page) for shot in shots["side"]] == [
        (600, 4, False, 0),
        (604, 4, False, 20),
    ]
    assert [(shot.name, shot.frames) for shot in shots["timelapse"] + shots["section"]] == [
        ("c.mp4", 45),
        ("live.jpg", 0),
    ]
    assert campaign.problems == ()


@pytest.mark.parametrize(
    ("settings", "severity", "message"),
    [
        ("{}", "error", "exposure_s, which is missing"),
        ("{exposure_s: 0.1}", "error", "fewer than 3 frames"),
        ("{exposure_s: 9}", "warning", "lasts 4.5 s"),
    ],
)
def test_a_window_that_does_not_suit_the_video_is_named(tmp_path, settings, severity, message):
    film(tmp_path / "raw/a/front/a.mp4")
    (problem,) = load(tmp_path, {}, f"{RUN}front: {settings}").problems
    assert (problem.photo, problem.severity) == ("front/a.mp4", severity) and message in problem.message


def test_a_named_file_is_found_in_any_letter_case(tmp_path):
    campaign = load(tmp_path, {"Aids/mask.png": {}}, RUN + "front: {mask_file: aids/Mask.PNG}")
    assert (tmp_path / campaign.runs[0].settings.front.mask_file).is_file()


def test_two_videos_without_a_start_are_not_on_one_clock(tmp_path):
    for name in ("a.mp4", "b.mp4"):
        film(tmp_path / "raw/a/front" / name)
    (problem,) = load(tmp_path, {}, RUN + "front: {exposure_s: 2}").problems
    assert "a.mp4: its start is not known" in problem.message


def test_a_video_that_strayed_among_photos_is_passed_over(tmp_path):
    for name in ("front/MVI_1.MP4", "section/MVI_2.MP4"):
        film(tmp_path / "raw/a" / name)
    film(tmp_path / "raw/a/timelapse/grabbed.mov", frames=80)
    campaign = load(tmp_path, {"front/a.jpg": {}, "section/b.jpg": {}, "timelapse/grabbed.jpg": {}})
    names = [shot.name for view in ("front", "section", "timelapse") for shot in campaign.runs[0].shots[view]]
    assert names == ["a.jpg", "b.jpg", "grabbed.jpg", "grabbed.mov"]
    assert [(problem.severity, "passed over" in problem.message) for problem in campaign.problems] == [
        ("warning", True)
    ] * 2


def test_a_shot_knows_how_many_files_before_it_were_lost(tmp_path):
    """A time-lapse counts them, so they must be among its job's settings. A raw file whose twin serves is not lost."""
    files = {"1.jpg": {}, "2.jpg": b"broken", "3.nef": b"broken", "3.jpg": {}, "4.jpg": {}}
    campaign = load(tmp_path, {f"timelapse/{name}": content for name, content in files.items()})
    lost = {shot.name: shot.lost_before for shot in campaign.runs[0].shots["timelapse"]}
    assert lost == {"1.jpg": 0, "3.jpg": 1, "4.jpg": 1}
