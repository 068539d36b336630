import cv2
import numpy as np
import pytest

from meltflow.camera.photo import Photo
from meltflow.campaign.headers.metadata import Metadata
from meltflow.flow.detect import detect_streaks
from meltflow.flow.still.learn import learn_still
from meltflow.synthetic.sensor import expose
from meltflow.synthetic.streaks import Look, render_streaks, seed_tracers

SIZE = (400, 360)
NOISE = 0.002
Y, X = np.mgrid[: SIZE[1], : SIZE[0]]


def lines(starts_px, length_px):
    return starts_px[:, None] + np.linspace(0, length_px, 9)[:, None] * [0.94, 0.34]


SPECKS_PX = np.random.default_rng(99).uniform(20, 340, (40, 2))
SPECKS = render_streaks(SIZE, lines(SPECKS_PX, 0), np.random.default_rng(0), Look(dot_peak=0.2, background=0))


def scene(seed, length_px=20, count=50):
    rng = np.random.default_rng(seed)
    return render_streaks(SIZE, lines(seed_tracers(SIZE, count, rng), length_px), rng, Look(dot_peak=0.8))


def shot(light, seed=0):
    return expose(light, np.random.default_rng(seed), read_noise=NOISE)


def left_over(still, seed, specks, gain=1.0):
    """What clearing leaves of the specks, or takes from the tracers, as a share of the specks' light."""
    light = shot(gain * (scene(seed) + specks), seed)
    still.seen_in(light).subtract_from(light)
    difference = cv2.blur(light - gain * scene(seed), (3, 3))
    return np.abs(difference[np.abs(difference) > 2 * NOISE]).sum() / (gain * SPECKS.sum())


@pytest.fixture(scope="module")
def still():
    return learn_still(shot(scene(seed) + SPECKS, seed) for seed in range(4))


@pytest.mark.parametrize("gain", [1, 0.4, 2])
def test_specks_are_taken_from_a_later_photo_at_any_exposure(still, gain):
    assert left_over(still, 10, SPECKS, gain) < 0.08


def test_a_knocked_camera_is_followed(still):
    moved = cv2.warpAffine(SPECKS, np.array([[1, 0, 7.4], [0, 1, -3.0]]), SIZE, flags=cv2.INTER_CUBIC)
    assert left_over(still, 10, moved) < 0.15
    assert still.seen_in(shot(scene(10) + moved)).knock_px == pytest.approx(np.hypot(7.4, 3), abs=0.3)


def test_a_scratch_hardly_above_the_noise_is_taken_away():
    scratch = 2.5 * NOISE * np.exp(-0.5 * ((Y - 100 - 0.5 * X) / 1.4) ** 2) * (abs(X - 200) < 40)
    still = learn_still(shot(scene(seed) + scratch, seed) for seed in range(4))
    taken = np.zeros(scratch.shape, np.float32)
    still.seen_in(shot(scene(9) + scratch, 9)).subtract_from(taken)
    assert 0.65 < -np.sum(taken * scratch) / np.sum(scratch**2) < 1.2


def test_a_speck_that_has_gone_leaves_no_hole(still):
    assert left_over(still, 10, SPECKS * (X < 200)) < 0.1


def test_resting_tracers_remain_and_specks_do_not():
    lights = [shot(scene(seed, 0) + SPECKS, seed) for seed in range(3)]
    photo = Photo(lights[0], Metadata(SIZE), 1.0, "linear")
    found = detect_streaks(photo, ice_px="none", still=learn_still(lights)).streaks
    distance = np.hypot(*(found.middle_px[:, None] - seed_tracers(SIZE, 50, np.random.default_rng(0))).T).min(axis=0)
    clean = detect_streaks(Photo(shot(scene(0, 0)), Metadata(SIZE), 1.0, "linear"), ice_px="none").streaks
    assert np.sum(distance < 1) >= len(clean) - 2 > 40 and np.sum(distance[found.ok] > 2) <= 1


def test_copies_of_one_photo_and_photos_without_specks_teach_nothing():
    assert learn_still(shot(scene(0), seed) for seed in range(4)).specks.count == 0
    assert learn_still(shot(scene(seed, 40, 150), seed) for seed in range(5)).specks.count <= 1
    assert learn_still([]) is None


def test_photos_after_the_first_five_are_not_read():
    lights = iter([shot(scene(seed) + SPECKS, seed) for seed in range(6)])
    learn_still(lights)
    assert len(list(lights)) == 1


def test_a_hanger_is_masked_and_a_stripe_of_shadow_is_not():
    hanger, stripe = (abs(X - 200 - 0.05 * Y) < 8) & (Y < 250), abs(Y - 300) < 8
    still = learn_still(
        shot(scene(seed, count=150) * (1 - 0.97 * hanger) * (1 - 0.6 * stripe), seed) for seed in range(3)
    )
    clear = still.without_bars(None)
    assert not clear[hanger].any() and clear[abs(X - 200 - 0.05 * Y) > 20].all()


def test_a_photo_of_another_size_is_left_alone(still):
    assert still.seen_in(shot(scene(1))[:200]).specks.count == 0
