"""The crossflow model against Kang, Hong and Kauh's Table 3 and equation 7, with a grid study and its time.

python benchmarks/crossflow.py
"""

import time

from meltflow.heat.correlations.crossflow import nu_kang_hong_kauh
from meltflow.heat.properties.air import air_at
from meltflow.models.crossflow.cylinder import DEFAULT_CELLS, Crossflow, solve_crossflow

# Re: mean Nu, separation in degrees, wake length in diameters.
TABLE_3 = {10: (1.86, 149.8, 0.27), 20: (2.46, 137.5, 0.87), 30: (2.91, 132.0, 1.50), 40: (3.28, 128.2, 2.06)}
AIR_AND_WALL_K = ((200, 300), (200, 900), (300, 600), (300, 900), (600, 900), (600, 300), (900, 600), (900, 300))
PAPER_SPEED_TIMES_DIAMETER_M2_S = 22 * 10e-6
times_s: list[float] = []


def timed(re: float, air_k: float = 300, wall_k: float = 300) -> Crossflow:
    start = time.process_time()
    case = solve_crossflow(re, air_k, wall_k)
    times_s.append(time.process_time() - start)
    return case


def grid_study() -> None:
    print("\nRe | air K | wall K | cells | outer radius | mean Nu | drag | separation | wake")
    grids = [(32, 500), (48, 500), (DEFAULT_CELLS, 500), (96, 500), (128, 500), (DEFAULT_CELLS, 5000)]
    for conditions in ((40, 300, 300), (20, 300, 900)):
        for cells, radius in grids:
            case = solve_crossflow(*conditions, cells=cells, outer_radius=radius)
            results = f"{case.nu_mean:.4f} | {case.drag_coefficient:.4f} | {case.separation_deg:.2f}"
            print(*conditions, cells, radius, results, f"{case.wake_length_diameters:.3f}", sep=" | ", flush=True)


def table_3() -> None:
    print("\nRe | mean Nu (paper) | separation (paper) | wake (paper) | drag")
    for re, (nu, separation_deg, wake) in TABLE_3.items():
        case = timed(re)
        print(
            f"{re} | {case.nu_mean:.3f} ({nu}) | {case.separation_deg:.1f} ({separation_deg})",
            f"| {case.wake_length_diameters:.2f} ({wake}) | {case.drag_coefficient:.3f}",
        )


def equation_7() -> None:
    print("\nDifference from equation 7, %\nair K | wall K | the paper's wire (its Re) | Re 10 | Re 20 | Re 40")
    for air_k, wall_k in AIR_AND_WALL_K:
        wire_re = PAPER_SPEED_TIMES_DIAMETER_M2_S / float(air_at((air_k + wall_k) / 2).kinematic_viscosity_m2_s)
        cells = []
        for re in (wire_re, 10, 20, 40):
            beyond_steady = re == 40 and wall_k > 3 * air_k
            ratio = None if beyond_steady else timed(re, air_k, wall_k).nu_mean / nu_kang_hong_kauh(re, air_k, wall_k)
            cells.append("refused" if ratio is None else f"{100 * (ratio - 1):+.1f}")
        print(air_k, wall_k, f"{cells[0]} ({wire_re:.1f})", *cells[1:], sep=" | ", flush=True)


if __name__ == "__main__":
    grid_study()
    table_3()
    equation_7()
    print(f"\nCPU s for a case on the default grid: mean {sum(times_s) / len(times_s):.1f}, most {max(times_s):.1f}")
