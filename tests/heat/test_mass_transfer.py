import numpy as np
import pytest

from meltflow.campaign.settings.limiting_current import LimitingCurrentRun
from meltflow.heat.electrolyte import copper_electrolyte
from meltflow.heat.mass_transfer.tube import mass_transfer


def cell(**changes):
    paper = {"arrangement": "both_open", "tube_inner_diameter_mm": 32, "height_mm": 100}
    bath = {"copper_sulfate_mol_l": 0.1, "sulfuric_acid_mol_l": 1.5, "transference_number": 0.02}
    return LimitingCurrentRun(kind="limiting_current", **paper | bath | changes)


def test_the_papers_bath():
    result = mass_transfer(0.5, 0, cell())
    assert result.sc.value == pytest.approx(2094, rel=0.02)
    assert result.ra.value / 0.108**3 == pytest.approx(1.688e14, rel=0.03)


@pytest.mark.parametrize(
    ("arrangement", "lids", "plated_lids", "source", "expected_sh"),
    [
        ("both_open", "active", 0, "Le Fevre", lambda ra: 1.08 * 0.67 * (ra / 1.08**3) ** 0.25),
        ("bottom_closed", "active", 1, "Kang and Chung", lambda ra: 0.65 * ra**0.271),
        ("top_closed", "active", 1, "Kang and Chung", lambda ra: 0.47 * ra**0.271),
        ("both_closed", "active", 2, "Kang and Chung", lambda ra: 0.59 * ra**0.271),
        ("bottom_closed", "inactive", 0, "Chung et al.", lambda ra: 1.08 * 0.84 * (ra / 1.08**3) ** 0.252),
        ("top_closed", "inactive", 0, "Chung et al.", lambda ra: 1.08 * 0.61 * (ra / 1.08**3) ** 0.252),
        ("both_closed", "inactive", 0, "Chung et al.", lambda ra: 1.08 * 0.77 * (ra / 1.08**3) ** 0.252),
    ],
)
def test_each_arrangement(arrangement, lids, plated_lids, source, expected_sh):
    result = mass_transfer(0.5, 0, cell(arrangement=arrangement, lids=lids))
    h_m = 0.98 * 0.5 / (np.pi * 0.032 * 0.1 + plated_lids * np.pi * 0.016**2) / (2 * 96485 * 100)
    assert result.h_m_m_s.value == pytest.approx(h_m, rel=1e-5)
    assert result.sh.value == pytest.approx(h_m * 0.108 / 5.755e-10, rel=1e-3)
    assert (result.correlation, result.warnings) == (source, ())
    assert result.sh_correlation == pytest.approx(expected_sh(result.ra.value[0]))


def test_uncertainty_agrees_with_monte_carlo():
    rng = np.random.default_rng(0)
    current, bore, height, copper = rng.normal([0.5, 32, 100, 0.1], [0.005, 0.3, 1, 0.002], (20000, 4)).T
    h_m = current / (bore * height * copper)
    result = mass_transfer(
        0.5, 0.005, cell(tube_inner_diameter_sd_mm=0.3, height_sd_mm=1, copper_sulfate_sd_mol_l=0.002)
    )
    assert result.h_m_m_s.sd / result.h_m_m_s.value == pytest.approx(h_m.std() / h_m.mean(), rel=0.03)


def test_a_stated_density_difference_is_used_and_a_far_ra_warns():
    tall = {"arrangement": "both_closed", "lids": "active", "height_mm": 992}
    result = mass_transfer(1, 0, cell(**tall, density_difference_ratio=0.02))
    assert result.ra.value == pytest.approx(9.807 * 0.02 / (5.755e-10 * 1.2176e-6), rel=1e-3)
    assert "outside the range" in result.warnings[0]


def test_a_warmer_bath_is_thinner_as_water_is():
    assert copper_electrolyte(1.5, 0.1, 0, 25).viscosity_pa_s == pytest.approx(1.343e-3 * 0.890 / 0.954, rel=2e-3)


def test_a_lid_must_be_described():
    with pytest.raises(ValueError, match="lids: missing"):
        cell(arrangement="top_closed")
