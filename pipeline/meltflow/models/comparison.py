"""Measured less predicted, over the points at which both are known. Nothing here changes a measurement."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from meltflow.models.ice.cylinder import IcePrediction
from meltflow.models.tube.result import Solidification

Row = dict[str, Any]

_LAYER_EDGE = 0.5  # speeds are compared where the model's is at least this share of its peak


def difference(quantity: str, measured: ArrayLike, model: ArrayLike, **labels: Any) -> list[Row]:
    """One row of model_comparison.csv, or none if there is no point to compare."""
    pairs = np.column_stack([np.asarray(measured, dtype=float), np.asarray(model, dtype=float)])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not len(pairs):
        return []
    measured_mean, model_mean = pairs.mean(axis=0)
    return [
        {
            "quantity": quantity,
            **labels,
            "count": len(pairs),
            "measured": measured_mean,
            "model": model_mean,
            "difference": measured_mean - model_mean,
            "difference_percent": 100 * (measured_mean / model_mean - 1) if model_mean else np.nan,
            "rms_difference": np.sqrt(np.mean(np.diff(pairs) ** 2)),
        }
    ]


def trusted(table: pd.DataFrame, column: str) -> pd.Series:
    return table[column].where(table["status"] == "ok")


def compare_nu(prediction: IcePrediction, section: pd.DataFrame, shape: pd.DataFrame, **labels: Any) -> list[Row]:
    """One section's rows of melt.csv against the model's shape at the same time."""
    phi_deg, measured = section["phi_deg"], trusted(section, "nu")
    model = np.interp(phi_deg, shape["phi_deg"], shape["nu"], period=360)
    leading_deg = prediction.leading_phi_deg
    leading = phi_deg == leading_deg
    return [
        *difference("nu", measured, model, **labels),
        *difference("nu_stagnation", measured[leading], model[leading], phi_deg=leading_deg, **labels),
    ]


def compare_speeds(prediction: IcePrediction, layer: pd.DataFrame) -> list[Row]:
    """layer.csv against the model: a row for each angle, and last one for all of them.

    Only the fast part of the layer counts. Further out the tank's own circulation, which the model lacks, takes over.
    """
    rows, model = [], pd.Series(np.nan, layer.index)
    for phi_deg, profile in layer.groupby("phi_deg"):
        speed_mm_s = prediction.profile(phi_deg, prediction.speed_mm_s, profile["distance_mm"])
        peak_mm_s = prediction.at(phi_deg, prediction.speed_mm_s.max(axis=1))
        model[profile.index] = np.where((speed_mm_s >= _LAYER_EDGE * peak_mm_s) & (peak_mm_s > 0), speed_mm_s, np.nan)
        rows += difference("layer_speed_mm_s", profile["speed_mm_s"], model[profile.index], phi_deg=phi_deg)
    return rows + difference("layer_speed_mm_s", layer["speed_mm_s"], model)


def compare_cuts(result: Solidification, solid: pd.DataFrame, front: pd.DataFrame) -> list[Row]:
    """solid.csv and front.csv against the model at each cut's time."""
    rows = []
    for cut in solid[(solid["status"] == "ok") & solid["time_s"].notna()].itertuples():
        labels = {"photo": cut.photo, "time_s": cut.time_s}
        fraction = result.case.mass_fraction(result.volume_fraction_at(cut.time_s))
        rows += difference("solid_mass_fraction", [cut.solid_mass_fraction], [fraction], **labels)
        if fraction >= 1:  # the model goes on freezing liquid that a real tube, whose contents shrink, does not hold
            continue
        heat_j_m = result.at(cut.time_s, result.heat_released_j_m)
        angles = front[front["photo"] == cut.photo]
        shell_mm = result.case.diameter_mm / 2 - result.front_radius_mm(cut.time_s, angles["phi_deg"])
        rows += difference("heat_released_j_m", [cut.heat_released_j_m], [heat_j_m], **labels)
        rows += difference("front_delta_r_mm", trusted(angles, "delta_r_mm"), shell_mm, **labels)
    return rows
