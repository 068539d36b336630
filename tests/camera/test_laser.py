import numpy as np
import pytest

from meltflow.camera.photo import read_photo
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo

PEAKS = np.array([0.05, 0.1, 0.2, 0.4, 0.8, 2.0])
COLUMNS = 41 + 75 * np.arange(len(PEAKS))
COLOURS = [*LASER_COLOURS.values(), (1, 0.02, 0.02), (1, 1, 1), (0.1, 0.9, 1)]


def photograph(path, colour, ground=None, bits=8):
    """Thin upright lines, each twice as bright as the last."""
    lines = (PEAKS * np.exp(-0.5 * ((np.arange(480)[:, None] - COLUMNS) / 1.2) ** 2)).sum(axis=1)
    light = np.tile(lines, (160, 1))[..., None] * colour + (0.008 * np.array(colour) if ground is None else ground)
    seen = expose(light, np.random.default_rng(0), read_noise=0.0005)
    return read_photo(save_photo(path, seen, bits=bits, quality=95))


def profile(photo):
    light = photo.laser().mean(axis=0)
    return light - np.median(light)


@pytest.mark.parametrize("colour", COLOURS)
@pytest.mark.parametrize(("name", "bits"), [("a.jpg", 8), ("a.png", 8), ("a.tif", 16)])
def test_thin_lines_keep_their_height_and_width_in_any_colour(tmp_path, colour, name, bits):
    photo = photograph(tmp_path / name, colour, bits=bits)
    light, unclipped = profile(photo), COLUMNS[:-1]
    assert light[unclipped] == pytest.approx(PEAKS[:-1], rel=0.1)
    widths = [light[column - 6 : column + 7].sum() / light[column] / np.sqrt(2 * np.pi) for column in unclipped]
    assert widths == pytest.approx([1.2] * 5, rel=0.04)
    assert photo.clipped()[:, COLUMNS].mean(axis=0) == pytest.approx([0, 0, 0, 0, 0, 1], abs=0.05)


def test_a_grey_background_leaves_a_red_laser_linear(tmp_path):
    gains = profile(photograph(tmp_path / "a.jpg", LASER_COLOURS["red"], ground=0.04))[COLUMNS[:-1]] / PEAKS[:-1]
    assert gains == pytest.approx([gains.mean()] * 5, rel=0.06)


def test_a_dark_frame_is_read_on_its_photos_scale(tmp_path):
    dark = np.full((160, 480), 0.01)
    bright = dark.copy()
    bright[50:60] = 0.9
    for suffix, bits, tint in ((".tif", 16, 1), (".jpg", 8, LASER_COLOURS["red"])):
        photo, frame = (
            read_photo(save_photo(tmp_path / f"{name}{suffix}", one[..., None] * np.ones(3) * tint, bits=bits))
            for name, one in (("photo", bright), ("dark", dark))
        )
        assert frame.laser(like=photo)[100, 100] == pytest.approx(photo.laser()[100, 100], rel=1e-3)


@pytest.mark.parametrize("level", [0, 0.2, 1])
@pytest.mark.parametrize("shape", [(3, 5, 3), (40, 50, 3)])
def test_a_blank_photo_is_blank(tmp_path, level, shape):
    photo = read_photo(save_photo(tmp_path / "a.jpg", np.full(shape, level)))
    assert photo.laser() == pytest.approx(level, abs=0.01)
    assert photo.clipped().mean() == (level == 1)
