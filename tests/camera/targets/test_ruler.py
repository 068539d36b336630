import cv2
import numpy as np
import pytest

from meltflow.camera.targets.ruler import measure_ruler
from meltflow.errors import UnmeasurableError
from meltflow.synthetic.sensor import expose
from meltflow.synthetic.targets import Camera, render_target, ruler

MILLIMETRES, HALVES, SIXTEENTHS = (1, (5, 10)), (0.5, (2, 10, 20)), (25.4 / 16, (2, 4, 8, 16))


def drawn(kind, mm_per_px, tilt_deg=(0, 0), **place):
    pitch_mm, longer_every = kind
    return render_target(ruler(pitch_mm, 70, longer_every), Camera((400, 300), mm_per_px, tilt_deg), **place)


def seen(light):
    return expose(light, np.random.default_rng(0), uneven=0.4, read_noise=0.01)


@pytest.mark.parametrize(
    ("kind", "mm_per_px", "turn_deg", "inverted"),
    [(MILLIMETRES, 0.27, 0, False), (MILLIMETRES, 0.08, 63, True), (HALVES, 0.1, 90, False), (HALVES, 0.05, 200, True)],
)
def test_the_scale_at_any_angle_size_and_polarity(kind, mm_per_px, turn_deg, inverted):
    light = drawn(kind, mm_per_px, turn_deg=turn_deg)
    result = measure_ruler(seen(0.74 - light if inverted else light), kind[0])
    assert result.mm_per_px == pytest.approx(mm_per_px, rel=5e-4)
    assert result.warnings == ()


@pytest.mark.parametrize(("kind", "stated_mm"), [(HALVES, 1), (MILLIMETRES, 0.5), (MILLIMETRES, 2), (SIXTEENTHS, 1)])
def test_a_spacing_that_the_ticks_contradict_is_refused(kind, stated_mm):
    with pytest.raises(UnmeasurableError, match=f"Set `pitch_mm: {kind[0]:g}`"):
        measure_ruler(seen(drawn(kind, kind[0] / 7)), stated_mm)


@pytest.mark.parametrize(("kind", "stated_mm"), [((1, ()), 1), (MILLIMETRES, 10), (SIXTEENTHS, 25.4 / 32)])
def test_a_spacing_that_the_ticks_cannot_confirm_is_warned_of(kind, stated_mm):
    assert "do not settle" in measure_ruler(seen(drawn(kind, kind[0] / 7)), stated_mm).warnings[0]


def test_inches_and_text_beside_the_millimetres_are_passed_over():
    light = np.vstack([drawn(MILLIMETRES, 0.15)[140:230], drawn(SIXTEENTHS, 0.15, turn_deg=180)[60:160]])
    text = np.zeros(light.shape, np.uint8)
    cv2.putText(text, "STAINLESS STEEL 1234567890 MADE TO 20 C", (5, 95), cv2.FONT_HERSHEY_SIMPLEX, 0.55, 255)
    light = light * (1 - text / 270)
    assert measure_ruler(seen(light), 1).mm_per_px == pytest.approx(0.15, rel=5e-4)


def test_a_slanted_view_is_warned_of_and_widens_the_uncertainty():
    result = measure_ruler(seen(drawn(MILLIMETRES, 0.15, (0, 8))), 1)
    assert "slanted" in result.warnings[0]
    assert result.scale_relative_sd > 0.02
