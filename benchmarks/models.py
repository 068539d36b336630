"""The ice and solidification models: accuracy, grid convergence, the tube paper's five cases, and CPU time.

    OMP_NUM_THREADS=1 python benchmarks/models.py [ice] [conduction] [grid] [cases]

`grid` takes about two minutes, `cases` one, and the others seconds. Times are for the solve alone, on one core.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from meltflow.campaign.settings.materials import PARAFFIN
from meltflow.errors import UnmeasurableError
from meltflow.models.ice.cylinder import start_flow
from meltflow.models.ice.melting import melt_following_shape, solve_ice
from meltflow.models.tube.case import TubeCase
from meltflow.models.tube.conduction import solve_conduction
from meltflow.models.tube.convection import solve_convection
from meltflow.models.tube.result import Solidification

SIMILARITY_NU = {2.0: 25.83, 2.5: 26.24, 3.0: 26.18, 4.0: 24.52, 7.0: 29.01, 10.0: 41.47, 20.0: 65.84}
ENTHALPY_X = np.array([0.02, 0.05, 0.1, 0.2])
ENTHALPY_FRACTIONS = {10: [0.364, 0.549, 0.732, 0.932], 30: [0.350, 0.528, 0.705, 0.902]}
PAPER_CASES_K = [(10, 10), (10, 20), (10, 30), (20, 10), (30, 10)]  # the wall below melting, the liquid above
FORMS = {"quick": solve_conduction, "full": solve_convection}


def timed(solve, *args, **kwargs):
    start = time.process_time()
    return solve(*args, **kwargs), round(time.process_time() - start, 2)


def show(title: str, rows: list[dict]) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).to_string(index=False, float_format='{:.5g}'.format)}", flush=True)


def paraffin(below_k: float, above_k: float) -> TubeCase:
    return TubeCase(PARAFFIN, PARAFFIN.melting_point_c - below_k, PARAFFIN.melting_point_c + above_k, 54)


def fractions(result: Solidification, fo_solid_ste: np.ndarray) -> np.ndarray:
    case = result.case
    return result.volume_fraction_at(fo_solid_ste / (case.stefan * case.diffusivity_ratio) * case.seconds_per_fo)


def fraction_columns(result: Solidification) -> dict:
    return {f"at {x:g}": fraction for x, fraction in zip(ENTHALPY_X, fractions(result, ENTHALPY_X), strict=True)}


def is_steady(water_c: float) -> bool:
    try:
        solve_ice(water_c, 100)
    except UnmeasurableError:
        return False
    return True


def ice() -> None:
    rows = []
    for water_c, reference in SIMILARITY_NU.items():
        (quick, _), quick_s = timed(solve_ice, water_c, 100)
        (full, history), full_s = timed(solve_ice, water_c, 100, full=True)
        flow = start_flow(water_c, 100)
        finer = replace(flow.layer, points=2 * flow.layer.points)
        x = np.radians(np.arange(0, quick.angle_deg[-1] + 0.1, 0.5))
        finer_nu = 2 * flow.grashof**0.25 * finer.wall_gradient(finer.march(x, np.sinc(x / np.pi), finer.stagnation()))
        halfway_s = history.time_s[5]
        shape_change_mm = history.at(halfway_s) - melt_following_shape(full, steps=20).at(halfway_s)
        rows.append(
            {
                "water, °C": water_c,
                "Nu": quick.nu[0],
                "off, %": 100 * (quick.nu[0] / reference - 1),
                "with meltwater": full.nu[0],
                "holds to, °": quick.angle_deg[-1],
                "grid halved, %": 100 * np.abs(quick.nu / finer_nu[::2] - 1).max(),
                "time step halved, mm": np.abs(shape_change_mm).max(),
                "quick, s": quick_s,
                "full, s": full_s,
            }
        )
    show("Ice, 100 mm: stagnation Nu against the similarity values", rows)
    gap = [water_c for water_c in np.arange(4.6, 6.1, 0.01) if not is_steady(water_c)]
    print(f"No steady solution from {gap[0]:.2f} to {gap[-1]:.2f} °C")


def conduction() -> None:
    rows = []
    for below_k, reference in ENTHALPY_FRACTIONS.items():
        for form, solve in FORMS.items():
            result = solve(paraffin(below_k, 0))
            worst = np.abs(fractions(result, ENTHALPY_X) - reference).max()
            balance = {"worst error": worst, "energy, %": 100 * result.energy_imbalance}
            rows.append({"wall, K": below_k, "form": form, **fraction_columns(result), **balance})
    show("No superheat: solid volume fraction at fo_solid·Ste_s, against the enthalpy method", rows)


def grid() -> None:
    rows = []
    for form, solve in FORMS.items():
        for refinement in (0.5, 1, 2):
            result, cpu_s = timed(solve, paraffin(10, 30), refinement=refinement)
            top_mm, bottom_mm = 27 - result.front_radius_mm(600, [0, 180])
            rows.append(
                {
                    "form": form,
                    "refinement": refinement,
                    **fraction_columns(result),
                    "top at 600 s, mm": top_mm,
                    "bottom": bottom_mm,
                    "superheat left at 200 s": result.at(200, result.superheat_left),
                    "energy, %": 100 * result.energy_imbalance,
                    "CPU, s": cpu_s,
                }
            )
    show("Grid study of the strongest convection: wall 10 K below, liquid 30 K above", rows)


def cases() -> None:
    rows, curves, x = [], [], np.linspace(0.002, 0.25, 250)
    for below_k, above_k in PAPER_CASES_K:
        full, full_s = timed(solve_convection, paraffin(below_k, above_k))
        quick, quick_s = timed(solve_conduction, full.case)
        spent = np.argmax(full.superheat_left < 0.05)
        slow = np.flatnonzero(full.peak_speed_mm_s > 0.05 * full.peak_speed_mm_s.max())[-1]
        curves.append(fractions(full, x))
        rows.append(
            {
                "wall, K": below_k,
                "liquid, K": above_k,
                "Ra": full.case.rayleigh,
                "95 % of superheat gone, s": full.time_s[spent],
                "solid then": full.solid_volume_fraction[spent],
                "speed under 5 %, s": full.time_s[slow],
                **{
                    f"{f:.0%} solid, s": np.interp(f, full.solid_volume_fraction, full.time_s)
                    for f in (0.25, 0.5, 0.95)
                },
                **fraction_columns(full),
                "most off quick": np.abs(curves[-1] - fractions(quick, x)).max(),
                "energy, %": 100 * full.energy_imbalance,
                "quick, s": quick_s,
                "full, s": full_s,
            }
        )
    show("The paper's five cases, with convection", rows)
    spread = np.ptp(curves, axis=0)
    print(f"Spread of the five curves: most {spread.max():.3f}, at fo_solid·Ste_s = {x[spread.argmax()]:.3f}; ", end="")
    print(f"most from 0.02 on {spread[x >= 0.02].max():.3f}")


def main() -> None:
    parts = {part.__name__: part for part in (ice, conduction, grid, cases)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; else all")
    for name in parser.parse_args().parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
