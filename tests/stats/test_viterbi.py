import itertools

import numpy as np
import pytest

from meltflow.stats.viterbi import best_path


@pytest.mark.parametrize("seed", range(5))
def test_an_open_path_is_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    score, cost = rng.normal(size=(5, 4)), rng.uniform(size=(5, 4, 3))

    def total(path):
        steps = -np.diff(path)
        if np.abs(steps).max() > 1:
            return -np.inf
        return score[range(5), path].sum() - cost[range(1, 5), path[1:], steps + 1].sum()

    assert tuple(best_path(score, cost)) == max(itertools.product(range(4), repeat=5), key=total)


def test_a_closed_path_meets_itself_where_an_open_one_would_drift_off():
    score = np.zeros((40, 21))
    score[np.arange(40), np.arange(40) // 2] = 1
    assert np.ptp(best_path(score, [0.1, 0, 0.1])[[0, -1]]) == 19
    loop = best_path(score, [0.1, 0, 0.1], closed=True)
    assert np.abs(loop - np.roll(loop, 1)).max() == 1


def test_a_closed_path_follows_a_ridge_in_noise():
    ridge = np.rint(10 + 6 * np.sin(np.linspace(0, 2 * np.pi, 61)[:-1])).astype(int)
    score = np.random.default_rng(0).normal(0, 0.1, (60, 21))
    score[np.arange(60), ridge] += 1
    assert best_path(score, [0.1, 0, 0.1], closed=True).tolist() == ridge.tolist()
