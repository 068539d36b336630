import numpy as np
import pytest

from meltflow.shape.geometry.ellipses import Ellipse, directions, fit_ellipse


def test_a_third_of_an_ellipse_gives_the_whole():
    true = Ellipse(np.array([900.0, -40.0]), np.array([[50.0, 8.0], [8.0, 35.0]]))
    fitted = fit_ellipse(true.from_unit(directions(90)[:30]))
    assert fitted.centre == pytest.approx(true.centre, abs=1e-5)
    assert fitted.stretch == pytest.approx(true.stretch, abs=1e-5)


def test_a_hyperbola_and_too_few_points_give_none():
    x = np.linspace(-5, 5, 30)
    assert fit_ellipse(np.column_stack([x, np.sqrt(1 + 0.3 * x**2) * (-1) ** np.arange(30)])) is None
    assert fit_ellipse(directions(5)) is None
