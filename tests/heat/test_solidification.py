from dataclasses import replace

import numpy as np
import pytest

from meltflow.campaign.settings.solidification import Freezing
from meltflow.heat.solidification.cuts import mean_cooling, out_of_order, reduce_cut
from meltflow.heat.solidification.tables import budget_rows
from meltflow.shape.tube.result import Front, Share, TubeSection

TUBE = Freezing(material="paraffin", tube_inner_diameter_mm=54, initial_temperature_c=59.1, wall_temperature_c=39.1)


def section(solid=0.5, sd=0.0, radius=0.7, bore_mm=None):
    none = np.zeros(360)
    front = Front(none + radius, none, none + sd, none, np.full(360, "ok"))
    return TubeSection(Share(solid, sd, 0), Share(0.02, sd, 0), 0.98 - solid, front, bore_mm, 0, 0, "ok", (), None)


def test_a_cut_worked_by_hand():
    cut = reduce_cut(section(), TUBE, 1900)
    assert cut.solid_mass_fraction.value == pytest.approx(410 / 772.48, rel=1e-4)
    assert cut.fo.value == pytest.approx(2.0445e-7 * 1900 / 0.027**2, rel=1e-4)
    assert cut.fo_solid.value == pytest.approx(1.3538e-7 * 1900 / 0.027**2, rel=1e-4)
    assert cut.delta_r_mm.value == pytest.approx(8.1)
    heat_j_m3 = 772.48 * 21_100 + 410 * (154_000 + 21_800 * 0.559)
    assert cut.heat_released_j_m.value == pytest.approx(heat_j_m3 * np.pi * 0.027**2, rel=2e-4)


@pytest.mark.parametrize("inner", [0.05, 0.5, 0.99])
def test_the_mean_cooling_is_that_of_the_logarithmic_profile(inner):
    radius = np.linspace(inner, 1, 20_001)
    expected = np.average(1 - np.log(radius) / np.log(inner), weights=radius)
    assert mean_cooling(inner**2) == pytest.approx(expected, abs=1e-4)


def test_uncertainties_agree_with_monte_carlo():
    sds = {"tube_inner_diameter_sd_mm": 0.3, "initial_temperature_sd_c": 2, "wall_temperature_sd_c": 0.3}
    stated = reduce_cut(section(sd=0.001), TUBE.model_copy(update=sds), 1900, 40)
    rng, trials = np.random.default_rng(0), []
    for diameter, initial, wall, edge, time in rng.standard_normal((700, 5)):
        tube = {
            "tube_inner_diameter_mm": 54 + 0.3 * diameter,
            "initial_temperature_c": 59.1 + 2 * initial,
            "wall_temperature_c": 39.1 + 0.3 * wall,
        }
        shape = section(0.5 + 0.001 * edge, radius=0.7 + 0.001 * edge)
        cut = reduce_cut(shape, TUBE.model_copy(update=tube), 1900 + 40 * time)
        trials.append(
            [one.value[0] for one in (cut.solid_mass_fraction, cut.fo_ste_s, cut.delta_r_mm, cut.heat_released_j_m)]
        )
    heat_sd = np.sqrt(stated.heat_released_j_m.sd**2 - stated.heat_released_j_m.budget()["sensible_heat"] ** 2)
    expected = [stated.solid_mass_fraction.sd[0], stated.fo_ste_s.sd[0], stated.delta_r_mm.sd[0], heat_sd[0]]
    assert np.std(trials, axis=0) == pytest.approx(expected, rel=0.08)


def test_the_budget_puts_the_largest_term_first_and_names_what_is_not_stated():
    budget = budget_rows(reduce_cut(section(sd=0.001), TUBE.model_copy(update={"wall_temperature_sd_c": 0.5}), 1900, 5))
    rows = budget[budget["quantity"] == "fo_ste_s"]
    assert list(rows["source"]) == ["temperature", "time", "diameter"]
    assert list(rows["status"]) == ["ok", "ok", "not_stated"]
    assert rows["share_percent"].sum() == pytest.approx(100)


def test_without_a_time_only_fo_is_missing():
    cut = reduce_cut(section(), TUBE)
    assert np.isnan(cut.fo.value) and np.isfinite(cut.heat_released_j_m.sd) and cut.status == "ok"


def test_more_solid_than_the_tube_held_is_flagged_and_not_clipped():
    cut = reduce_cut(section(0.98), TUBE, 9000)
    assert cut.status == "above_one" and "1.040" in cut.warnings[0]


def test_a_calibration_gives_the_scale_and_checks_the_diameter():
    assert reduce_cut(section(bore_mm=54.2), TUBE).radius_mm.value == pytest.approx(0.7 * 27.1)
    assert reduce_cut(section(bore_mm=58), TUBE).status == "wrong_diameter"


def test_a_later_cut_with_less_solid_is_pointed_out():
    cuts = {"a": reduce_cut(section(0.6), TUBE, 100), "b": reduce_cut(section(0.4), TUBE, 200)}
    assert list(out_of_order(cuts)) == ["b"]
    assert not out_of_order(cuts | {"a": replace(cuts["a"], time_s=300)})
