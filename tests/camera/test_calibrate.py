import cv2
import numpy as np
import pytest

from meltflow.camera.calibrate import calibrate
from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.errors import InputError, MeltflowError
from meltflow.synthetic.sensor import expose, save_photo
from meltflow.synthetic.targets import Camera, charuco, chessboard, dot_grid, render_target

SIZE_PX = (640, 480)
BOARD = {"target": "chessboard", "columns": 9, "rows": 6, "pitch_mm": 10}
DOTS = {"target": "dot_grid", "pitch_mm": 5}
CIRCLE_PX = (319.5, 239.5) + 150 * np.array([[np.cos(angle), np.sin(angle)] for angle in np.arange(12) * np.pi / 6])


def photograph(folder, light, name="target.jpg", **options):
    return save_photo(folder / name, expose(light, np.random.default_rng(0), uneven=0.4), **options)


def measure(*photos, **settings):
    return calibrate(CalibrationSettings(photos=photos, **settings))


def worst_error_px(result, camera):
    return np.abs(result.calibration.to_mm(CIRCLE_PX) - camera.to_mm(CIRCLE_PX)).max() / camera.mm_per_px


@pytest.mark.parametrize(("turn_deg", "mirrored"), [(0, False), (37, True), (90, False), (180, True), (250, False)])
def test_up_stays_up_however_a_chessboard_lies(tmp_path, turn_deg, mirrored):
    camera, board = Camera(SIZE_PX, 0.3, (20, 0)), chessboard(9, 6, 10)
    light = render_target(lambda x, y, blur: board(-x if mirrored else x, y, blur), camera, turn_deg=turn_deg)
    result = measure(photograph(tmp_path, light, orientation=6), **BOARD)
    assert worst_error_px(result, camera) < 0.03
    assert (result.warnings, result.calibration.size_px) == ((), SIZE_PX)


def test_more_photos_give_the_lens_and_one_without_a_board_is_left_out(tmp_path):
    cameras = [Camera(SIZE_PX, 0.3, tilt, 0.08, 1) for tilt in ((5, 0), (25, 0), (0, 25), (-20, -20))]
    places = [(0, 0), (-35, 20), (30, -22), (30, 20)]
    lights = [render_target(chessboard(9, 6, 10), one, at_mm=at) for one, at in zip(cameras, places, strict=True)]
    photos = [photograph(tmp_path, one, f"{index}.jpg") for index, one in enumerate([*lights, np.ones((480, 640)) / 2])]
    result = measure(*photos, **BOARD)
    assert result.focal_length_px[0] == pytest.approx(640, rel=0.003)
    assert result.calibration.to_mm([[40, 40]]) == pytest.approx(cameras[0].to_mm([[40, 40]]), abs=0.1)
    assert [warning[:19] for warning in result.warnings] == ["4.jpg was left out."]
    with pytest.raises(InputError, match=r"small\.jpg: It has 320 × 240 pixels"):
        measure(photos[0], photograph(tmp_path, lights[1][::2, ::2], "small.jpg"), **BOARD)


def test_counting_squares_for_corners_is_explained(tmp_path):
    photo = photograph(tmp_path, render_target(chessboard(9, 6, 10), Camera(SIZE_PX, 0.3)))
    with pytest.raises(InputError, match=r"target\.jpg: .*set `columns: 9` and `rows: 6`"):
        measure(photo, **BOARD | {"columns": 10, "rows": 7})


def test_a_bent_board_is_warned_of(tmp_path):
    board = chessboard(9, 6, 10)
    light = render_target(lambda x, y, blur: board(x, y + 0.4 * np.sin(x / 8), blur), Camera(SIZE_PX, 0.3))
    assert "misses a flat, even grid" in measure(photograph(tmp_path, light), **BOARD).warnings[0]


@pytest.mark.parametrize(
    ("diameter_mm", "mm_per_px", "count", "light_dots", "tilt_deg"),
    [(2, 0.3, 999, False, 10), (1.2, 0.25, 999, True, 35), (4.2, 0.12, 999, False, 20), (2.5, 0.08, 5, True, 0)],
)
def test_dot_grids_small_large_light_and_overflowing(tmp_path, diameter_mm, mm_per_px, count, light_dots, tilt_deg):
    camera = Camera(SIZE_PX, mm_per_px, (0, tilt_deg), 0.05 * (count > 5))
    light = render_target(dot_grid(5, diameter_mm, count=count), camera, turn_deg=28)
    result = measure(photograph(tmp_path, 0.74 - light if light_dots else light), **DOTS)
    assert worst_error_px(result, camera) < 0.05
    assert result.warnings == ()


def test_a_dot_grid_survives_specks_glare_and_a_holder(tmp_path):
    camera, rng = Camera(SIZE_PX, 0.25, (10, 0)), np.random.default_rng(0)
    light = np.ascontiguousarray(render_target(dot_grid(5, 2), camera, turn_deg=-10))
    for speck in rng.integers(0, SIZE_PX, (60, 2)).tolist():
        cv2.circle(light, speck, int(rng.integers(1, 4)), 0.05, -1)
    cv2.circle(light, (200, 150), 60, 2, -1)
    cv2.line(light, (400, 0), (420, 350), 0.02, 25)
    assert worst_error_px(measure(photograph(tmp_path, light), **DOTS), camera) < 0.05


def test_a_hexagonal_or_oblong_grid_is_refused(tmp_path):
    def oblong(x, y, blur):
        return dot_grid(5, 2)(x, np.clip(y - 6.5 * np.rint(y / 6.5), -2.5, 2.5), blur)

    for pattern in (dot_grid(5, 2, hexagonal=True), oblong):
        with pytest.raises(InputError, match="not round dots on a square grid"):
            measure(photograph(tmp_path, render_target(pattern, Camera(SIZE_PX, 0.2))), **DOTS)


@pytest.mark.parametrize(
    ("dictionary", "legacy", "columns", "rows"),
    [(cv2.aruco.DICT_4X4_250, False, 14, 8), (cv2.aruco.DICT_6X6_250, True, 8, 14)],
)
def test_a_charuco_board_may_leave_the_frame(tmp_path, dictionary, legacy, columns, rows):
    camera = Camera(SIZE_PX, 0.15, (12, 0))
    light = render_target(charuco(14, 8, 10, 7, dictionary, legacy), camera, turn_deg=110)
    result = measure(
        photograph(tmp_path, light), target="charuco", columns=columns, rows=rows, pitch_mm=10, marker_mm=7
    )
    assert worst_error_px(result, camera) < 0.05


@pytest.mark.parametrize(
    "settings", [BOARD, DOTS, BOARD | {"target": "charuco", "marker_mm": 7}, DOTS | {"target": "ruler"}]
)
@pytest.mark.parametrize("light", [np.full((200, 300), 0.3), np.full((200, 300), -1), np.full((4, 6), 0.3)])
def test_a_photo_without_the_target_is_refused_by_name(tmp_path, settings, light):
    with pytest.raises(InputError, match=r"target\.jpg: No .* was found"):
        measure(photograph(tmp_path, light), **settings)


@pytest.mark.parametrize(("columns", "rows", "found"), [(12, 8, (9, 6)), (6, 11, (6, 9))])
def test_a_chessboard_of_another_size_is_told_its_own(tmp_path, columns, rows, found):
    path = photograph(tmp_path, render_target(chessboard(9, 6, 10), Camera(SIZE_PX, 0.25), turn_deg=20))
    with pytest.raises(InputError, match="set `columns: {}` and `rows: {}`".format(*found)):
        measure(path, **BOARD | {"columns": columns, "rows": rows})


def test_a_charuco_board_of_another_size_is_told_its_own(tmp_path):
    path = photograph(tmp_path, render_target(charuco(11, 8, 10, 7, cv2.aruco.DICT_4X4_250), Camera(SIZE_PX, 0.2)))
    with pytest.raises(InputError, match="Set `columns: 11` and `rows: 8`"):
        measure(path, target="charuco", columns=10, rows=7, pitch_mm=10, marker_mm=7)


def test_stated_scales_and_points_carry_their_uncertainty(tmp_path):
    assert measure(mm_per_px=0.2, mm_per_px_sd=0.001).calibration.scale_relative_sd == pytest.approx(0.005)
    points = {"target": "points", "points_px": [[10, 10], [310, 410]], "distance_mm": 100, "distance_sd_mm": 0.1}
    result = measure(photograph(tmp_path, np.zeros((480, 640))), **points)
    assert (result.mm_per_px, result.calibration.size_px) == (pytest.approx(0.2), SIZE_PX)
    assert result.calibration.scale_relative_sd == pytest.approx(0.003)
    with pytest.raises(MeltflowError, match="do not lie within"):
        measure(size_px=(300, 300), **points)


def test_the_targets_own_uncertainty_is_added(tmp_path):
    photo = photograph(tmp_path, render_target(chessboard(9, 6, 10), Camera(SIZE_PX, 0.3)))
    assert measure(photo, pitch_sd_mm=0.05, **BOARD).calibration.scale_relative_sd == pytest.approx(0.005, rel=0.02)
