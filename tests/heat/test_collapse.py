import numpy as np
import pandas as pd
import pytest

from meltflow.errors import UnmeasurableError
from meltflow.heat.across_runs import collapse_tables, fit_ice, fit_table, freezing_cuts
from meltflow.heat.solidification.collapse import fit_collapse


def quasi_steady(fraction):
    return (fraction + (1 - fraction) * np.log(1 - fraction)) / 4


def cuts(name, stefan, fractions, ratio=1.5):
    fo_solid = quasi_steady(np.array(fractions)) / stefan
    columns = {"time_s": 5000 * fo_solid, "fo": ratio * fo_solid, "fo_solid": fo_solid, "ste_s": stefan}
    return pd.DataFrame({"run": name, "photo": "cut.jpg", "solid_mass_fraction": fractions, "status": "ok", **columns})


def test_the_curve_adds_little_scatter_of_its_own():
    fraction = np.linspace(0.1, 0.97, 20)
    assert fit_collapse(quasi_steady(fraction), fraction).scatter < 0.003


def test_the_scatter_is_that_of_the_points():
    fraction = np.linspace(0.1, 0.95, 400)
    noisy = fraction + np.random.default_rng(0).normal(0, 0.02, 400)
    assert fit_collapse(quasi_steady(fraction), noisy).scatter == pytest.approx(0.02, rel=0.1)


def test_three_cuts_are_too_few():
    with pytest.raises(UnmeasurableError):
        fit_collapse([1, 2, 3], [0.2, 0.3, 0.35])


def test_runs_collapse_on_fo_ste_and_not_on_time():
    solid = pd.concat([cuts("a", 0.14, [0.2, 0.5, 0.8, 0.995]), cuts("b", 0.42, [0.3, 0.6, 0.7, 0.9])])
    points, curve = collapse_tables(freezing_cuts(solid))
    assert len(points) == 7
    assert curve["scatter"][0] < 0.002 < 0.1 < curve["scatter_against_time"][0]
    assert list(curve["fo_ste"]) == pytest.approx(list(1.5 * curve["fo_solid_ste"]))


def test_two_materials_share_no_curve_on_the_liquids_fo():
    solid = pd.concat([cuts("a", 0.14, [0.2, 0.5, 0.8]), cuts("b", 0.42, [0.3, 0.6], ratio=0.2)])
    assert collapse_tables(freezing_cuts(solid))[1]["fo_ste"].isna().all()


def test_each_regime_gets_the_fits_that_its_runs_can_bear():
    ra = np.array([1e6, 2e6, 4e6, 3e6, 5e6])
    points = pd.DataFrame({"regime": ["upflow"] * 3 + ["downflow"] * 2, "ra": ra, "nu_mean": 0.5 * ra**0.25})
    table = fit_table(fit_ice(points.assign(nu_stagnation=np.nan)))
    assert list(table["fit"][:3]) == ["ice downflow, exponent 1/4", "ice upflow, exponent 1/4", "ice upflow"]
    assert list(table["count"]) == [2, 3, 3, 5, 5]
    assert list(table["coefficient"]) == pytest.approx([0.5] * 5)
