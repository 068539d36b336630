"""Two-dimensional flow about a 100 mm ice cylinder, as an independent source of flows for benchmarks/regime.py.

Vorticity and stream function on a log-polar grid, with fixed properties and Gebhart and Mollendorf's density.
It is coarse, and meant to show each regime's features and not to give reference values. Millimetres and seconds.
"""

from dataclasses import dataclass

import numba
import numpy as np
from scipy import fft
from scipy.interpolate import RectBivariateSpline

RADIUS_MM, VISCOSITY, DIFFUSIVITY = 50.0, 1.65, 0.135
FIRST_S, EVERY_S, LAST_S = 780, 120, 2100

_EVEN = np.linspace(0, 1, 104)
_LOG_R = np.log(7) * (0.42 * _EVEN + 0.58 * _EVEN**2)
R = RADIUS_MM * np.exp(_LOG_R)
THETA = np.linspace(0, 2 * np.pi, 160, endpoint=False)
_STEP = THETA[1]
_GAPS, _CELL = np.diff(_LOG_R), np.gradient(_LOG_R)
_INWARD, _OUTWARD = np.r_[0, 1 / (_GAPS * _CELL[1:])], np.r_[1 / (_GAPS * _CELL[:-1]), 0]
_WAVES = 2 * np.sin(np.arange(len(THETA) // 2 + 1) * _STEP / 2) / _STEP
_SPONGE = (0.02 * np.clip((R - 260) / 90, 0, 1) ** 2)[:, None]  # takes the plume out at the far boundary


def simulate(water_c):
    """Stream functions (time, r, theta), about 40 CPU s."""
    dt, kept = (0.036 if water_c < 8 else 0.03), []
    vorticity, excess_c, psi = np.zeros((3, len(R), len(THETA)))
    excess_c[0] = -water_c
    excess_c[1:8] = -0.3 * np.random.default_rng(1).random((7, len(THETA))) * (1 + np.cos(THETA))
    across = dt * np.cos(THETA) / (2 * _CELL * R)[1:-1, None]
    along = dt * np.sin(THETA) / (2 * _STEP * R[1:-1, None])
    for step in range(round(LAST_S / dt) + 2):
        buoyancy = 9810 * 9.297173e-6 * np.abs(excess_c + water_c - 4.029325).astype(np.float32) ** 1.894816
        corners = psi[:-1] + psi[1:]
        corners = (corners + np.roll(corners, -1, axis=1)) / 4
        vorticity[0] = -2 * psi[1] / (R[1] - R[0]) ** 2
        vorticity = _carry(vorticity, corners, VISCOSITY, dt) * (1 - dt * _SPONGE)
        excess_c = _carry(excess_c, corners, DIFFUSIVITY, dt) * (1 - dt * _SPONGE)
        sideways = np.roll(buoyancy, -1, axis=1) - np.roll(buoyancy, 1, axis=1)
        vorticity[1:-1] += across * (buoyancy[2:] - buoyancy[:-2]) - along * sideways[1:-1]
        psi = fft.irfft(_solve_modes(fft.rfft(-vorticity * R[:, None] ** 2)))
        if step * dt >= FIRST_S + EVERY_S * len(kept):
            kept.append(psi)
    return np.array(kept, np.float32)


@dataclass
class Snapshot:
    """One stream function as a flow that tracers can follow."""

    psi: np.ndarray

    def __post_init__(self):
        self._spline = RectBivariateSpline(R, np.r_[THETA - 2 * np.pi, THETA], np.tile(self.psi, 2))

    def outline_mm(self):
        return RADIUS_MM * np.column_stack([np.cos(THETA), np.sin(THETA)])

    def velocity_mm_s(self, points_mm):
        r, theta = np.hypot(*points_mm.T), np.arctan2(points_mm[:, 1], points_mm[:, 0])
        velocity = (self._spline.ev(r, theta, dy=1) / r - 1j * self._spline.ev(r, theta, dx=1)) * np.exp(1j * theta)
        return np.column_stack([velocity.real, velocity.imag])


@numba.njit(fastmath=True)
def _solve_modes(modes):
    """Poisson's equation, a tridiagonal system for each Fourier mode, decaying outward as in open water."""
    upper = np.zeros(modes.shape)
    modes[0] = 0
    for i in range(1, len(R) - 1):
        for k in range(len(_WAVES)):
            pivot = 1 / (-_INWARD[i] * (1 + upper[i - 1, k]) - _OUTWARD[i] - _WAVES[k] ** 2)
            upper[i, k] = _OUTWARD[i] * pivot
            modes[i, k] = (modes[i, k] - _INWARD[i] * modes[i - 1, k]) * pivot
    modes[-1] = modes[-2] / (1 + np.maximum(_WAVES * _GAPS[-1], 0.01) + upper[-2])
    for i in range(len(R) - 2, 0, -1):
        for k in range(len(_WAVES)):
            modes[i, k] -= upper[i, k] * modes[i + 1, k]
    return modes


@numba.njit(fastmath=True, inline="always")
def _flux(flow, behind, here, there, beyond):
    """Upwind, with van Leer's limiter."""
    a, b, c = (behind, here, there) if flow > 0 else (beyond, there, here)
    rising = (b - a) * (c - b)
    return flow * (b + rising / (c - a) if rising > 1e-20 else b)


@numba.njit(fastmath=True)
def _carry(q, corners, diffusivity, dt):
    """One explicit step of advection and diffusion."""
    rings, count = q.shape
    new = np.zeros(q.shape)
    for i in range(rings - 1):
        for j in range(count):
            out = _flux(
                corners[i, j] - corners[i, j - 1],
                q[max(i - 1, 0), j],
                q[i, j],
                q[i + 1, j],
                q[min(i + 2, rings - 1), j],
            )
            new[i, j] -= out
            new[i + 1, j] += out
            on = _flux(corners[i - 1, j - 2] - corners[i, j - 2], q[i, j - 3], q[i, j - 2], q[i, j - 1], q[i, j])
            new[i, j - 2] -= on
            new[i, j - 1] += on
    for i in range(1, rings - 1):
        for j in range(-1, count - 1):
            spread = _INWARD[i] * (q[i - 1, j] - q[i, j]) + _OUTWARD[i] * (q[i + 1, j] - q[i, j])
            spread += (q[i, j + 1] + q[i, j - 1] - 2 * q[i, j]) / _STEP**2
            new[i, j] = q[i, j] + dt / R[i] ** 2 * (new[i, j] / (_CELL[i] * _STEP) + diffusivity * spread)
    new[0] = q[0]
    new[-1] = new[-2] * (corners[-1] > np.roll(corners[-1], 1))
    return new
