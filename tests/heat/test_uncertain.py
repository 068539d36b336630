import numpy as np
import pytest

from meltflow.stats.uncertain import Uncertain


def test_a_shared_error_cancels_in_a_difference_and_independent_ones_add():
    first, second = (Uncertain.measured(value, 0.3, "edge", name) for value, name in ((5, "a"), (2, "b")))
    assert (first - first).sd == pytest.approx(0)
    assert (first - second).sd == pytest.approx(0.3 * np.sqrt(2))


def test_relative_errors_of_products_and_powers():
    length, time = Uncertain.measured(2, 0.06, "scale"), Uncertain.measured(5, 0.2, "time")
    speed = length / time
    assert speed.sd / speed.value == pytest.approx(0.05)
    assert (length**3).sd == pytest.approx(8 * 0.09)
    assert speed.budget() == pytest.approx({"scale": 0.012, "time": 0.016})


def test_a_mean_shrinks_independent_errors_only_and_passes_over_gaps():
    values = Uncertain.measured([1, 2, 3, 4, np.nan], 0.1, "scale").with_error("edge", "", 0.2 * np.eye(5))
    mean = values.weighted(np.array([0.25, 0.25, 0.25, 0.25, 0]))
    assert mean.value == pytest.approx(2.5)
    assert mean.budget() == pytest.approx({"scale": 0.1, "edge": 0.1})
