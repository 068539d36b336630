import numpy as np
import pytest

from meltflow.flow.streaks.forecast.bicubic import Bicubic, NormalEquations


@pytest.fixture(params=[(4, 7), (7, 4)])
def fitted(request):
    """Uneven cells, fitted to x³ − 2xy² + y at random places."""
    rng = np.random.default_rng(0)
    basis = Bicubic(*(np.linspace(0, 1, cells + 1) ** 1.3 for cells in request.param))
    points, weights = rng.random((900, 2)), rng.uniform(0.5, 2, 900)
    (first, (terms,)), (x, y) = basis.derivatives(points, 0), points.T
    equations = NormalEquations(basis)
    equations.add(first, terms, x**3 - 2 * x * y**2 + y, weights)
    return basis, equations.solve(), points, weights


def test_a_cubic_is_recovered_with_its_derivatives(fitted):
    basis, surface, _, _ = fitted
    x, y = (points := np.random.default_rng(1).uniform(0.1, 0.9, (50, 2))).T
    assert np.allclose(surface.values(*basis.derivatives(points, 1)), [3 * x**2 - 2 * y**2, 1 - 4 * x * y], atol=1e-4)
    assert np.allclose(surface.values(*basis.derivatives(points, 3)).T, [6, 0, -4, 0], atol=0.02)


def test_variances_are_those_of_the_dense_inverse(fitted):
    basis, surface, points, weights = fitted
    first, (terms,) = basis.derivatives(points, 0)
    design = np.zeros((len(points), basis.count))
    np.put_along_axis(design, first[:, None] + basis.offsets, terms, axis=1)
    covariance = np.linalg.inv(design.T * weights @ design)
    assert np.allclose(surface.variances(first, terms), np.sum(design @ covariance * design, axis=1), rtol=1e-3)
