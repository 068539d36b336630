"""A camera that moves between two sections: the bench is rendered, and the faces are exact."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import Photo
from meltflow.camera.registration import backdrop
from meltflow.campaign.headers.metadata import Metadata
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.series import Start, measure_series
from meltflow.shape.ice.face import Axis, Face
from meltflow.shape.ice.outline import Outline
from meltflow.shape.ice.rod.find import Rod
from meltflow.synthetic.bench import mottle
from meltflow.synthetic.ice_sections import melted_radius

SIDE, CENTRE, SCALE = 400, np.array([199.5, 199.5]), Calibration.from_scale(0.4)
MELTED = melted_radius(50, 8, 0)
TEXTURE = 0.1 * np.exp(0.4 * mottle((SIDE, SIDE), 6, np.random.default_rng(0)))
BLANK = np.full((SIDE, SIDE), 0.1, np.float32)


def shot(name, radius, bench, *, zoom=1.0, turn_deg=0.0, shift_px=(0, 0), orientation=1, axis="rod"):
    matrix = cv2.getRotationMatrix2D(CENTRE.tolist(), -turn_deg, zoom) + np.column_stack([np.zeros((2, 2)), shift_px])
    phi = np.radians(np.arange(0.1, 360, 0.5))
    points = CENTRE + radius(np.degrees(phi))[:, None] / 0.4 * np.column_stack([np.sin(phi), -np.cos(phi)])
    points, centre = (p @ matrix[:, :2].T + matrix[:, 2] for p in (points, CENTRE))
    light = cv2.warpAffine(bench, matrix, (SIDE, SIDE), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    # The ice, and the soft shadow that shrinks with it.
    ice = cv2.fillPoly(np.zeros_like(light), [np.rint(points).astype(np.int32)], 1)
    light = np.maximum(light * (1 - 0.7 * cv2.GaussianBlur(np.roll(ice, 25, axis=1), (0, 0), 4)), 0.6 * ice)
    light += np.random.default_rng(len(name)).normal(0, 0.002, light.shape)
    photo = Photo(light, Metadata(size_px=(SIDE, SIDE), orientation=orientation), 1.0, "linear")
    outline = Outline(points, np.full(len(phi), 0.01), np.full(len(phi), "ok"), 0.0, 1.0)
    face = Face(name, outline, SCALE, None)
    if axis == "rod":
        face = replace(face, axis=Axis(centre, SCALE.to_mm(centre), 0, "rod", name), rod=Rod(centre, 8 * zoom, 0))
    elif axis == "stated":
        face = replace(face, axis=Axis(CENTRE, SCALE.to_mm(CENTRE), 0, "stated", "stated"))
    return face, backdrop(photo, points)


def series(bench, axis="rod", **move):
    first, before = shot("before", melted_radius(50, 0, 0), bench, axis=axis)
    face, after = shot("after", MELTED, bench, axis=axis, **move)
    backdrops = {"before": before, "after": after}
    return measure_series([(3600, face)], Start(100, face=first), Bath(4), fixed_camera=not axis, backdrops=backdrops)


@pytest.mark.parametrize(
    ("move", "says"),
    [
        ({"zoom": 0.97}, "smaller"),
        ({"zoom": 1.01}, "larger"),
        ({"shift_px": (1.5, -2), "axis": None}, "shifted by 1.0"),
        ({"shift_px": (-30, 14), "axis": "stated"}, "shifted"),
        ({"turn_deg": 180, "orientation": 3}, "EXIF"),
        ({"turn_deg": 90, "orientation": 6}, "EXIF"),
        ({"turn_deg": -25, "zoom": 0.9}, "turned by -25"),
    ],
)
def test_a_camera_that_moved_is_registered_from_the_bench(move, says):
    moved = series(TEXTURE, **move)
    assert moved.angles["delta_r_mm"].to_numpy() == pytest.approx(50 - MELTED(np.arange(360.0)), abs=0.05)
    assert len(moved.warnings) == 1 and says in moved.warnings[0][1]


@pytest.mark.parametrize(
    ("bench", "move"),
    [
        (TEXTURE, {}),
        (TEXTURE, {"axis": None}),
        (TEXTURE, {"shift_px": (9, 4)}),
        (TEXTURE, {"orientation": 6}),
        (BLANK, {}),
    ],
)
def test_nothing_is_said_where_no_result_is_affected(bench, move):
    assert not series(bench, **move).warnings


@pytest.mark.parametrize(
    ("move", "says"),
    [
        ({"zoom": 0.95}, "The rod measures"),
        ({"turn_deg": 180, "orientation": 3}, "rotation_deg: 180"),
        ({"shift_px": (2, 0), "axis": None}, "would not show"),
    ],
)
def test_on_a_blank_bench_there_is_still_a_warning(move, says):
    assert any(says in text for _, text in series(BLANK, **move).warnings)
