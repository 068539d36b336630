"""The fits across a campaign's runs, as tables."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meltflow.errors import UnmeasurableError
from meltflow.heat.solidification.collapse import fit_collapse
from meltflow.stats.fits import PowerLaw, fit_power_law

LAMINAR_EXPONENT = 0.25
_FROZEN = 0.99  # from here on the mass fraction no longer tells the time


@dataclass(frozen=True)
class Fit:
    name: str
    x: str
    y: str
    law: PowerLaw


def fit_ice(points: pd.DataFrame) -> list[Fit]:
    """Nu against Ra in each regime and in both: with the laminar exponent from two runs, a free one from three."""
    fits, groups = [], dict(list(points.groupby("regime")))
    if len(groups) > 1:
        groups["steady"] = points
    for regime, runs in groups.items():
        for y in ("nu_mean", "nu_stagnation"):
            known = runs[runs[y] > 0]
            if len(known) >= 2:
                law = fit_power_law(known["ra"], known[y], exponent=LAMINAR_EXPONENT)
                fits.append(Fit(f"ice {regime}, exponent 1/4", "ra", y, law))
            if len(known) >= 3:
                with suppress(UnmeasurableError):  # repeats of one condition
                    fits.append(Fit(f"ice {regime}", "ra", y, fit_power_law(known["ra"], known[y])))
    return fits


def freezing_cuts(solid: pd.DataFrame) -> pd.DataFrame:
    """The trusted, timed rows of solid.csv in which liquid is left, with their products of Fo and Ste_s."""
    cuts = solid[
        (solid["status"] == "ok") & (solid["time_s"] > 0) & solid["solid_mass_fraction"].between(1e-9, _FROZEN)
    ]
    return cuts.assign(fo_ste=cuts["fo"] * cuts["ste_s"], fo_solid_ste=cuts["fo_solid"] * cuts["ste_s"])


def fit_cuts(cuts: pd.DataFrame) -> list[Fit]:
    """Each cut is its own experiment, so each is one point."""
    x, y = "fo_solid_ste", "solid_mass_fraction"
    if len(cuts) < 3 or cuts[x].nunique() < 2:
        return []
    return [Fit("solidification", x, y, fit_power_law(cuts[x], cuts[y]))]


def fit_table(fits: list[Fit]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "fit": fit.name,
            "x": fit.x,
            "y": fit.y,
            "count": fit.law.count,
            "coefficient": fit.law.coefficient,
            "coefficient_low": fit.law.coefficient_interval[0],
            "coefficient_high": fit.law.coefficient_interval[1],
            "exponent": fit.law.exponent,
            "exponent_low": fit.law.exponent_interval[0],
            "exponent_high": fit.law.exponent_interval[1],
            "x_min": fit.law.x_range[0],
            "x_max": fit.law.x_range[1],
            "scatter_percent": 100 * fit.law.scatter,
        }
        for fit in fits
    )


def collapse_tables(cuts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cuts about one curve, and that curve. It is fitted on the solid's Fo, on which other materials agree too."""
    fraction = cuts["solid_mass_fraction"]
    collapse = fit_collapse(cuts["fo_solid_ste"], fraction)
    fitted = collapse.predict(cuts["fo_solid_ste"])
    points = cuts[["run", "photo", "fo_ste", "fo_solid_ste", "solid_mass_fraction"]]
    ratios = cuts["fo_ste"] / cuts["fo_solid_ste"]
    x = np.linspace(collapse.x_range[0] ** 0.5, collapse.x_range[1] ** 0.5, 60) ** 2
    curve = {
        "fo_ste": x * (ratios.mean() if np.allclose(ratios, ratios.mean(), rtol=1e-3) else np.nan),
        "fo_solid_ste": x,
        "solid_mass_fraction": collapse.predict(x),
        "scatter": collapse.scatter,
        "scatter_against_time": np.nan,
    }
    with suppress(UnmeasurableError):  # every run may have been cut at one time
        curve["scatter_against_time"] = fit_collapse(cuts["time_s"], fraction).scatter
    return points.assign(fitted_mass_fraction=fitted, residual=fraction - fitted), pd.DataFrame(curve)
