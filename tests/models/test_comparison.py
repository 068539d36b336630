import numpy as np
import pandas as pd
import pytest

from meltflow.campaign.settings.materials import PARAFFIN
from meltflow.models.comparison import compare_cuts, compare_nu, compare_speeds
from meltflow.models.ice.melting import solve_ice
from meltflow.models.ice.tables import layer_table, melt_table
from meltflow.models.tube.case import TubeCase
from meltflow.models.tube.conduction import solve_conduction


@pytest.fixture(scope="module")
def downflow():
    return solve_ice(8.0, 100)


def test_nu_is_compared_only_where_both_are_known(downflow):
    shape = melt_table(*downflow, 1800)
    section = shape.assign(nu=(1.1 * shape["nu"]).fillna(999), status="ok")
    section.loc[40:49, ["nu", "status"]] = 999, "bridged"
    everywhere, leading = compare_nu(downflow[0], section, shape)
    assert everywhere["count"] == shape["nu"].count() - 10
    assert (everywhere["difference_percent"], leading["difference_percent"]) == pytest.approx((10, 10))
    assert (leading["phi_deg"], leading["model"]) == pytest.approx((0, downflow[0].nu[0]))


def test_speeds_are_compared_in_the_fast_part_of_the_layer(downflow):
    layer = layer_table(downflow[0]).query("phi_deg in (0, 90, 225)")
    layer["speed_mm_s"] = np.where(layer["distance_mm"] < 25, 0.8 * layer["speed_mm_s"], 5.0)
    plume = pd.DataFrame({"phi_deg": [180], "distance_mm": 3.0, "speed_mm_s": 9.0})
    rows = compare_speeds(downflow[0], pd.concat([layer, plume], ignore_index=True))
    assert [row.get("phi_deg") for row in rows] == [90, 225, None]
    assert [row["difference_percent"] for row in rows] == pytest.approx([-20] * 3)


def test_cuts_are_compared_by_mass_at_their_own_times():
    result = solve_conduction(TubeCase(PARAFFIN, 39.1, 49.1, 54))
    time_s = 0.05 / 0.14156 * 0.027**2 / 1.3538e-7  # the enthalpy method has 0.549 of the volume solid by then
    solid = pd.DataFrame(
        {
            "photo": ["a", "untimed", "doubtful", "frozen"],
            "time_s": [time_s, np.nan, time_s, 1e5],
            "solid_mass_fraction": [0.6, 0.5, 0.1, 0.99],
            "heat_released_j_m": 2e5,
            "status": ["ok", "ok", "wrong_diameter", "ok"],
        }
    )
    front = pd.DataFrame({"photo": "a", "phi_deg": [0, 90, 180], "delta_r_mm": [9, 9, 0], "status": ["ok", "ok", "x"]})
    rows = {(row["photo"], row["quantity"]): row["difference"] for row in compare_cuts(result, solid, front)}
    assert rows.pop(("a", "solid_mass_fraction")) == pytest.approx(0.6 - 0.549 * 820 / 778.9, abs=1e-3)
    assert rows.pop(("a", "front_delta_r_mm")) == pytest.approx(9 - 27 * (1 - 0.451**0.5), abs=0.02)
    assert rows.pop(("frozen", "solid_mass_fraction")) == pytest.approx(-0.01)
    assert list(rows) == [("a", "heat_released_j_m")]
