import pytest

from meltflow.errors import UnmeasurableError
from meltflow.heat.properties.water import water_at


def test_properties_at_20_c_are_the_tabulated_ones():
    water = water_at(20)
    assert water.density_kg_m3 == pytest.approx(998.21, abs=0.01)
    assert water.viscosity_pa_s == pytest.approx(1.0016e-3, rel=1e-3)
    assert water.conductivity_w_mk == pytest.approx(0.598, abs=0.001)
    assert water.expansion_per_k == pytest.approx(2.07e-4, rel=0.01)
    assert water.prandtl == pytest.approx(7.0, abs=0.02)


def test_the_density_peaks_near_4_c():
    assert water_at(3.9).expansion_per_k < 0 < water_at(4.1).expansion_per_k


@pytest.mark.parametrize("temperature_c", [-1, 150, float("nan")])
def test_ice_and_steam_are_refused(temperature_c):
    with pytest.raises(UnmeasurableError, match="0 to 99"):
        water_at(temperature_c)
