import pytest

from meltflow.heat.properties.seawater import freezing_point_c, interface_temperature_c, seawater_at
from meltflow.heat.properties.water import water_at

OCEAN_G_KG = 35.16504


def test_the_ocean_at_two_degrees():
    assert freezing_point_c(OCEAN_G_KG) == pytest.approx(-1.919, abs=5e-4)
    assert seawater_at(2, OCEAN_G_KG).density_kg_m3 == pytest.approx(1027.972, abs=5e-4)


@pytest.mark.parametrize(("exponent", "surface_c", "too_high"), [(1 / 2, -1.226, 0.61), (2 / 3, -0.868, 0.43)])
def test_the_melting_surface_is_colder_than_zero(exponent, surface_c, too_high):
    found_c = interface_temperature_c(2, OCEAN_G_KG, exponent)
    assert found_c == pytest.approx(surface_c, abs=1e-3)
    assert (2 - found_c) / 2 - 1 == pytest.approx(too_high, abs=0.005)


def test_water_that_melts_nothing_is_not_diluted():
    assert interface_temperature_c(-3, OCEAN_G_KG, 0.5) == freezing_point_c(OCEAN_G_KG)


def test_without_salt_it_is_pure_water():
    assert interface_temperature_c(5, 0, 0.5) == 0
    assert vars(seawater_at(15, 0)) == pytest.approx(vars(water_at(15)), rel=1e-3)


def test_viscosity_agrees_with_millero():
    assert seawater_at(25, 40.19).viscosity_pa_s == pytest.approx(9.654e-4, rel=0.01)


def test_the_density_maximum_vanishes_near_25_g_kg():
    assert seawater_at(freezing_point_c(22), 22).expansion_per_k < 0 < seawater_at(-1.4, 26).expansion_per_k
