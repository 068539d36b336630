import re
from dataclasses import replace

import cv2
import numpy as np
import pytest

from meltflow.camera.calibration import Calibration
from meltflow.camera.regions import region_mask
from meltflow.errors import UnmeasurableError
from meltflow.shape.tube.measure import measure_tube
from meltflow.synthetic.engine import Engine, develop, random_engine
from meltflow.synthetic.tube_cases import DIFFICULTIES, GROUNDS, random_bench, tube_case
from meltflow.synthetic.tubes import STEEL, Cut, TubeScene, render_tube

PHI = np.radians(np.arange(360))
CUT = Cut()
SCENE = TubeScene(size_px=(480, 400), centre_px=(243.3, 197.6), radius_px=165.0)


def photo(cut=CUT, **changes):
    return render_tube(cut, replace(SCENE, **changes), np.random.default_rng(1))


def assert_right(section, cut=CUT, front_within=0.003, area_within=0.002):
    solid, void = cut.fractions()
    assert section.solid.value == pytest.approx(solid, abs=area_within)
    assert section.void.value == pytest.approx(void, abs=area_within)
    assert np.nanmax(np.abs(section.front.radius - cut.front(PHI))) < front_within


@pytest.fixture(scope="module")
def plain():
    return photo()


def test_the_renderer_knows_the_area_of_a_ring_less_a_segment():
    segment = (np.arccos(0.8) - 0.8 * 0.6) / np.pi
    assert Cut(0.5, 0, (), 0.8).fractions() == pytest.approx((0.75 - segment, segment), abs=1e-6)


@pytest.mark.parametrize("difficulty", DIFFICULTIES)
def test_each_difficulty_is_measured(difficulty):
    rng = np.random.default_rng(3)
    cut, scene = tube_case(difficulty, rng)
    section = measure_tube(render_tube(cut, replace(scene, tone_power=1), rng))
    assert section.status == "ok"
    assert_right(section, cut, front_within=0.005)
    if difficulty == "void joins core":
        assert section.front.status[0] == "open" and np.isnan(section.front.radius[0])
    if difficulty == "frozen through":
        assert set(section.front.status) == {"frozen"} and section.core_fraction == 0
    if "thread" in difficulty:
        assert 0 < np.isnan(section.front.radius).sum() < 90


@pytest.mark.parametrize(
    "change",
    [
        lambda light: 0.3 * light,
        lambda light: light.mean(axis=2),
        lambda light: cv2.resize(light, None, fx=4.2, fy=4.2, interpolation=cv2.INTER_LINEAR),
    ],
    ids=["dimmer", "grey", "larger"],
)
def test_exposure_colour_and_size_do_not_matter(plain, change):
    assert_right(measure_tube(change(plain)))


def test_a_mirrored_photo_gives_the_mirrored_front(plain):
    assert np.abs(measure_tube(plain[:, ::-1]).front.radius - CUT.front(-PHI)).max() < 0.002


def test_a_stated_rotation_turns_the_front_back_and_a_missing_one_is_suggested():
    askew = photo(rotation_deg=70)
    section = measure_tube(askew, rotation_deg=70)
    assert_right(section)
    assert not section.warnings
    assert "rotation_deg to 70" in measure_tube(askew).warnings[0]


def test_perspective_does_not_move_the_axis():
    section = measure_tube(photo(slant_deg=30, slant_about_deg=40, distance=6))
    assert_right(section, front_within=0.006)
    assert section.slant_deg == pytest.approx(30, abs=1)


def test_a_calibration_measures_the_bore(plain):
    section = measure_tube(plain, calibration=Calibration.from_scale(0.2, 0.001))
    assert section.bore_diameter_mm == pytest.approx(66, abs=0.03)
    assert section.bore_diameter_sd_mm == pytest.approx(0.066, rel=0.01)


def test_a_calibration_undoes_the_perspective_it_knows(plain):
    warp = np.array([[1.1, 0.1, 0], [0.02, 1, 5], [4e-4, 2e-4, 1]])
    seen = cv2.warpPerspective(plain, warp, SCENE.size_px, borderMode=cv2.BORDER_REPLICATE)
    section = measure_tube(seen, calibration=Calibration(tuple((np.diag([0.2, -0.2, 1]) @ np.linalg.inv(warp)).flat)))
    assert_right(section)
    assert section.bore_diameter_mm == pytest.approx(66, abs=0.05)


def test_a_lathes_marks_are_not_taken_for_the_bore(plain):
    y, x = np.indices(plain.shape[:2])
    marks = 1 + 0.06 * np.sin(0.65 * np.hypot(x - SCENE.centre_px[0], y - SCENE.centre_px[1]))
    assert_right(measure_tube(plain * marks[..., None]))


@pytest.mark.parametrize("colour", [0.02, 0.68])
def test_a_slack_thread_is_neither_hole_nor_wax(plain, colour):
    y, x = np.indices(plain.shape[:2])
    thread = cv2.GaussianBlur((np.abs(y - 215 + 45 * np.sin((x - 240) / 80)) < 1.5).astype(float), (0, 0), 1)
    assert_right(measure_tube(plain + (colour - plain) * thread[..., None]), front_within=0.01)


def test_a_holder_of_the_grounds_colour_hides_only_itself():
    section = measure_tube(photo(wall=(0.14, 0.15, 0.16), ground=(0.1, 0.08, 0.08), holder=(0.09, 0.07, 0.09)))
    assert section.status == "ok"
    assert_right(section)


def test_masked_angles_are_left_empty_and_the_area_is_bridged(plain):
    section = measure_tube(plain, usable=region_mask(SCENE.size_px, None, [[(290, 185), (480, 210)]]))
    assert set(section.front.status[85:96]) == {"hidden"} and np.isnan(section.front.radius[85:96]).all()
    assert section.status == "ok" and section.solid.hidden_sd > 0
    assert_right(section)


def test_a_mask_over_the_void_is_not_trusted(plain):
    section = measure_tube(plain, usable=region_mask(SCENE.size_px, None, [[(140, 0), (350, 65)]]))
    assert section.status == "partly_hidden"


def test_a_tube_that_leaves_the_frame_is_reported(plain):
    section = measure_tube(plain[:, :385])
    assert section.status == "out_of_frame"
    assert_right(section)


def test_a_point_or_a_region_chooses_between_two_tubes(plain):
    other = Cut(core_radius=0.3)
    pair = np.hstack([plain, photo(other)])
    assert measure_tube(pair).status == "doubtful"
    assert_right(measure_tube(pair, inside_px=(723, 320)), other)
    assert_right(measure_tube(pair, usable=region_mask((960, 400), [(0, 0), (479, 399)], [])))


def on_bench(ground, cut=CUT, **changes):
    """A translucent slice with depth, through a camera's JPEG engine."""
    pattern, colour = GROUNDS[ground]
    depth = {"thickness": 0.45, "side_light": 0.33, "shadow": 0.6, "translucency": 0.3, "camera_aside": (0.2, -0.1)}
    return develop(photo(cut, pattern=pattern, ground=colour, **depth | changes), Engine(True, 1, 0.3, 0.5))


@pytest.mark.parametrize(
    ("ground", "changes"),
    [("wood", {}), ("mat", {"outer_radius": 1}), ("dark", {"thickness": 2.5, "wall": STEEL})],
    ids=["ring on wood", "bare on a mat", "long steel tube"],
)
def test_the_face_is_measured_and_not_the_sides_that_show_below_it(ground, changes):
    section = measure_tube(on_bench(ground, **changes))
    assert section.status == "ok" and not section.warnings
    assert_right(section, front_within=0.01)
    assert np.nanmax(np.abs(section.front.radius - CUT.front(PHI)) / section.front.sd) < 4
    assert abs(section.solid.value - CUT.fractions()[0]) < 3 * section.solid.edge_sd < 0.009


def test_an_inner_wall_nearly_as_bright_as_the_face_is_covered_by_the_uncertainty():
    rng = np.random.default_rng(1006)
    (cut, scene), engine = random_bench(rng), random_engine(rng)
    front = measure_tube(develop(render_tube(cut, scene, rng), engine)).front
    assert np.nanmax(np.abs(front.radius - cut.front(np.radians(np.arange(360)))) / front.sd) < 4


def test_a_bare_slices_round_front_is_not_taken_for_a_bore():
    cut = Cut(0.76, 0, ())
    assert_right(measure_tube(on_bench("blue", cut, outer_radius=1)), cut, front_within=0.008, area_within=0.003)


@pytest.mark.parametrize(
    ("light", "says"),
    [
        (lambda: on_bench("grey", empty=True), "overlay|empty|bench"),
        (lambda: on_bench("paper", empty=True, thickness=0.1), "neither a core|like the bench"),
        (lambda: photo(Cut(void_floor=1), outer_radius=1), "No wall shows, and no void"),
        (lambda: photo(Cut(0.5, shell=0.08, void_floor=0.75), outer_radius=1), "outside of a tube"),
        (lambda: photo() * (1 - 0.85 * blot(243, 318, 16)), "shrinkage hardly explains"),
    ],
    ids=["empty", "empty on paper", "a washer", "a white tube", "debris"],
)
def test_what_may_not_be_wax_in_its_bore_is_never_ok(light, says):
    try:
        section = measure_tube(light())
    except UnmeasurableError as refusal:
        assert re.search(says, str(refusal)) and refusal.rings_px
    else:
        assert section.status == "doubtful" and re.search(says, " ".join(section.warnings))


def blot(x_px, y_px, radius_px):
    y, x = np.indices(SCENE.size_px[::-1])
    return cv2.GaussianBlur((np.hypot(x - x_px, y - y_px) < radius_px).astype(float), (0, 0), 1)[..., None]


def test_a_refusal_asks_for_no_setting_that_was_given():
    blank, region = np.full((300, 400, 3), 0.3), region_mask((400, 300), [(20, 20), (380, 280)], [])
    with pytest.raises(UnmeasurableError) as refusal:
        measure_tube(blank, usable=region, inside_px=(200, 150))
    assert "_px" not in refusal.value.mend


def test_an_empty_tube_is_not_taken_for_a_frozen_one():
    with pytest.raises(UnmeasurableError, match="looks empty"):
        measure_tube(photo(Cut(core_radius=2), wall=STEEL))


@pytest.mark.parametrize("level, noise", [(0, 0), (1, 0), (0.3, 0.05)])
def test_a_photo_of_nothing_is_refused(level, noise):
    with pytest.raises(UnmeasurableError, match="No tube"):
        measure_tube(np.random.default_rng(0).normal(level, noise, (300, 400, 3)))
