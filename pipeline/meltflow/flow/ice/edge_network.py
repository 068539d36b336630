"""Where the ice's edge lies in an unrolled strip, by a small convolutional network. scripts/train_edge.py rebuilds it.

A rim, a step of either sign and a streak along the surface differ mostly in what lies before and after them, which no
fit to one profile can see. The network is a residual one with dilated filters (Yu and Koltun 2016), and gives a mixture
density (Bishop 1994) with a part for each cell of two steps.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.blas import sgemm
from scipy.special import expit

from meltflow.arrays import Floats

WEIGHTS = Path(__file__).with_suffix(".json")
DILATIONS = ((1, 1), (2, 2), (4, 4), (8, 1), (3, 2))  # of each block: in stations, and in cells
POOLED_AFTER = 2  # the block after which each cell learns of its whole station, and of the whole strip
LEAST_SD = 0.03  # in steps


@dataclass(frozen=True)
class EdgeCells:
    """Each is (stations, cells). Lengths are in the strip's steps."""

    chance: Floats  # that the edge is this cell's; what a station lacks of 1 is the chance of none in the strip
    place: Floats  # outward from the curve
    sd: Floats
    width: Floats  # the sd of the rim's profile, or of the step's blur
    seen: Floats  # the chance that the edge itself shows, clear of streaks and above the noise


def find_edge(contrasts: Floats) -> EdgeCells:
    """From a strip's `contrasts`."""
    layers, (stations, steps, _) = _layers(), contrasts.shape
    cells, padded = steps // 2, np.zeros((stations, steps + 4, 3), np.float32)
    padded[:, 2:-2] = contrasts
    patches = sliding_window_view(padded.reshape(stations, -1), 6 * 3, axis=1)[:, ::6].reshape(stations * cells, -1)
    state = np.maximum(_dense(patches, layers["stem"]), 0)  # a row for each cell of each station
    hidden, grid = np.empty_like(state), state.reshape(stations, cells, -1)
    for index, (along, across) in enumerate(DILATIONS):
        (before, own, after), offsets = _taps(layers[f"along.{index}"])
        hidden[:], rows = offsets, along * cells
        _add_product(hidden, state, own)
        for ahead, behind in ((np.s_[rows:], np.s_[:-rows]), (np.s_[:rows], np.s_[-rows:])):  # the strip is a ring
            _add_product(hidden[ahead], state[behind], before)
            _add_product(hidden[behind], state[ahead], after)
        np.maximum(hidden, 0, out=hidden)
        (inner, own, outer), offsets = _taps(layers[f"across.{index}"])
        state += offsets
        _add_product(state, hidden, own)
        # Rows run on into the next station, so the cells that would reach it are blanked.
        by_station = hidden.reshape(grid.shape)
        outermost, by_station[:, -across:] = by_station[:, -across:].copy(), 0
        _add_product(state[across:], hidden[:-across], inner)
        by_station[:, -across:], by_station[:, :across] = outermost, 0
        _add_product(state[:-across], hidden[across:], outer)
        if index == POOLED_AFTER:
            most = grid.max(axis=1)
            grid += _dense(np.hstack([most, np.broadcast_to(most.mean(axis=0), most.shape)]), layers["context"])[
                :, None
            ]
    logit, shift, spread, width, seen = _dense(state, layers["head"]).T.astype(float).reshape(5, stations, cells)
    odds, place = np.exp(np.clip(logit, -80, 80)), 2 * np.arange(cells) - (cells - 1) + shift
    chance = odds / (1 + odds.sum(axis=1, keepdims=True))
    return EdgeCells(chance, place, LEAST_SD + np.exp(np.minimum(spread, 2)), np.exp(width.clip(-3, 3)), expit(seen))


def _dense(inputs: Floats, layer: Floats) -> Floats:
    return inputs @ layer[:-1] + layer[-1]


def _taps(layer: Floats) -> tuple[Floats, Floats]:
    return layer[:-1].reshape(3, -1, layer.shape[1]), layer[-1]


def _add_product(target: Floats, inputs: Floats, weights: Floats) -> None:
    """`target += inputs @ weights` with no temporary. All are float32 and contiguous."""
    sgemm(1, weights.T, inputs.T, 1, target.T, overwrite_c=True)


@cache
def _layers() -> dict[str, Floats]:
    return {name: np.array(rows, np.float32) for name, rows in json.loads(WEIGHTS.read_text(encoding="utf-8")).items()}
