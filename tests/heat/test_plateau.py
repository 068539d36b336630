import numpy as np
import pytest

from meltflow.errors import UnmeasurableError
from meltflow.heat.mass_transfer.plateau import find_plateau
from meltflow.synthetic.tables import simulate_sweep


@pytest.fixture
def sweep():
    return simulate_sweep(0.5, np.random.default_rng(1))


@pytest.mark.parametrize("seed", range(8))
def test_noisy_sweeps_give_their_current_within_one_percent(seed):
    rng = np.random.default_rng(seed)
    limit, step_v, drop_v = 10 ** rng.uniform(-3, 1), rng.uniform(0.01, 0.04), rng.uniform(0, 0.6)
    plateau = find_plateau(*simulate_sweep(limit, rng, noise=0.005, step_v=step_v, ohmic_drop_v=drop_v))
    assert plateau.current_a == pytest.approx(limit, rel=0.01)
    assert abs(plateau.current_a - limit) < 3 * plateau.current_sd_a
    assert not plateau.warnings


def test_signs_and_order_do_not_matter(sweep):
    volts, amps = sweep
    order = np.random.default_rng(0).permutation(len(volts))
    for other in ((-volts, -amps), (-volts, amps), (volts[order], amps[order])):
        assert find_plateau(*other).current_a == find_plateau(volts, amps).current_a
    assert find_plateau(0.08 - volts, -amps).current_a == pytest.approx(0.5, rel=0.01)


def test_a_bubble_is_not_averaged_in(sweep):
    volts, amps = sweep
    amps[np.searchsorted(volts, 0.5)] *= 0.6
    assert find_plateau(volts, amps).current_a == pytest.approx(0.5, rel=0.005)


def test_a_sweep_that_stops_on_the_plateau_is_flagged(sweep):
    volts, amps = sweep
    assert "ends before hydrogen" in find_plateau(volts[volts < 0.6], amps[volts < 0.6]).warnings[-1]


def test_an_earlier_and_wider_wave_is_not_taken_for_coppers(sweep):
    volts, amps = sweep
    early_v = np.arange(0, 0.8, 0.02)
    plateau = find_plateau(np.r_[early_v, volts + 0.8], np.r_[-0.1 * np.expm1(-early_v / 0.05), amps + 0.1])
    assert plateau.current_a == pytest.approx(0.6, rel=0.01)
    assert "lower plateau, at 0.1 A" in plateau.warnings[0]


def test_a_tilt_widens_the_sd_and_warns(sweep):
    volts, amps = sweep
    plateau = find_plateau(volts, amps * (1 + 0.35 * (volts - 0.5)))
    assert plateau.current_sd_a > 0.02 * plateau.current_a
    assert "tilted" in plateau.warnings[0]


def test_a_meter_at_full_scale_is_no_plateau():
    volts = np.linspace(0, 1, 50)
    amps = np.minimum(volts * np.random.default_rng(0).normal(1, 0.003, 50), 0.6)
    with pytest.raises(UnmeasurableError, match="same reading"):
        find_plateau(volts, amps)


@pytest.mark.parametrize("shape", [lambda v: v, np.sqrt, lambda v: np.exp(8 * v), np.ones_like, np.zeros_like])
def test_curves_without_a_plateau_are_refused(shape):
    volts = np.linspace(0, 1, 50)
    with pytest.raises(UnmeasurableError, match="no plateau"):
        find_plateau(volts, shape(volts) + np.random.default_rng(0).normal(0, 0.003, 50))


def test_early_hydrogen_hides_the_plateau():
    with pytest.raises(UnmeasurableError, match="no plateau"):
        find_plateau(*simulate_sweep(1, np.random.default_rng(0), hydrogen_v=0.35))


def test_too_few_points():
    with pytest.raises(UnmeasurableError, match="fewer than"):
        find_plateau(np.array([]), np.array([]))
