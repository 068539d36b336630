import numpy as np
import pytest
from PIL import Image

from meltflow.errors import InputError
from meltflow.report import palette
from meltflow.report.canvas import Overlay


def black(shrink=1):
    return Overlay(np.zeros((100, 200, 3), np.uint8), (200 * shrink, 100 * shrink))


def ink_centre(overlay):
    ink = overlay.drawn()[..., 0].astype(float)
    rows, columns = np.indices(ink.shape)
    return np.array([(ink * columns).sum(), (ink * rows).sum()]) / ink.sum()


@pytest.mark.parametrize("shrink", [1, 4])
@pytest.mark.parametrize("y_preview", [40.0, 40.25, 40.5])
def test_a_line_lands_between_pixels_of_the_preview(shrink, y_preview):
    overlay = black(shrink)
    y_photo = y_preview * shrink + (shrink - 1) / 2
    overlay.lines([[[20, y_photo], [150 * shrink, y_photo]]], palette.WHITE)
    assert ink_centre(overlay)[1] == pytest.approx(y_preview, abs=0.12)


@pytest.mark.parametrize("mark", ["points", "crosses"])
def test_marks_are_centred_on_their_point(mark):
    overlay = black(2)
    getattr(overlay, mark)([[121.1, 60.5]], palette.WHITE)
    assert ink_centre(overlay) == pytest.approx([60.3, 30.0], abs=0.3)


def test_a_gap_in_a_line_is_not_bridged():
    overlay = black()
    overlay.lines([[[10, 50], [60, 50], [np.nan, np.nan], [140, 50], [190, 50]]], palette.WHITE)
    row = overlay.drawn()[50, :, 0]
    assert row[15:55].all() and row[145:185].all() and not row[65:135].any()


def test_an_arrows_barbs_are_at_its_head():
    overlay = black()
    overlay.arrows([[20, 50]], [[180, 50]], palette.WHITE, head=12)
    assert np.flatnonzero(overlay.drawn()[54, :, 0]).min() > 160


def test_nothing_to_draw_draws_nothing():
    overlay = black()
    overlay.lines([[], [[np.nan, 1]]], palette.WHITE, closed=True)
    overlay.points([[np.inf, 3], [1e12, -1e12]], palette.WHITE)
    overlay.crosses([], palette.WHITE)
    overlay.arrows([[5, 5]], [[5, 5]], palette.WHITE)
    overlay.label("x", [np.nan, np.nan])
    overlay.legend({})
    assert not overlay.drawn().any()


def test_shade_tints_only_the_mask_and_leaves_the_plain_picture():
    overlay = black(2)
    mask = np.zeros((200, 400), bool)
    mask[:, 200:] = True
    overlay.shade(mask, "#c80000", opacity=0.5)
    assert not overlay.drawn()[:, :100].any()
    assert (overlay.drawn()[:, 100:] == (100, 0, 0)).all()
    assert not overlay.plain.any()


def test_a_label_at_the_edge_stays_whole():
    inside, at_edge = black(), black()
    inside.label("φ = 90°")
    at_edge.label("φ = 90°", [199, 99])
    assert at_edge.drawn().sum() == inside.drawn().sum() > 0


@pytest.mark.parametrize(("name", "expected"), [("얼음.png", "PNG"), ("a.JPG", "JPEG")])
def test_the_suffix_chooses_the_format(tmp_path, name, expected):
    overlay = black()
    overlay.points([[100, 50]], palette.VERMILION, radius=20, filled=True)
    overlay.save(tmp_path / name)
    with Image.open(tmp_path / name) as saved:
        assert saved.format == expected
        assert saved.getpixel((100, 50)) == pytest.approx((213, 94, 0), abs=4)


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a\.gif.*\.png"):
        black().save(tmp_path / "a.gif")


def test_a_light_line_shows_on_a_white_photo():
    overlay = Overlay(np.full((100, 200, 3), 255, np.uint8), (200, 100))
    overlay.lines([[[20, 50], [180, 50]]], palette.YELLOW)
    assert overlay.drawn()[:, 100, 0].min() < 150


@pytest.mark.parametrize(
    ("colour", "ground"),
    [((10, 200, 20), (200,) * 3), ((200, 160, 130), (200, 160, 130)), ((60, 165, 235), (60, 165, 235))],
)
def test_only_a_dark_photo_in_one_strong_colour_turns_grey_under_the_drawing(colour, ground):
    overlay = Overlay(np.full((100, 200, 3), colour, np.uint8), (200, 100))
    assert (overlay.drawn() == ground).all() and (overlay.plain == colour).all()


def test_a_legend_is_legible_in_a_thumbnail_and_stays_inside():
    overlay = Overlay(np.zeros((1400, 1000, 3), np.uint8), (1000, 1400))
    colours = dict(
        zip(("measured well", "not to be trusted", "ice", "masked by the user"), palette.SERIES, strict=False)
    )
    overlay.legend(colours)
    for colour in colours.values():
        rows, columns = np.nonzero((overlay.drawn() == palette.rgb(colour)).all(axis=2))
        assert np.ptp(rows) * 450 / 1400 > 7
        assert rows.min() > 1280 and columns.max() < 1000


def test_no_two_runs_share_a_colour():
    regimes = {"wax": None, "a": "downflow", "b": "downflow", "c": "undetermined"} | dict.fromkeys(map(str, range(60)))
    colours = palette.run_colours(regimes)
    assert len(set(colours.values())) == len(regimes)
    assert [run for run, colour in colours.items() if colour in palette.REGIME_COLOURS.values()] == ["a"]
