"""Errors of the radius on simulated ice sections, and how often they lie within two standard deviations.

    python benchmarks/ice_accuracy.py [--photos N] [--mm-per-px X]

Scale and diameter are exact here, so the errors and their sd come from the edge and the axis alone.
"""

import argparse

import numpy as np

from meltflow.errors import UnmeasurableError
from meltflow.heat.melt.depth import Depths
from meltflow.heat.melt.radius_errors import uncertain_radii
from meltflow.shape.ice.face import measure_face
from meltflow.shape.ice.radii import PHI_DEG, radii_about
from meltflow.synthetic.ice_cases import BENCHES, INITIAL_DIAMETER_MM, random_case


def errors_and_sds(kind, seed, mm_per_px):
    """At each degree and then for the mean over angle; NaN where nothing was measured."""
    case = random_case(kind, seed, mm_per_px)
    try:
        face = measure_face(case.light, case.calibration, rod_diameter_mm=8, initial_diameter_mm=INITIAL_DIAMETER_MM)
    except UnmeasurableError:
        face = None
    if face is None or face.axis is None:
        return np.full((2, 361), np.nan)
    radius, true = uncertain_radii(face, face.axis, radii_about(face, face.axis.point_mm)), case.radius_mm(PHI_DEG)
    mean = Depths("", PHI_DEG, radius).mean()
    return np.append(radius.value - true, mean.value - true.mean()), np.append(radius.sd, mean.sd)


def report(kind, results):
    error, sd = results[:, 0], results[:, 1]
    within = np.where(np.isnan(error), np.nan, np.abs(error) <= 2 * sd)
    measured, rms = 100 * np.isfinite(error[:, :360]).mean(), np.sqrt(np.nanmean(error[:, :360] ** 2))
    angles, means = 100 * np.nanmean(within[:, :360]), 100 * np.nanmean(within[:, 360])
    print(f"{kind:20}{measured:11.1f}{rms:9.3f}{np.nanmax(np.abs(error)):10.3f}{angles:14.1f}{means:14.0f}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=int, default=10, help="of each kind")
    parser.add_argument("--mm-per-px", type=float, default=0.19)
    args = parser.parse_args()
    print(f"{'bench':20}{'measured %':>11}{'rms mm':>9}{'worst mm':>10}{'in 2 sd, %':>14}{'means, %':>14}")
    everything = []
    for kind in BENCHES:
        everything.append(np.array([errors_and_sds(kind, seed, args.mm_per_px) for seed in range(args.photos)]))
        report(kind, everything[-1])
    report("all", np.concatenate(everything))


if __name__ == "__main__":
    main()
