import numpy as np
import pytest
from scipy.stats import linregress, t

from meltflow.errors import UnmeasurableError
from meltflow.stats.fits import fit_power_law

RA = np.geomspace(1e5, 1e9, 6)


def test_an_exact_power_law_comes_back():
    fit = fit_power_law(RA, 0.53 * RA**0.25)
    assert (fit.coefficient, fit.exponent, fit.scatter) == pytest.approx((0.53, 0.25, 0), abs=1e-9)
    assert fit.x_range == pytest.approx((1e5, 1e9))


def test_intervals_are_those_of_the_straight_line_in_logs():
    nu = 0.53 * RA**0.25 * np.random.default_rng(0).lognormal(0, 0.05, 6)
    fit, line, reach = fit_power_law(RA, nu), linregress(np.log(RA), np.log(nu)), t.ppf(0.975, 4) * np.array([-1, 1])
    assert fit.exponent_interval == pytest.approx(line.slope + reach * line.stderr)
    assert np.log(fit.coefficient_interval) == pytest.approx(line.intercept + reach * line.intercept_stderr)
    assert fit.band(1.0) == pytest.approx(fit.coefficient_interval)


@pytest.mark.parametrize("exponent", [None, 0.25])
def test_the_band_holds_the_truth_as_often_as_it_claims(exponent):
    rng, truth = np.random.default_rng(1), 0.53 * 3e8**0.25
    fits = [fit_power_law(RA, 0.53 * RA**0.25 * rng.lognormal(0, 0.05, 6), exponent=exponent) for _ in range(1000)]
    assert np.mean([low < truth < high for low, high in (fit.band(3e8) for fit in fits)]) == pytest.approx(
        0.95, abs=0.02
    )


def test_two_points_give_a_law_but_no_interval():
    fit = fit_power_law([1, 16, 5, np.nan], [2, 4, -1, 3])
    assert (fit.coefficient, fit.exponent, fit.count) == pytest.approx((2, 0.25, 2))
    assert np.isnan([*fit.exponent_interval, *fit.coefficient_interval, fit.scatter]).all()
    assert len(fit.warnings) == 2


@pytest.mark.parametrize("x", [[], [3], [3, 3, 3]])
def test_one_condition_is_refused(x):
    with pytest.raises(UnmeasurableError):
        fit_power_law(x, np.ones(len(x)))
