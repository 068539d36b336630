"""The best path through a trellis, by the Viterbi algorithm.

Forney (1973), The Viterbi algorithm, Proc. IEEE 61, 268-278.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from meltflow.arrays import Floats, Ints


def best_path(score: Floats, step_cost: ArrayLike, *, closed: bool = False) -> Ints:
    """One choice at each station, of the highest total `score` (stations, choices) less the cost of the steps.

    The last axis of `step_cost` has an odd length, 2 × reach + 1. Entry `k` is the cost of arriving at choice `c` from
    choice `c + k - reach` of the station before; longer steps are not taken. It may vary from place to place: any shape
    that broadcasts to (stations, choices, 2 × reach + 1). A `closed` path steps from its last station to its first.

    >>> score = np.array([[1.0, 0, 0], [0, 0, 1.5], [1, 0, 0]])
    >>> best_path(score, [1, 0, 1]).tolist(), best_path(score, np.zeros(5)).tolist()
    ([0, 0, 0], [0, 2, 0])
    """
    cost = np.asarray(step_cost, np.float32)
    cost = np.broadcast_to(cost, (*score.shape, cost.shape[-1]))
    stations = np.arange(len(score))
    free = _search(score, cost, stations, None)
    if not closed:
        return free
    # Far from both its loose ends, the open path lies on the best loop. A second lap starts and ends there.
    half = len(score) // 2
    return np.roll(_search(score, cost, np.roll(stations, -half - 1), int(free[half])), half + 1)


def _search(score: Floats, cost: Floats, stations: Ints, anchor: int | None) -> Ints:
    """The path over `stations`. With an `anchor`, it comes from that choice and ends at it."""
    choices, reach = score.shape[1], cost.shape[2] // 2
    padded = np.full(choices + 2 * reach, -np.inf, np.result_type(score, np.float32))
    totals, reachable = padded[reach : reach + choices], sliding_window_view(padded, cost.shape[2])
    came_by = np.zeros(score.shape, int)
    every = np.arange(choices)
    if anchor is None:
        totals[:] = score[stations[0]]
    else:
        totals[anchor] = 0
    for index in range(1 if anchor is None else 0, len(stations)):
        options = reachable - cost[stations[index]]
        came_by[index] = options.argmax(axis=1)
        np.add(options[every, came_by[index]], score[stations[index]], out=totals)
    path = np.empty(len(stations), int)
    choice = int(totals.argmax()) if anchor is None else anchor
    for index in reversed(range(len(stations))):
        path[index] = choice
        choice = min(max(choice + came_by[index, choice] - reach, 0), choices - 1)
    return path
