"""Whether the sd of the radius is honest, on simulated benches with every trouble drawn at random.

    python benchmarks/ice_benches.py [--benches N] [--first-seed S] [--mm-per-px M]

Scale and diameter are exact here, so the errors and their sd come from the edge and the axis alone. Seeds under 3000
were used to develop the method.
"""

import argparse

import cv2
import numpy as np

from meltflow.errors import UnmeasurableError
from meltflow.heat.melt.radius_errors import uncertain_radii
from meltflow.shape.ice.face import measure_face
from meltflow.shape.ice.radii import PHI_DEG, radii_about
from meltflow.synthetic.ice_cases import INITIAL_DIAMETER_MM, KINDS, random_bench


def errors_and_sds(seed, mm_per_px):
    """At each degree; NaN where the status is not `ok`."""
    case = random_bench(seed, mm_per_px=mm_per_px)
    try:
        face = measure_face(case.light, case.calibration, rod_diameter_mm=8, initial_diameter_mm=INITIAL_DIAMETER_MM)
    except UnmeasurableError:
        face = None
    if face is None or face.axis is None:
        return np.full((2, 360), np.nan)
    radii = radii_about(face, face.axis.point_mm)
    radius = uncertain_radii(face, face.axis, radii)
    return np.where(radii.status == "ok", [radius.value - case.radius_mm(PHI_DEG), radius.sd], np.nan)


def report(kind, results):
    given = np.isfinite(results[:, 0])
    error, sd = results[given.any(axis=1)].transpose(1, 0, 2)
    rms, ratio = np.sqrt(np.nanmean(error**2, axis=1)), np.abs(error / sd)
    cells = [
        f"{len(error)}/{len(results)}",
        f"{100 * given.mean():.1f}",
        f"{np.median(rms):.3f}",
        f"{rms.max():.3f}",
        f"{np.nanmedian(sd):.3f}",
        f"{100 * np.sum(ratio <= 2) / given.sum():.1f}",
        f"{np.sum(ratio > 5)} in {np.sum((ratio > 5).any(axis=1))}",
        f"{np.nanmax(ratio):.1f}",
    ]
    print(f"{kind:20}", *(f"{cell:>12}" for cell in cells))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benches", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=3000)
    parser.add_argument("--mm-per-px", type=float, help="0.13 to 0.2 at random, unless given")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    seeds = args.first_seed + np.arange(args.benches)
    results = np.array([errors_and_sds(seed, args.mm_per_px) for seed in seeds.tolist()])
    heads = ["measured", "ok, %", "usual rms mm", "worst rms", "usual sd", "in 2 sd, %", "over 5 sd", "worst, sd"]
    print(f"{'bench':20}", *(f"{head:>12}" for head in heads))
    for index, kind in enumerate(KINDS):
        if np.isfinite(of_kind := results[seeds % len(KINDS) == index]).any():
            report(kind, of_kind)
    report("all", results)


if __name__ == "__main__":
    main()
