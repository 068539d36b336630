"""From rendered photos to r(φ)."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from meltflow.camera.calibration import Calibration
from meltflow.camera.regions import region_mask
from meltflow.errors import UnmeasurableError
from meltflow.heat.melt.radius_errors import uncertain_radii
from meltflow.shape.ice.face import measure_face
from meltflow.shape.ice.outline import trace_outline
from meltflow.shape.ice.radii import PHI_DEG, radii_about
from meltflow.synthetic.ice_cases import BENCHES, random_case
from meltflow.synthetic.ice_sections import Bench, melted_radius, render_section
from meltflow.synthetic.sensor import expose

MM_PER_PX = 0.26
SCALE = Calibration.from_scale(MM_PER_PX)
POINTED = melted_radius(50, 8, 0)


@cache
def case(kind):
    return random_case(kind, 0, MM_PER_PX)


def radii_of(light, calibration=SCALE, **options):
    face = measure_face(np.ascontiguousarray(light), calibration, **({"rod_diameter_mm": 8} | options))
    return face, radii_about(face, face.axis.point_mm)


@cache
def measured(kind):
    face, radii = radii_of(case(kind).light, initial_diameter_mm=100)
    return radii.radius_mm - case(kind).radius_mm(PHI_DEG), uncertain_radii(face, face.axis, radii).sd, radii.status


def render(bench, radius=POINTED, calibration=SCALE, axis_px=(270.4, 240.7)):
    return render_section((520, 460), calibration, axis_px, radius, bench, np.random.default_rng(1))


@pytest.mark.parametrize("kind", BENCHES)
def test_the_radius_is_right_or_absent(kind):
    error, _, status = measured(kind)
    bench = BENCHES[kind]
    assert np.nanmax(np.abs(error)) < MM_PER_PX
    for phi in bench.drips_deg + bench.highlights_deg + bench.holders_deg:
        assert status[phi] != "ok"
    obstructed = bench.drips_deg or bench.highlights_deg or bench.holders_deg or bench.clutter
    assert np.isfinite(error).mean() >= (0.8 if obstructed else 1)


def test_the_errors_of_plain_edges_lie_within_two_standard_deviations():
    ratios = np.concatenate([np.abs(error / sd) for error, sd, _ in map(measured, BENCHES)])
    assert np.mean(ratios[np.isfinite(ratios)] <= 2) > 0.95


def test_light_that_met_no_tone_curve_has_a_smaller_uncertainty():
    light = render(Bench())
    (face, radii), (doubted, _) = radii_of(light, linear=True), radii_of(light)
    assert face.outline.bias_sd_px < doubted.outline.bias_sd_px / 2
    assert np.mean(np.abs(radii.radius_mm - POINTED(PHI_DEG)) < 2 * uncertain_radii(face, face.axis, radii).sd) > 0.9


@pytest.mark.parametrize(
    ("change", "scale", "rotation_deg", "sign"),
    [
        (lambda light: np.rot90(light, -1), 1, 90, 1),
        (lambda light: light[:, ::-1], 1, 0, -1),
        (lambda light: 0.05 * light[..., 1], 1, 0, 1),
        (lambda light: 0.9 - light, 1, 0, 1),
        (lambda light: cv2.resize(light, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC), 0.5, 0, 1),
    ],
    ids=["turned", "mirrored", "dim and grey", "negative", "enlarged"],
)
def test_the_answer_does_not_depend_on_the_framing_or_the_light(change, scale, rotation_deg, sign):
    def lopsided(phi):
        return POINTED(phi) + np.sin(np.radians(phi))

    calibration = Calibration.from_scale(MM_PER_PX * scale)
    _, radii = radii_of(change(render(Bench(), lopsided)), calibration, rotation_deg=rotation_deg)
    assert radii.radius_mm == pytest.approx(lopsided(sign * PHI_DEG), abs=0.06)


@pytest.mark.parametrize("back_lit", [True, False])
def test_a_perfectly_sharp_edge_is_not_taken_for_an_obstacle(back_lit):
    assert set(radii_of(render(Bench(back_lit=back_lit, blur_px=0)))[1].status) == {"ok"}


def test_perspective_is_corrected():
    slanted = Calibration((0.26, 0.01, 0, 0, -0.28, 0, 1e-4, 2e-4, 1))
    assert radii_of(render(Bench(), calibration=slanted), slanted)[1].radius_mm == pytest.approx(
        POINTED(PHI_DEG), abs=0.06
    )


def test_an_outline_that_leaves_the_frame_is_reported():
    face, radii = radii_of(render(Bench())[:, :410])
    assert set(radii.status[70:110]) == {"out_of_frame"} and "leaves the frame" in face.warnings[0]
    assert radii.radius_mm[150:] == pytest.approx(POINTED(PHI_DEG)[150:], abs=0.06)


def test_a_narrow_gap_is_bridged_but_a_mask_never_is():
    usable = region_mask((520, 460), None, [[[50, 238], [150, 243]]])
    _, radii = radii_of(render(Bench(back_lit=True, threads_deg=(90,), blur_px=0.6)), usable=usable)
    assert (radii.status[90], radii.status[270]) == ("bridged", "masked")
    assert radii.radius_mm[90] == pytest.approx(POINTED(90.0), abs=0.05) and np.isnan(radii.radius_mm[270])


def test_without_a_rod_there_is_no_axis_unless_one_is_stated():
    light = render(Bench(rod_diameter_mm=0))
    assert measure_face(light, SCALE, rod_diameter_mm=8).axis is None
    assert measure_face(light, SCALE).axis is None
    assert radii_of(light, axis_px=(270.4, 240.7))[1].radius_mm == pytest.approx(POINTED(PHI_DEG), abs=0.06)
    with pytest.raises(UnmeasurableError, match="outside the outline"):
        measure_face(light, SCALE, axis_px=(5, 5), inside_px=(270, 240))


@pytest.mark.parametrize(("stated_mm", "message"), [(None, "8.0 mm was taken for the rod"), (7.2, "Check the scale")])
def test_a_rod_of_unknown_or_unexpected_size_is_used_with_a_warning(stated_mm, message):
    face = measure_face(render(Bench()), SCALE, rod_diameter_mm=stated_mm)
    error_px = np.linalg.norm(face.axis.point_px - (270.4, 240.7))  # a rod that looks too large may stand out
    assert error_px < (0.1 if stated_mm is None else 2 * face.axis.sd_mm / MM_PER_PX) and message in face.warnings[0]


@pytest.mark.parametrize("end_light", [0.8, 0.12])
def test_the_axis_is_the_foot_of_a_protruding_rod_and_not_its_end(end_light):
    bench = Bench(rod_magnification=1.15, rod_light=end_light)
    face = measure_face(render(bench, axis_px=(330, 250)), SCALE, rod_diameter_mm=8)
    assert face.axis.point_px == pytest.approx((330, 250), abs=0.5)  # the end is 11 px away


def test_clipping_is_reported_and_covered_by_the_uncertainty():
    face, radii = radii_of(np.minimum(3 * render(Bench(back_lit=True, rim_mm=3)), 1))
    assert "clipped" in face.warnings[0]
    assert (np.abs(radii.radius_mm - POINTED(PHI_DEG)) < 2 * uncertain_radii(face, face.axis, radii).sd).all()


def test_a_point_inside_picks_one_of_two_specimens():
    light = np.hstack([render(Bench()), render(replace(Bench(), rod_diameter_mm=0), melted_radius(50, 12, 0))])
    assert "unsure" in trace_outline(light).warnings[0]
    assert trace_outline(light, inside_px=(800, 200)).points_px[:, 0].min() > 520
    assert measure_face(light, SCALE, axis_px=(790.4, 240.7)).outline.points_px[:, 0].min() > 520


def test_the_underside_of_a_long_block_is_followed_and_is_unsure_unless_pointed_out():
    y, x = np.mgrid[:200, :800]
    underside = 130 + 8 * np.sin(x / 90)
    cover = np.clip(np.minimum(underside - y, 330 - np.abs(x - 400)) + 0.5, 0, 1)[..., None]
    scene = np.where(y[..., None] < 40, (0.3, 0.25, 0.1), (0.2, 0.4, 0.7)) * (1 - cover) + cover * (0.02, 0.08, 0.3)
    light = expose(scene, np.random.default_rng(0), blur_px=1)
    outline = trace_outline(light, usable=region_mask((800, 200), [[20, 50], [780, 190]]), inside_px=(300, 90))
    x, y = outline.points_px[outline.seen & (np.abs(outline.points_px[:, 0] - 400) < 315)].T
    assert np.ptp(x) > 610 and y == pytest.approx(130 + 8 * np.sin(x / 90), abs=0.2)
    assert "unsure" not in "".join(outline.warnings)
    with pytest.raises(UnmeasurableError, match="unsure"):
        trace_outline(light)


@pytest.mark.parametrize(
    "light",
    [np.zeros((200, 300)), np.ones((200, 300, 3)), np.random.default_rng(0).random((200, 300)), np.ones((5, 300))],
    ids=["black", "white", "noise", "sliver"],
)
def test_a_photo_without_ice_is_refused(light):
    with pytest.raises(UnmeasurableError):
        trace_outline(light)
