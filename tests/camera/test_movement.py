from dataclasses import replace

import numpy as np
import pytest

from meltflow.camera.movement import camera_shift_px, movement_warnings, signature
from tests.camera.scenes import ice, photograph, streaks


def signed(folder, light, seed=0, **options):
    return signature(photograph(folder, light, seed=seed, **options))


@pytest.mark.parametrize("shift", [(6, 0), (-5, 8), (60, -90)])
def test_a_move_is_found_and_measured(tmp_path, shift):
    before, after = (
        signed(tmp_path, streaks(0, ice())),
        signed(tmp_path, 1.5 * streaks(1, ice(shift), plume_x=385 + shift[0]), 1),
    )
    assert camera_shift_px(before, after) == pytest.approx(shift, abs=1.5)


@pytest.mark.parametrize("melt", [0, 4, 10, 25, 60])
def test_uneven_melting_and_a_swaying_plume_are_no_move(tmp_path, melt):
    before, after = streaks(0, ice()), streaks(melt + 1, ice(melt=melt), plume_x=440)
    assert camera_shift_px(signed(tmp_path, before), signed(tmp_path, after, 1)) is None
    before, after = 0.9 - 0.6 * ice(), 0.9 - 0.6 * ice(melt=melt)
    assert camera_shift_px(signed(tmp_path, before), signed(tmp_path, after, 1)) is None


def test_photos_with_nothing_fixed_in_them_say_nothing(tmp_path):
    lights = [streaks(0), streaks(2), streaks(1, plume_x=450), np.zeros((800, 800))]
    assert movement_warnings({str(seed): signed(tmp_path, one, seed) for seed, one in enumerate(lights)}) == {}


def test_the_first_photo_after_a_change_is_named(tmp_path):
    steps = [((0, 0), 50), ((0, 0), 50), ((20, 0), 50), ((20, 0), 50), ((20, 0), 55)]
    warnings = movement_warnings(
        {
            f"IMG_{seed}": signed(tmp_path, streaks(seed, ice(shift)), seed, focal_length_mm=focal)
            for seed, (shift, focal) in enumerate(steps)
        }
    )
    assert list(warnings) == ["IMG_2", "IMG_4"]
    assert "pixels since IMG_1" in warnings["IMG_2"]
    assert "55 mm, but 50 mm in IMG_3" in warnings["IMG_4"]


def test_a_changed_exif_orientation_is_named(tmp_path):
    upright = signed(tmp_path, ice())
    assert "orientation" in movement_warnings({"a": upright, "b": replace(upright, orientation=3)})["b"]
