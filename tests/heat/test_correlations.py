import doctest

import pytest

from meltflow.heat import electrolyte
from meltflow.heat.correlations import crossflow, enclosure, tubes
from meltflow.heat.correlations.ranges import OutOfRangeWarning
from meltflow.heat.properties.air import air_at

pytestmark = pytest.mark.filterwarnings("error")

OUTSIDE = [
    (crossflow.nu_kang_hong_kauh, (20, 300, 1000)),
    (crossflow.nu_king, (60,)),
    (crossflow.nu_hilpert, (20, 300, 600)),
    (crossflow.nu_collis_williams, (20, 600, 300)),
    (crossflow.nu_fand, (0.01, 7)),
    (crossflow.nu_hatton, (50, 300, 300)),
    (crossflow.nu_churchill_bernstein, (5000, 0.7)),
    (crossflow.nu_amad, (20, 1.5)),
    (crossflow.nu_zhukauskas, (50, 0.7, 0.7)),
    (tubes.sh_le_fevre, (1e13, 2094)),
    (tubes.sh_fouad_ibl, (1e11, 2094)),
    (tubes.sh_somerscales_kassemi, (1e9, 2094, 10)),
    (tubes.sh_krysa_active, (1e11,)),
    (tubes.sh_krysa_inactive, (1e7,)),
    (tubes.sh_sedahmed, (1e10, "top_closed")),
    (tubes.sh_chung, (1e9, "both_closed")),
    (tubes.sh_kang_chung, (1e13, "top_closed")),
    (enclosure.nu_vented_vessel, (1e7, 95)),
    (enclosure.nu_myrum, (1e6,)),
]


@pytest.mark.parametrize("module", [crossflow, tubes, enclosure, electrolyte])
def test_worked_examples(module):
    result = doctest.testmod(module)
    assert result.attempted > 0 and result.failed == 0


@pytest.mark.parametrize(("function", "arguments"), OUTSIDE)
def test_each_warns_outside_its_range_and_refuses_nonsense(function, arguments):
    with pytest.warns(OutOfRangeWarning, match="outside the range"):
        assert function(*arguments) > 0
    with pytest.raises(ValueError, match="above 0"):
        function(-1, *arguments[1:])


@pytest.mark.parametrize(
    ("re", "collis", "hatton"), [(10, 1.82, 1.98), (20, 2.40, 2.55), (30, 2.83, 2.97), (40, 3.19, 3.32)]
)
def test_the_values_that_table_3_quotes(re, collis, hatton):
    assert crossflow.nu_collis_williams(re, 300, 300) == pytest.approx(collis, abs=0.006)
    assert crossflow.nu_hatton(re, 300, 300) == pytest.approx(hatton, abs=0.006)


def test_hilperts_two_forms_meet():
    assert crossflow.nu_hilpert(3.999, 300, 380) == pytest.approx(crossflow.nu_hilpert(4, 300, 380), rel=0.01)


@pytest.mark.parametrize("ra", [1e11, 5e12])
@pytest.mark.parametrize("function", [tubes.sh_chung, tubes.sh_kang_chung])
def test_lids_rank_as_in_the_paper(function, ra):
    assert function(ra, "top_closed") < function(ra, "both_closed") < function(ra, "bottom_closed")


def test_air_at_room_temperature():
    air = air_at(300.0)
    found = air.density_kg_m3, air.viscosity_pa_s, air.conductivity_w_mk, air.prandtl
    assert found == pytest.approx((1.177, 1.85e-5, 0.0263, 0.707), rel=0.005)
