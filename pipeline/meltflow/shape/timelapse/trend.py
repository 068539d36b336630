"""A measured amount against time: its slope, and the frames that stray from their neighbours."""

from bisect import bisect_right

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.errors import UnmeasurableError
from meltflow.stats.robust import robust_sd

_NEIGHBOURS = 3  # on each side
_STRAY_SDS = 6.0
_LEAST_STRAY = 0.005  # of the whole, or of the greatest amount: a smaller slip is within what the method claims
_SLOPE_SHARE = 0.05  # of the series, on each side of a frame


def strays(time_s: Floats, falling: Floats, whole: float | None = None) -> Bools:
    """The frames at which an amount that can only fall is out of step: well above earlier ones or below later ones.

    Raises if that is all of them.
    """
    count = len(falling)
    if count < 3:
        return np.zeros(count, bool)
    share = (time_s[1:-1] - time_s[:-2]) / np.maximum(time_s[2:] - time_s[:-2], 1e-12)
    bends = falling[1:-1] - falling[:-2] - share * (falling[2:] - falling[:-2])
    # The frames of a short series are far apart, so their bends are the curve's and not noise.
    noise = robust_sd(bends, 0) if count > 8 * _NEIGHBOURS else 0.0
    slack = max(_LEAST_STRAY * (whole or float(falling.max())), _STRAY_SDS * noise)
    stray = np.zeros(count, bool)
    # Steps that are mere noise must not decide which chain is longest.
    rounded = np.round(falling / (slack / 2 + 1e-12))
    # Where two chains are equally long, a search from each end finds each, and what either leaves out is in doubt.
    for chain in (_longest_rise(-rounded), count - 1 - _longest_rise(rounded[::-1])[::-1]):
        stray |= np.abs(falling - np.interp(np.arange(count), chain, falling[chain])) > slack
    if noise:
        # A spike may be small enough to keep the order, but it still bends the curve there and back.
        size = np.pad(np.abs(bends), 1)
        turning = np.pad((bends[1:-1] * bends[:-2] < 0) & (bends[1:-1] * bends[2:] < 0), 2)
        stray |= turning & (size > slack) & (size > np.roll(size, 1)) & (size > np.roll(size, -1))
    if stray.all():
        raise UnmeasurableError(
            "Every frame is out of step with the others: the solid does not shrink as time goes on",
            "Check the frames' order and times, and on the overlay that the same thing is followed in each",
        )
    return stray


def _longest_rise(values: Floats) -> Ints:
    """The indices of a longest subsequence that never falls, by patience sorting."""
    tops: list[float] = []
    ends: list[int] = []
    before = np.empty(len(values), int)
    for index, value in enumerate(values.tolist()):
        pile = bisect_right(tops, value)
        before[index] = ends[pile - 1] if pile else -1
        tops[pile : pile + 1], ends[pile : pile + 1] = [value], [index]
    chain = [ends[-1]]
    while before[chain[-1]] >= 0:
        chain.append(int(before[chain[-1]]))
    return np.array(chain[::-1])


def local_slope(x: Floats, y: Floats, y_sd: Floats) -> tuple[Floats, Floats]:
    """dy/dx at each x, and its sd if each y has its own error, from a straight line through the neighbours."""
    count, index = len(x), np.arange(len(x))
    # The window stays centred, as a lopsided one would give the slope of another time.
    reach = np.minimum(max(1, round(_SLOPE_SHARE * count)), np.minimum(index, count - 1 - index))
    low, high = index - reach, index + reach + 1
    x, y = x - x.mean(), y - y.mean()

    def mean(values: Floats) -> Floats:
        total = np.concatenate([[0], np.cumsum(values)])
        return (total[high] - total[low]) / (high - low)

    spread = mean(x * x) - mean(x) ** 2
    spread = np.where((reach > 0) & (spread > 1e-12 * x.var()), spread, np.nan)
    return (mean(x * y) - mean(x) * mean(y)) / spread, np.sqrt(mean(y_sd**2) / (spread * (high - low)))
