"""Plants streaks in one photo, measures it again, and finds what became of each."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats
from meltflow.camera.photo import Photo
from meltflow.flow.planted.outcomes import MISSED, RECOVERED, WRONG
from meltflow.flow.planted.plant import LEAST_MODELS, Planted, choose_streaks, plant
from meltflow.flow.streaks.result import LINE_POINTS, OK, Streaks

# Fixed, so that a run repeats. With a small number, places would fall on those of a simulated photo's own tracers.
_SEED = tuple(b"planted")
_ENOUGH_PLANTED, _MOST_ROUNDS = 150, 2
_ON_LINE_BLURS = 2
# A length is right within a tenth, a streak's own width, or its error bar.
_RIGHT_SHARE, _RIGHT_BLURS = 0.1, 1.0


def recover_planted(
    photo: Photo, real: Streaks, measure: Callable[[Photo], Streaks], usable: Bools, dark_tracers: bool = False
) -> pd.DataFrame:
    """A row for each planted streak; none if the photo has too few of its own. `measure` is what gave `real`."""
    rng, rounds = np.random.default_rng(_SEED), list[pd.DataFrame]()
    while real.ok.sum() >= LEAST_MODELS and len(rounds) < _MOST_ROUNDS and sum(map(len, rounds)) < _ENOUGH_PLANTED:
        planted = choose_streaks(real, usable, rng)
        if not len(planted.length_px):
            break
        rounds.append(match_planted(planted, real, measure(plant(photo, planted, real, dark_tracers, rng))))
    return pd.concat(rounds, ignore_index=True) if rounds else pd.DataFrame()


def match_planted(planted: Planted, real: Streaks, found: Streaks) -> pd.DataFrame:
    """`outcome` is `recovered`, `wrong` (an `ok` row of another length), `missed`, or the status that withheld it."""
    unchanged = cKDTree(np.column_stack([real.middle_px, real.length_px / 2]))
    found = found.select(unchanged.query(np.column_stack([found.middle_px, found.length_px / 2]))[0] > real.blur_px)
    rows = []
    for line_px, length_px in zip(planted.lines_px, planted.length_px, strict=True):
        x_px, y_px = line_px[LINE_POINTS // 2]
        row = {"x_px": x_px, "y_px": y_px, "length_px": length_px, "measured_px": np.nan, "measured_sd_px": np.nan}
        index = _lying_on(line_px, length_px, found, real.blur_px)
        if index is None:
            rows.append(row | {"outcome": MISSED})
            continue
        measured_px = found.length_px[index] - found.glint_allowance_px  # a planted streak is steady
        allowed_px = max(_RIGHT_SHARE * length_px, _RIGHT_BLURS * real.blur_px, 2 * found.length_sd_px[index])
        right = abs(measured_px - length_px) <= allowed_px
        outcome = str(found.status[index])
        # A planted streak need not agree with the flow around it, so it is no fault to be told that.
        if outcome == OK or (outcome == "outlier" and right):
            outcome = RECOVERED if right else WRONG
            row |= {"measured_px": measured_px, "measured_sd_px": found.length_sd_px[index]}
        rows.append(row | {"outcome": outcome})
    return pd.DataFrame(rows)


def _lying_on(line_px: Floats, length_px: float, found: Streaks, blur_px: float) -> int | None:
    """Of the streaks whose middle lies on the line, the one whose ends are nearest to its ends."""
    near = np.flatnonzero(np.hypot(*(found.middle_px - line_px[LINE_POINTS // 2]).T) < length_px / 2)
    starts, steps = line_px[:-1], np.diff(line_px, axis=0)
    offsets = found.middle_px[near, None] - starts
    shares = np.clip((offsets * steps).sum(axis=2) / (steps**2).sum(axis=1), 0, 1)
    near = near[np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(axis=1) < _ON_LINE_BLURS * blur_px]
    if not len(near):
        return None
    ends = found.lines_px[near][:, [0, -1]]
    apart = [np.linalg.norm(ends - line_px[order], axis=2).sum(axis=1) for order in ([0, -1], [-1, 0])]
    return int(near[np.minimum(*apart).argmin()])
