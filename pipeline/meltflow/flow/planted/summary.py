"""What the planted streaks say: the share recovered, bias and scatter against length, and whether that is poor."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from meltflow.flow.planted.outcomes import RECOVERED, WRONG
from meltflow.stats.robust import robust_sd

BLIND_SPOTS = (
    "Planted streaks are steady, in focus and in the sheet, and have not been through the camera. So the check cannot "
    "see tracers that glint, sink or leave the sheet, the camera's tone curve, or a wrong scale or exposure."
)

_BIN_PLANTED, _MOST_BINS, _LEAST_MEASURED = 30, 8, 5
_LEAST_RECOVERED, _MOST_WRONG, _LEAST_WITHIN_2SD, _MOST_BIAS_PERCENT = 0.4, 0.1, 0.75, 2.0
_SURE_SDS = 2  # a limit must be passed by this many standard errors
_MEDIAN_SD_FACTOR = np.sqrt(np.pi / 2)


@dataclass(frozen=True)
class Recovery:
    """Of some planted streaks. The last five are of the `measured` ones, which came back as rows to be trusted."""

    length_px: float
    planted: int
    recovered_share: float
    measured: int
    wrong_share: float = np.nan
    bias_percent: float = np.nan
    bias_sd_percent: float = np.nan
    scatter_percent: float = np.nan
    within_2sd_share: float = np.nan


def recovery(rows: pd.DataFrame) -> Recovery:
    measured = rows.dropna(subset="measured_px")
    counts = rows["length_px"].median(), len(rows), (rows["outcome"] == RECOVERED).mean(), len(measured)
    if len(measured) < _LEAST_MEASURED:
        return Recovery(*counts)
    error_px = measured["measured_px"] - measured["length_px"]
    percent = 100 * error_px / measured["length_px"]
    return Recovery(
        *counts,
        wrong_share=(measured["outcome"] == WRONG).mean(),
        bias_percent=percent.median(),
        bias_sd_percent=_MEDIAN_SD_FACTOR * robust_sd(percent) / np.sqrt(len(measured)),
        scatter_percent=robust_sd(percent),
        within_2sd_share=(error_px.abs() <= 2 * measured["measured_sd_px"]).mean(),
    )


def by_length(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each group of like lengths. The groups are of one size."""
    bins = int(np.clip(len(rows) // _BIN_PLANTED, 1, _MOST_BINS))
    groups = np.array_split(np.argsort(rows["length_px"].to_numpy(), kind="stable"), bins)
    return pd.DataFrame([asdict(recovery(rows.iloc[group])) for group in groups])


def complaints(found: Recovery) -> list[str]:
    """What is surely poor, and what to change."""

    def falls_below(share: float, limit: float, count: int) -> bool:
        return bool(share < limit - _SURE_SDS * np.sqrt(limit * (1 - limit) / max(count, 1)))

    said = []
    if falls_below(found.recovered_share, _LEAST_RECOVERED, found.planted):
        said.append(
            f"Only {found.recovered_share:.0%} of the planted streaks were recovered, so the rows may favour slow "
            "water. Seed less, shorten the exposure, or add light."
        )
    if falls_below(1 - found.wrong_share, 1 - _MOST_WRONG, found.measured):
        said.append(
            f"{found.wrong_share:.0%} of the planted streaks that came back `ok` had the wrong length, so single rows "
            "cannot be trusted. Seed less, or shorten the exposure."
        )
    elif falls_below(found.within_2sd_share, _LEAST_WITHIN_2SD, found.measured):
        said.append(
            f"Only {found.within_2sd_share:.0%} of the planted streaks lay within two standard deviations, so "
            "speed_sd_mm_s is too small. Shoot raw, or turn sharpening and contrast down."
        )
    if abs(found.bias_percent) > _MOST_BIAS_PERCENT + _SURE_SDS * found.bias_sd_percent:
        way = "long" if found.bias_percent > 0 else "short"
        said.append(
            f"Planted streaks were measured {abs(found.bias_percent):.1f} % too {way}, and speeds may be as far off. "
            "Focus on the sheet, and lengthen the exposure."
        )
    return said
