"""The machine code of each operation on lanes does what its Python body says."""

import numba
import numpy as np
import pytest

from meltflow.machine_code import lanes
from meltflow.machine_code.lanes import load, store


def every_operation(given, out):
    a, b = load(given, 0, 1), lanes.load_square(given, 1, 3)
    results = (
        (a + b) * (2 - a) / (abs(b) + 1),
        lanes.root(abs(a)),
        lanes.lesser(a, b) - lanes.greater(b, 0.3),
        lanes.within(a, 0.5),
        lanes.if_positive(a, b, 7),
        lanes.spread(lanes.total(a)),
        lanes.totals((a, b, a * b, a + 1), (b, b * b, a, a), (a - b, a, b, a * a), (b + 2, a, b, b)),
    )
    for row, values in enumerate(results):
        store(out, row, 2, values)
    lanes.add_at(out, 7, lanes.lesser(4 * abs(a), 9), b)
    lanes.store_square(out, 8, 5, a)


def test_compiled_and_interpreted_lanes_agree():
    given = np.random.default_rng(0).normal(size=(5, 20)).astype(np.float32)
    compiled, interpreted = np.zeros((2, 12, 20), np.float32)
    numba.njit(every_operation)(given, compiled)
    every_operation(given, interpreted)
    assert np.count_nonzero(interpreted) > 8 * lanes.LANES
    assert compiled == pytest.approx(interpreted, abs=1e-5)


@pytest.mark.parametrize("shape", [(1,), (3, 5), (7, 2, 16)])
def test_aligned_arrays_start_on_a_cache_line(shape):
    array = lanes.aligned_zeros(*shape)
    assert (array.ctypes.data % 64, array.shape, array.any()) == (0, shape, False)
