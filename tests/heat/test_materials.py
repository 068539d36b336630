import math

import pytest

from meltflow.campaign.settings.materials import PARAFFIN
from meltflow.errors import UnmeasurableError
from meltflow.heat.properties import materials


@pytest.mark.parametrize("celsius", [49.1, 50, 79.1])
def test_paraffin_follows_the_papers_fits(celsius):
    assert materials.liquid_density_kg_m3(PARAFFIN, celsius) == pytest.approx(
        778.3 * math.exp(-8.249e-4 * (celsius - 50))
    )
    assert materials.viscosity_pa_s(PARAFFIN, celsius) == pytest.approx(9.658e-3 - 9.230e-5 * celsius)


def test_stefan_numbers_and_diffusivities():
    assert materials.stefan_solid(PARAFFIN, 39.1) == pytest.approx(21_800 / 154_000)
    assert materials.stefan_liquid(PARAFFIN, 59.1) == pytest.approx(21_100 / 154_000)
    assert materials.solid_diffusivity_m2_s(PARAFFIN) == pytest.approx(1.3538e-7, rel=1e-4)
    assert materials.liquid_diffusivity_m2_s(PARAFFIN) == pytest.approx(2.0445e-7, rel=1e-4)


def test_a_viscosity_that_is_absent_or_negative_is_refused():
    with pytest.raises(UnmeasurableError, match="not positive"):
        materials.viscosity_pa_s(PARAFFIN, 110)
    with pytest.raises(UnmeasurableError, match="not given"):
        materials.viscosity_pa_s(PARAFFIN.model_copy(update={"viscosity_pa_s": None}), 60)
