"""Ice with a rounded rim, a shiny rod, meltwater or dye, as a camera's JPEG engine shows it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from meltflow.camera.calibration import Calibration
from meltflow.heat.melt.radius_errors import uncertain_radii
from meltflow.shape.ice.face import measure_face
from meltflow.shape.ice.melt_shape import name_shape
from meltflow.shape.ice.radii import PHI_DEG, radii_about
from meltflow.shape.ice.rod.end import Disc, View, fit_end, rough_end
from meltflow.synthetic.engine import Engine, develop
from meltflow.synthetic.ice_cases import KINDS, random_bench
from meltflow.synthetic.ice_optics import Lamp
from meltflow.synthetic.ice_sections import Bench, melted_radius, render_section, roughened

MM_PER_PX, AXIS_PX = 0.2, (255.3, 262.6)
SCALE = Calibration.from_scale(MM_PER_PX)
FINE = Calibration.from_scale(0.13)
POINTED = melted_radius(50, 8, 0)
SLAB = Bench(rounded_mm=0.7, lamp=Lamp(60, 35, 0.8), gloss=0.4, clouds=0.15, blur_px=0.7)
CLEAR = replace(SLAB, back_lit=True, rounded_mm=2, clarity=0.9, dark_line=0.7, gloss=0, ice=(0.6, 0.6, 0.6))


def face_of(bench, radius=POINTED, **options):
    light = render_section((520, 520), SCALE, AXIS_PX, radius, bench, np.random.default_rng(2))
    return measure_face(develop(light, Engine(bayer=True, sharpening=0.5)), SCALE, rod_diameter_mm=8, **options)


def errors_px(face, radius=POINTED):
    return (radii_about(face, SCALE.to_mm(AXIS_PX)).radius_mm - radius(PHI_DEG)) / MM_PER_PX


@pytest.mark.parametrize("lamp_deg", [60, 200])
def test_the_shaded_side_of_a_rounded_rim_is_not_taken_for_melting(lamp_deg):
    bench = replace(SLAB, lamp=Lamp(lamp_deg, 35, 0.8), puddle_mm=4, shadow_mm=6)
    error = errors_px(face_of(bench))
    # A first harmonic is what a misplaced axis would give.
    assert abs(2 * np.nanmean(error * np.exp(1j * np.radians(PHI_DEG)))) < 0.3
    assert np.sqrt(np.nanmean(error**2)) < 0.35 and np.isfinite(error).mean() > 0.95


def test_the_faint_silhouette_of_clear_ice_is_taken_and_not_the_dark_line_in_its_rim():
    assert np.nanmax(np.abs(errors_px(face_of(replace(CLEAR, rounded_mm=3))))) < 1.2  # the line is 10 px inside


def test_a_line_that_hides_the_silhouette_is_covered_by_the_uncertainty():
    face = face_of(replace(CLEAR, rounded_mm=0.9))
    sd_px = uncertain_radii(face, face.axis, radii_about(face, face.axis.point_mm)).sd / MM_PER_PX
    assert np.mean(np.abs(errors_px(face)) < 2 * sd_px) > 0.9


def test_faint_ice_is_found_beside_a_black_stand():
    face = face_of(replace(CLEAR, dark_line=0, stand_light=0.02))
    assert np.nanmedian(np.abs(errors_px(face))) < 0.6
    assert face.axis.point_px == pytest.approx(AXIS_PX, abs=0.7)


def test_a_rough_edge_is_an_edge():
    rough = roughened(POINTED, 0.35, 6, np.random.default_rng(0))
    error = errors_px(face_of(SLAB, rough), rough)
    assert np.isfinite(error).mean() > 0.97 and np.sqrt(np.nanmean(error**2)) < 0.7  # of 1.75 px


def test_a_layer_of_dye_is_not_ice():
    error = errors_px(face_of(replace(SLAB, ground=(0.3, 0.45, 0.7), ice=(0.06, 0.12, 0.2), gloss=0, dye=0.8)))
    assert np.isfinite(error).mean() > 0.9 and abs(np.nanmean(error)) < 1  # the layer is about 8 px thick


@pytest.mark.parametrize(("rod_light", "magnification"), [(0.33, 1.0), (0.15, 1.05), (1.1, 1.0)])
def test_a_shiny_rod_with_its_shadow_gives_the_axis(rod_light, magnification):
    rod = {"rod_chamfer_mm": 0.4, "rod_polish": 0.5, "rod_shadow_mm": 6, "rod_magnification": magnification}
    axis = face_of(replace(SLAB, rod_light=rod_light, **rod)).axis
    assert np.linalg.norm(axis.point_px - AXIS_PX) < min(1, 3 * axis.sd_mm / MM_PER_PX)


@pytest.mark.parametrize("lamp_deg", [20, 250])
def test_a_glint_and_a_shadow_do_not_move_a_low_rod_away_from_the_lamp(lamp_deg):
    rod = {"rod_chamfer_mm": 0.3, "rod_shadow_mm": 0.25, "rod_light": 0.25}
    bench = replace(SLAB, lamp=Lamp(lamp_deg, 40, 0.7), gloss=0.8, **rod)
    light = render_section((120, 120), FINE, (60.3, 58.6), POINTED, bench, np.random.default_rng(0))
    view = View(develop(light, Engine(bayer=True, sharpening=0.5)), None, FINE, 1.0, 0.13, linear=False)
    end = fit_end(view, rough_end(view, np.array([60.0, 60.0]), 31))
    assert np.linalg.norm(FINE.to_px(end.centre_mm) - (60.3, 58.6)) < 0.35


def test_a_cloud_is_not_a_rod():
    y, x = np.indices((120, 120)) - 60
    light = (0.3 + 0.2 * expit((30 - np.hypot(x, y)) / 4)).astype(np.float32)
    light += np.random.default_rng(0).normal(0, 0.003, light.shape).astype(np.float32)
    assert fit_end(View(light, None, FINE, 1.0, 0.13, linear=False), Disc(FINE.to_mm((60, 60)), 4.0, 1.0)) is None


@pytest.mark.parametrize(
    "seed", [1025, 1170, 1563, 1640], ids=["holder on rough ice", "rod like the ice", "shadow on wood", "glinting rim"]
)
def test_what_passes_for_the_edge_is_dropped_or_covered_by_the_uncertainty(seed):
    case = random_bench(seed)
    face = measure_face(case.light, case.calibration, rod_diameter_mm=8, initial_diameter_mm=100)
    radii = radii_about(face, face.axis.point_mm)
    radius, ok = uncertain_radii(face, face.axis, radii), radii.status == "ok"
    assert ok.mean() > 0.6 and np.max(np.abs(radius.value - case.radius_mm(PHI_DEG))[ok] / radius.sd[ok]) < 4.5


def test_the_uncertainty_is_of_the_size_of_the_errors_on_random_benches():
    ratios = []
    for seed in range(len(KINDS)):
        case = random_bench(seed, mm_per_px=0.22)
        face = measure_face(case.light, case.calibration, rod_diameter_mm=8, initial_diameter_mm=100)
        radius = uncertain_radii(face, face.axis, radii_about(face, face.axis.point_mm))
        ratios.append((radius.value - case.radius_mm(PHI_DEG)) / radius.sd)
    assert 0.4 < np.sqrt(np.nanmean(np.square(ratios))) < 1.3


def test_no_melt_shape_is_named_from_a_third_of_an_edge():
    depth = 50 - POINTED(PHI_DEG)
    assert name_shape(PHI_DEG, depth, 0.05) == "pointed_top"
    assert name_shape(PHI_DEG[::30], depth[::30], 0.05) == "pointed_top"
    assert name_shape(PHI_DEG, np.where((PHI_DEG < 80) | (PHI_DEG > 320), depth, np.nan), 0.05) is None
