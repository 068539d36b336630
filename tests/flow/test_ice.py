import cv2
import numpy as np
import pytest

from meltflow.errors import MeltflowError
from meltflow.flow.detect import locate_ice
from meltflow.flow.ice.body import centroid
from meltflow.flow.ice.find import find_ice
from meltflow.flow.ice.outline import Ice
from meltflow.flow.ice.rod import find_rod
from meltflow.flow.still.learn import learn_still
from meltflow.synthetic.flow_photos import centred_camera, expose_flow
from meltflow.synthetic.flows import FrontFlow, SideFlow
from meltflow.synthetic.ice_free import ice_free_photo
from meltflow.synthetic.sensor import expose
from meltflow.synthetic.streaks import Look
from meltflow.synthetic.tanks import random_tank, scratched

SIZE = (600, 800)
Y, X = np.mgrid[: SIZE[1], : SIZE[0]]
RADIUS = np.hypot(X - 299.5, Y - 399.5)
ROUND = FrontFlow("upflow")


def photo(flow=ROUND, tracers=600, change=lambda light: light, **lighting):
    rng = np.random.default_rng(1)
    shot = expose_flow(flow, centred_camera(SIZE, 0.4), SIZE, rng, tracers=tracers)
    return expose(change(shot.light(rng, **lighting)), rng).astype(np.float32), shot.outline_px


def errors_px(ice, true_outline):
    polygon = true_outline.astype(np.float32)
    return np.abs([cv2.pointPolygonTest(polygon, point, True) for point in ice.outline_px.tolist()])


CASES = {
    "round": {},
    "pointed": {"flow": FrontFlow("downflow", point=0.35)},
    "from the side": {"flow": SideFlow("upflow")},
    "small": {"flow": FrontFlow("upflow", radius_mm=16)},
    "no rim": {"rim": 0},
    "clipped rim": {"rim": 3},
    "glowing": {"ice_level": 6},
    "sparse seeding": {"tracers": 80},
    "hot pixels": {"look": Look(hot_pixel_share=5e-4)},
    "reflection and shadow band": {"look": Look(reflection=3, shadow=0.8, background_slope=2)},
    "bright rod": {"change": lambda light: light + 0.5 * (RADIUS < 12)},
    "cracks": {"change": lambda light: light + 0.2 * (RADIUS < 105) * ((abs(X - Y + 90) < 2) | (abs(Y - 400) < 1))},
    "own shadow": {"change": lambda light: np.where((X > 300) & (abs(Y - 400) < 125) & (RADIUS > 129), 0.003, light)},
    "unlit margins": {"change": lambda light: np.where((Y < 130) | (X < 50), 0.001, light)},
}


@pytest.mark.parametrize("case", CASES)
def test_the_outline_lies_on_the_surface(case):
    light, true_outline = photo(**CASES[case])
    ice = find_ice(light)
    assert ice.edge_seen and not ice.warnings
    assert np.quantile(errors_px(ice, true_outline), 0.9) < 2
    assert np.hypot(*(centroid(ice.outline_px) - centroid(true_outline))) < 1


@pytest.mark.parametrize(
    ("seed", "troubles"), [(4, "glow hanger specks"), (2, "shadow specks glint"), (3, "glow faint_rim")]
)
def test_a_troubled_tank_gives_the_surface_within_its_error_bars_and_the_rod(seed, troubles):
    rng = np.random.default_rng(seed)
    tank = random_tank(rng, troubles.split(), mm_per_px=0.4)
    shot = tank.expose(rng, 6.0)
    light = expose(tank.light(shot, rng), rng, read_noise=tank.read_noise)
    for hints in ({}, {"axis_px": tank.axis_px, "diameter_px": 250}):
        ice = find_ice(light, **hints)
        errors = errors_px(ice, shot.outline_px)
        assert np.median(errors) < 0.8 and np.mean(errors < 2 * ice.sd_px) > 0.8
    assert find_rod(light, ice.outline_px) == pytest.approx(tank.axis_px, abs=0.5)


@pytest.mark.parametrize(
    ("seed", "troubles"), [(0, "faint_rim"), (4, "faint_rim shadow"), (5, "faint_rim glow hanger")]
)
def test_rimless_ice_is_outlined_inside_its_streaks_and_up_to_its_point(seed, troubles):
    rng = np.random.default_rng(seed)
    tank = random_tank(rng, troubles.split(), mm_per_px=0.4)
    shot = tank.expose(rng, 11.0)
    ice = find_ice(expose(tank.light(shot, rng), rng, read_noise=tank.read_noise))
    errors = errors_px(ice, shot.outline_px)
    assert ice.seen.mean() > 0.6 and np.sqrt(np.mean(errors**2)) < 0.6 and np.all(errors < 5 * ice.sd_px)


def test_scallops_are_followed_and_not_rounded_off():
    light, true_outline = photo(FrontFlow("upflow", surface=lambda phi: 45 + 0.8 * np.sin(np.radians(9 * phi))))
    assert np.quantile(errors_px(find_ice(light), true_outline), 0.9) < 0.6


def test_the_corners_of_ice_from_the_side_are_masked():
    light, corners = photo(SideFlow("upflow"))
    outline = find_ice(light).outline_px
    assert all(np.hypot(*(outline - corner).T).min() < 2 for corner in corners)


@pytest.mark.parametrize(("seed", "scene"), [(73, "shadow"), (153, "shadow"), (239, "porthole"), (559, "porthole")])
def test_a_band_of_shadow_or_a_lit_window_over_the_stated_axis_is_no_ice(seed, scene):
    light = ice_free_photo(np.random.default_rng(seed), scene)
    assert find_ice(light, axis_px=np.array(light.shape[::-1]) / 2) is None


@pytest.mark.parametrize(
    ("seed", "scene"), [(2045, "patchy light"), (2046, "porthole"), (2062, "porthole"), (6638, "porthole")]
)
def test_a_soft_patch_a_back_lit_window_a_chance_gap_or_a_vortex_core_is_no_ice(seed, scene):
    assert find_ice(ice_free_photo(np.random.default_rng(seed), scene)) is None


@pytest.mark.parametrize("seed", [3, 7, 20])
def test_rimless_ice_does_not_follow_the_border_of_its_shadow(seed):
    rng = np.random.default_rng(seed)
    tank = random_tank(rng, ["shadow", "faint_rim"], mm_per_px=0.4)
    shot = tank.expose(rng, 9.0)
    ice = find_ice(expose(tank.light(shot, rng), rng, read_noise=tank.read_noise))
    assert ice.seen.mean() > 0.25 and errors_px(ice, shot.outline_px)[ice.seen].max() < 2.5


@pytest.mark.parametrize(("seed", "least_seen"), [(16, 0.9), (1, 0.6)])
def test_a_scratch_along_the_rim_is_passed_by_or_leaves_its_stretch_unseen(seed, least_seen):
    rng = np.random.default_rng(0)
    tank = random_tank(rng, mm_per_px=0.4)
    shots = [tank.expose(rng, melted_mm) for melted_mm in (4, 6, 8)]
    tank = scratched(tank, shots[1].outline_px, np.random.default_rng(seed))
    lights = [expose(tank.light(shot, rng), rng, read_noise=tank.read_noise) for shot in shots]
    assert errors_px(find_ice(lights[0]), shots[0].outline_px).max() > 4
    ice = locate_ice(lights[0], still=learn_still(lights).seen_in(lights[0]))
    assert ice.seen.mean() > least_seen and errors_px(ice, shots[0].outline_px)[ice.seen].max() < 1


def test_a_speck_is_no_rod():
    light, outline_px = photo(change=lambda light: light + 0.5 * np.exp(-((RADIUS / 3) ** 2) / 2))
    assert find_rod(light, outline_px) is None


@pytest.mark.parametrize("empty", [Y > 530, abs(Y - 400) < 130, abs(X - Y + 100) < 90])
def test_unseeded_or_shadowed_water_is_no_ice(empty):
    light, _ = photo(FrontFlow("upflow", radius_mm=0.4), 900, rim=0, change=lambda light: np.where(empty, 0.004, light))
    assert find_ice(light) is None


def test_ice_against_a_back_light_is_found_among_dark_tracers():
    light, true_outline = photo(look=Look(dark=True, background=0.5), rim=0, ice_level=0.5)
    assert np.quantile(errors_px(find_ice(light), true_outline), 0.9) < 1


def test_the_mask_covers_the_rim_and_leaves_the_boundary_layer():
    mask = find_ice(photo()[0]).mask(SIZE)
    assert mask[RADIUS < 125 + 2].all()
    assert not mask[RADIUS > 125 + 10].any()


def test_mirroring_and_exposure_do_not_move_the_outline():
    light, _ = photo(FrontFlow("upflow", point=0.3))
    first, second = centroid(find_ice(light).outline_px), centroid(find_ice(0.1 * light[:, ::-1]).outline_px)
    assert [SIZE[0] - 1 - second[0], second[1]] == pytest.approx(first, abs=0.3)


@pytest.mark.parametrize("scene", [{"look": Look(background=0)}, {"ice_level": 1, "tracers": 2500}])
def test_ice_that_shows_only_as_a_gap_is_found_and_called_rough(scene):
    light, true_outline = photo(rim=0, **scene)
    ice = find_ice(light)
    assert not ice.edge_seen and "no edge" in ice.warnings[0]
    assert np.median(errors_px(ice, true_outline)) < 12


def test_ice_cut_by_the_frame_is_masked_up_to_the_frame_and_reported():
    ice = find_ice(photo()[0][:450])
    assert "leaves the frame" in ice.warnings[0]
    assert ice.mask((600, 450))[RADIUS[:450] < 122].mean() > 0.998


@pytest.mark.parametrize("tracers", [0, 20, 200, 3000])
def test_a_photo_without_ice_has_none(tracers):
    light, _ = photo(FrontFlow("upflow", radius_mm=0.4), tracers, rim=0)
    assert find_ice(light) is None
    assert find_ice(np.where(RADIUS > 360, 0.001, light).astype(np.float32)) is None


@pytest.mark.parametrize("light", [np.zeros((300, 400)), np.ones((300, 400)), np.zeros((5, 4000))])
def test_blank_photos_have_none(light):
    assert find_ice(light) is None


def test_a_stated_rectangle_is_masked_and_a_line_is_refused():
    mask = Ice.from_polygon([[10, 20], [50, 40]]).mask((100, 60))
    assert mask[21:40, 11:50].all() and not mask[:18].any() and not mask[:, 53:].any()
    with pytest.raises(MeltflowError, match="encloses nothing"):
        Ice.from_polygon([[10, 20], [50, 20]])
