import math

import numpy as np
import pytest

from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.timelapse.buoyancy import correlated_nu, layer_at
from meltflow.heat.timelapse.exposure import chill_share, exposure_of
from meltflow.heat.timelapse.neumann import neumann_constant


def test_neumanns_constant():
    assert neumann_constant(0.1) == pytest.approx(0.2200, abs=5e-5)
    assert neumann_constant(1e-4) == pytest.approx(math.sqrt(1e-4 / 2), rel=1e-4)


def test_a_subcooled_solid_melts_as_an_enthalpy_model_does():
    stefan, cold, step = 0.5, 0.4, 0.02
    enthalpy = np.full(200, -cold)
    for _ in range(2500):  # to alpha t = 0.25
        heat = np.minimum(enthalpy, 0) + np.maximum(enthalpy - 1, 0)
        enthalpy += 1e-4 / step**2 * np.diff(np.r_[2 * stefan - heat[0], heat, heat[-1]], 2)
    assert neumann_constant(stefan, cold) == pytest.approx(step * np.clip(enthalpy, 0, 1).sum(), rel=0.01)


def test_the_correlations_hold_only_where_the_layer_flows_one_way():
    assert [layer_at(c).plain for c in (3, 5.5, 7, 20)] == [True, False, False, True]
    assert not layer_at(20, 35).plain
    assert np.isnan(correlated_nu("vertical_cylinder", 1e7, 10, 0.3))
    assert correlated_nu("vertical_cylinder", 0.69 * 2.63e9, 0.69, 0.3) == pytest.approx(147.2, abs=0.1)


def test_ra_in_warm_water_is_that_of_the_tables():
    # 999.97 kg/m³ at 4 °C against 998.21 at 20 °C; ν and α at 10 °C.
    assert layer_at(20).ra_per_m3 == pytest.approx(9.807 * 1.766 / 999.7 / (1.306e-6 * 1.38e-7), rel=0.01)


def test_a_logged_bath_is_integrated_from_the_first_frame():
    exposure = exposure_of(Bath(None, log=((0, 10), (1000, 5))), np.array([200.0, 600, 1000]))
    assert exposure.kelvin_seconds == pytest.approx([0, 8 * 400, 7 * 800])


def test_salt_widens_the_difference_and_the_uncertainty():
    exposure = exposure_of(Bath(2.0, salinity_g_kg=35.16504), np.array([0.0, 100]))
    assert exposure.kelvin_seconds[1] == pytest.approx(100 * (2 + (1.226 + 0.868) / 2), rel=1e-3)
    assert exposure.relative_sd[1] == pytest.approx(0.179 / 3.047, rel=0.02)


def test_cold_ice_gives_no_h_until_its_core_is_warm():
    share, _, warm = chill_share(Bath(5.0, ice_c=-18), np.array([0.0, 100, 600]), 30)
    assert share == pytest.approx(2060 * 18 / 333_400, rel=0.005)
    assert warm.tolist() == [False, False, True]
