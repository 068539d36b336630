"""Lengths and places against rendered photos with known paths."""

import cv2
import numpy as np
import pytest

from meltflow.camera.photo import read_photo
from meltflow.errors import MeltflowError
from meltflow.flow.streaks.measure import measure_streaks
from meltflow.flow.streaks.result import STATUS_MEANINGS
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.synthetic.streak_trials import mark, meander, trial_photo
from meltflow.synthetic.streaks import Look, advect, path_lengths_px, render_streaks

SIZE = (600, 500)
EVEN = Look(brightness_spread=0)


def segments(*ends):
    return np.array([np.linspace(end[:2], end[2:], 9) for end in ends], float)


def photograph(paths, look=EVEN):
    rng = np.random.default_rng(0)
    return expose(render_streaks((300, 240), paths, rng, look), rng)


def marks_for(length_px, **options):
    light, paths = trial_photo(meander(length_px), **options)
    return mark(measure_streaks(light, clipped=light >= 1), paths, SIZE)


@pytest.mark.parametrize("length_px", [4, 12, 40, 120])
def test_lengths_are_unbiased_and_their_sd_is_honest(length_px):
    marks = marks_for(length_px)
    assert marks.found_share > 0.92
    assert marks.wrong_share < 0.03
    assert abs(np.nanmedian(marks.error_px)) < 0.05
    assert marks.within_two_sd > 0.88
    # The sd allows for a tone curve, which these photos lack, and streaks of 4 px cannot rule one out.
    assert np.nanmedian(marks.sd_px) < (12 if length_px == 4 else 5) * np.nanmedian(np.abs(marks.error_px))


@pytest.mark.parametrize("dot_peak", [0.5, 6])
def test_resting_tracers_have_no_length_even_when_clipped(dot_peak):
    light, paths = trial_photo(meander(0), look=Look(dot_peak=dot_peak))
    streaks = measure_streaks(light, clipped=light >= 1)
    assert mark(streaks, paths, SIZE).found_share > 0.95
    assert np.mean(streaks.length_px[streaks.ok] == 0) > 0.75


@pytest.mark.parametrize(
    ("length_px", "options", "least_found", "most_error_px"),
    [
        pytest.param(30, {"look": Look(dot_peak=25)}, 0.93, 0.1, id="clipped"),
        pytest.param(60, {"look": Look(dot_peak=0.3), "read_noise": 0.008}, 0.8, 1.0, id="faint"),
        pytest.param(30, {"tracers_per_megapixel": 4500}, 0.75, 0.2, id="crowded"),
        pytest.param(25, {"look": Look(blur_px=0.55)}, 0.93, 0.2, id="thin"),
        pytest.param(60, {"look": Look(blur_px=4), "tracers_per_megapixel": 150}, 0.85, 0.2, id="blurred"),
        pytest.param(40, {"look": Look(blur_px=0.8, pulses=8)}, 0.85, 0.8, id="beaded"),
        pytest.param(30, {"look": Look(hot_pixel_share=0.003, column_noise=0.01, background=0.1)}, 0.93, 0.2, id="hot"),
        pytest.param(30, {"look": Look(background=0.2, background_slope=1.5, shadow=0.8)}, 0.93, 0.2, id="uneven"),
        pytest.param(30, {"look": Look(reflection=3)}, 0.8, 0.1, id="reflection"),
    ],
)
def test_hard_photos(length_px, options, least_found, most_error_px):
    marks = marks_for(length_px, **options)
    assert marks.found_share > least_found
    assert marks.wrong_share < 0.06
    assert np.nanmedian(np.abs(marks.error_px)) < most_error_px


@pytest.mark.parametrize("seed", [0, 3])
@pytest.mark.parametrize("share", [0.35, -1.0], ids=["halo", "sharpened"])
def test_a_blur_that_is_not_gaussian_adds_no_streaks(share, seed):
    light, paths = trial_photo(meander(40), look=Look(background=0.05), seed=seed)
    marks = mark(measure_streaks((1 - share) * light + share * cv2.GaussianBlur(light, (0, 0), 2.5)), paths, SIZE)
    assert marks.found_share > 0.88
    assert marks.wrong_share < 0.06


@pytest.mark.parametrize("blotch_px", [1, 2, 3])
def test_blotchy_noise_among_the_streaks_adds_none(blotch_px):
    light, paths = trial_photo(meander(40), look=Look(blur_px=2.2, background=0.05), read_noise=0.0005)
    blotches = cv2.GaussianBlur(np.random.default_rng(0).normal(size=light.shape), (0, 0), blotch_px)
    marks = mark(measure_streaks(light + 0.006 * blotches / blotches.std()), paths, SIZE)
    assert marks.found_share > 0.85
    assert marks.wrong_share < 0.04


@pytest.mark.parametrize("colour", LASER_COLOURS)
def test_a_jpeg_of_any_laser_colour(tmp_path, colour):
    light, paths = trial_photo(meander(35))
    coloured = expose(light, np.random.default_rng(1), colour=LASER_COLOURS[colour])
    photo = read_photo(save_photo(tmp_path / "photo.jpg", coloured))
    marks = mark(measure_streaks(photo.laser(), clipped=photo.clipped()), paths, SIZE)
    assert marks.found_share > 0.93
    assert abs(marks.bias) < 0.005


@pytest.mark.parametrize(
    "ends",
    [
        pytest.param([(100, 100, 180, 140), (100, 140, 200, 90)], id="crossing"),
        pytest.param([(100, 100, 200, 100), (110, 85, 180, 110)], id="shallow crossing"),
        pytest.param([(100, 100, 180, 100), (140, 100, 140, 160)], id="tee"),
        pytest.param([(100, 100, 160, 100), (164, 100, 234, 100)], id="end to end"),
        pytest.param([(100, 100, 180, 100), (110, 103, 200, 103)], id="side by side"),
    ],
)
def test_touching_streaks_are_taken_apart(ends):
    paths = segments(*ends)
    streaks = measure_streaks(photograph(paths))
    assert np.sort(streaks.length_px) == pytest.approx(np.sort(path_lengths_px(paths)), abs=0.8)


def test_a_half_circle_has_its_arc_length_and_its_middle_on_the_arc():
    paths = advect(np.array([[190.0, 120.0]]), lambda points, _: np.pi * (points - [150, 120])[:, ::-1] * [-1, 1])
    streaks = measure_streaks(photograph(paths, Look(dot_peak=4, brightness_spread=0)))
    assert streaks.length_px == pytest.approx([40 * np.pi], abs=0.4)
    assert streaks.middle_px[0] == pytest.approx([150, 160], abs=0.3)
    assert np.hypot(*(streaks.lines_px[0] - [150, 120]).T) == pytest.approx(40, abs=0.2)


@pytest.mark.parametrize("blur_px", [0.9, 1.3, 2.5])
@pytest.mark.parametrize("background", [0, 0.01])
def test_one_streak_without_noise_gives_its_ends_blur_and_light(blur_px, background):
    look = Look(blur_px=blur_px, background=background, brightness_spread=0)
    light = render_streaks((300, 240), segments((100.3, 80.7, 170.1, 120.2)), np.random.default_rng(0), look)
    streaks = measure_streaks(light)
    assert list(streaks.status) == ["ok"]
    assert np.sort(streaks.lines_px[0, [0, -1]].ravel()) == pytest.approx([80.7, 100.3, 120.2, 170.1], abs=0.1)
    assert streaks.blur_px == pytest.approx(blur_px, rel=0.04)
    assert streaks.brightness[0] == pytest.approx(look.dot_peak * 2 * np.pi * blur_px**2, rel=0.03)


def test_streaks_cut_by_the_frame_or_a_mask_say_so():
    light = photograph(segments((-20, 50, 40, 60), (100, 120, 160, 130), (200, 200, 270, 190)))
    usable = np.ones(light.shape, bool)
    usable[150:, 250:] = False
    streaks = measure_streaks(light, usable=usable)
    assert list(streaks.status[np.argsort(streaks.middle_px[:, 1])]) == ["cut_by_frame", "ok", "cut_by_mask"]


def test_tracers_that_leave_the_sheet_are_not_ok():
    light, paths = trial_photo(meander(40), look=Look(fading_share=0.25))
    streaks = measure_streaks(light)
    assert np.mean(streaks.status == "fading") > 0.12
    assert mark(streaks, paths, SIZE).wrong_share < 0.03
    assert set(streaks.status) <= set(STATUS_MEANINGS)


@pytest.mark.parametrize("step", [(60, 0), (0, 20)], ids=["too long", "askew"])
def test_a_streak_unlike_its_neighbours_is_an_outlier(step):
    starts = [(x, y) for x in range(20, 280, 45) for y in range(20, 230, 30) if abs(x - 130) > 30 or y != 110]
    paths = segments(*[(x, y, x + 20, y) for x, y in starts], (115, 100, 115 + step[0], 100 + step[1]))
    streaks = measure_streaks(photograph(paths))
    assert list(streaks.status[~streaks.ok]) == ["outlier"]
    assert streaks.middle_px[~streaks.ok][0] == pytest.approx(paths[-1, 4], abs=0.5)


def test_a_dark_frame_removes_what_is_always_there():
    scratch = segments((50, 200, 120, 180))
    dark = render_streaks((300, 240), scratch, np.random.default_rng(0), EVEN)
    light = photograph(np.concatenate([scratch, segments((100, 100, 140, 100))]))
    assert len(measure_streaks(light)) == 2
    assert measure_streaks(light, dark=dark).length_px == pytest.approx([40], abs=0.3)


def test_beads_and_glare_are_reported():
    for look, word in ((Look(blur_px=0.8, pulses=8), "beads"), (Look(reflection=3), "Glare")):
        light, _ = trial_photo(meander(40), look=look)
        assert [word in warning for warning in measure_streaks(light, clipped=light >= 1).warnings] == [True]


@pytest.mark.parametrize(
    ("change", "move"),
    [
        pytest.param(np.fliplr, lambda paths: paths * [-1, 1] + [SIZE[0] - 1, 0], id="mirrored"),
        pytest.param(np.transpose, lambda paths: paths[..., ::-1], id="transposed"),
        pytest.param(lambda light: 4000 * light + 300, lambda paths: paths, id="in counts"),
        pytest.param(lambda light: cv2.resize(light, None, fx=2, fy=2), lambda paths: 2 * paths + 0.5, id="enlarged"),
    ],
)
def test_the_answer_follows_the_photo(change, move):
    light, paths = trial_photo(meander(30))
    changed = change(light)
    marks = mark(measure_streaks(changed), move(paths), changed.shape[::-1])
    assert marks.found_share > 0.95
    assert marks.median_error < 0.003


def test_a_second_call_gives_the_same_and_the_photo_is_unchanged():
    light, _ = trial_photo(meander(30), look=Look(hot_pixel_share=0.001))
    given = light.copy()
    assert np.array_equal(measure_streaks(light).lines_px, measure_streaks(light).lines_px)
    assert np.array_equal(light, given)


def test_pixels_that_are_not_numbers_are_masked():
    light = photograph(segments((100, 100, 140, 100)))
    light[:, 200:] = np.nan
    assert measure_streaks(light).length_px == pytest.approx([40], abs=0.3)


def test_images_of_the_wrong_shape_are_refused():
    with pytest.raises(MeltflowError, match="dark frame is 30 × 20 px and the photo 50 × 40 px"):
        measure_streaks(np.zeros((40, 50)), dark=np.zeros((20, 30)))
    with pytest.raises(MeltflowError, match="one channel"):
        measure_streaks(np.zeros((40, 50, 3)))


def test_shallow_crossings_at_any_angle_are_mostly_taken_apart():
    rng, right = np.random.default_rng(1), 0
    for _ in range(30):
        angles = rng.uniform(0, np.pi) + np.array([0, rng.uniform(0.12, 0.5)])
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        paths = segments(*np.hstack([120 + side * rng.uniform(15, 55, (2, 1)) * ways for side in (-1, 1)]))
        found = np.sort(measure_streaks(photograph(paths)).length_px)
        right += found == pytest.approx(np.sort(path_lengths_px(paths)), abs=2)
    assert right >= 26


@pytest.mark.parametrize("spare_px", [0, 1, 2, 3])
def test_streaks_along_the_far_edges_of_a_frame_of_any_size(spare_px):
    paths, rng = segments((40, 94, 90, 94), (114, 20, 114, 70)) + spare_px, np.random.default_rng(0)
    light = expose(render_streaks((118 + spare_px, 98 + spare_px), paths, rng, Look(blur_px=0.9)), rng)
    assert measure_streaks(light).length_px == pytest.approx([50, 50], abs=0.5)
