"""Simulated current-voltage sweeps and thermocouple logs, with known answers."""

import numpy as np
from scipy.integrate import solve_ivp

from meltflow.arrays import Floats

_STEEL_J_M3K = 3.9e6


def simulate_sweep(
    limiting_a: float,
    rng: np.random.Generator,
    *,
    noise: float = 0.003,
    step_v: float = 0.02,
    ohmic_drop_v: float = 0.1,
    hydrogen_v: float = 0.75,
) -> tuple[Floats, Floats]:
    """Volts and amps of a copper cathode: Butler-Volmer kinetics limited by mass transfer, then hydrogen.

    `ohmic_drop_v` is the bath's at the limiting current. Hydrogen carries as much as copper at an overpotential of
    `hydrogen_v`. `noise` is each reading's relative sd.
    """
    overpotential_v = np.linspace(0, hydrogen_v, 2000)
    forward, backward = 0.3 * np.exp(overpotential_v / 0.05), 0.3 * np.exp(-overpotential_v / 0.017)
    share = (forward - backward) / (1 + forward) + np.exp((overpotential_v - hydrogen_v) / 0.05)
    cell_v = overpotential_v + ohmic_drop_v * share
    voltage_v = np.arange(0, cell_v[-1], step_v)
    return voltage_v, limiting_a * np.interp(voltage_v, cell_v, share) * rng.normal(1, noise, len(voltage_v))


def simulate_wall(
    time_s: Floats,
    flux_w_m2: float,
    h_w_m2k: float,
    rng: np.random.Generator,
    *,
    noise_k: float = 0.005,
    ambient_c: float = 20.0,
    diameter_mm: float = 450.0,
    thickness_mm: float = 5.0,
    conductivity_w_mk: float = 15.0,
) -> tuple[Floats, Floats]:
    """The inner and outer °C of a steel wall that is heated inside from time 0, by conduction through thin shells.

    `flux_w_m2` is over the outer area, so it is also the steady flux there.
    """
    radii_m = np.linspace(diameter_mm / 2 - thickness_mm, diameter_mm / 2, 9) / 1000
    faces_m = np.r_[radii_m[0], (radii_m[1:] + radii_m[:-1]) / 2, radii_m[-1]]
    capacity = _STEEL_J_M3K * np.diff(faces_m**2) / 2

    def warming(_: float, excess_k: Floats) -> Floats:
        inside = -conductivity_w_mk * faces_m[1:-1] * np.diff(excess_k) / np.diff(radii_m)
        return -np.diff(np.r_[flux_w_m2 * radii_m[-1], inside, h_w_m2k * excess_k[-1] * radii_m[-1]]) / capacity

    course = solve_ivp(warming, (0, time_s[-1]), 0 * radii_m, "Radau", dense_output=True, rtol=1e-7, atol=1e-9).sol
    inner_c, outer_c = ambient_c + course(np.maximum(time_s, 0))[[0, -1]] + rng.normal(0, noise_k, (2, len(time_s)))
    return inner_c, outer_c
