"""How much a length counts, when the streak may be a piece of one, or two run together."""

import numpy as np

from meltflow.arrays import Floats

# A false length is more often a piece than two in one. The mean size of its log's error, on either side.
_PIECE_SHARE, _PIECE_ERROR, _JOINED_ERROR = 0.6, 0.8, 0.4


def mixture_variance(miss: Floats, unknown: Floats, noise: Floats, whole: Floats) -> Floats:
    """The variance with which a streak moves a forecast as far as it would if whole, times the chance that it is.

    All is in logs of the length. `unknown` is the forecast's variance and `noise` the streak's. `whole` is a prior.
    """
    expected = unknown + noise
    if_whole = np.exp(-0.5 * miss**2 / expected) / np.sqrt(2 * np.pi * expected)
    share, error = np.where(miss < 0, _PIECE_SHARE, 1 - _PIECE_SHARE), np.where(miss < 0, _PIECE_ERROR, _JOINED_ERROR)
    if_false = share / error * np.exp(-np.abs(miss) / error)
    return noise + expected * np.minimum((1 - whole) * if_false / (whole * if_whole + 1e-30), 1e3)
