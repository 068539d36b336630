"""The free-convection boundary layer on a round-nosed body, for any law of buoyancy. All is dimensionless.

x is the arc from the leading stagnation point over the radius R, and eta = Gr^(1/4) y / R. The speed along the wall
is x u (nu / R) Gr^(1/2), and the temperature theta is 1 at the wall and 0 far away. With S the sine of the angle
through which the wall has turned, B the buoyancy and -F the speed away from the wall:

    u'' + F u' - u (u + x du/dx) + B(theta) S / x = 0
    theta'' / Pr + F theta' - u x dtheta/dx = 0
    F' = u + x du/dx,    F(0) = Ste theta'(0) / Pr

Ste is the Stefan number of a wall that gives off its melt, or 0. Central differences across the layer,
second-order backward ones along it, and Newton's method at each station.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meltflow.arrays import Floats
from meltflow.models.numerics import solve_block_tridiagonal

_FAR_ETA = 100.0  # at high Pr the dragged fluid reaches some ten times as far as the heat
_STRETCH = 5.0  # the spacing grows by e to this power from the wall outwards
_BACKFLOW = 1e-3  # of the peak speed; less than this is the noise of the far field


@dataclass(frozen=True)
class Layer:
    """The equations on their grid. A state holds u, theta and F in its three rows."""

    prandtl: float
    buoyancy: Callable[[Floats], Floats]  # along the flow, of order 1, and 0 at theta = 0
    stefan: float = 0.0
    points: int = 240

    @cached_property
    def eta(self) -> Floats:
        return _FAR_ETA * np.expm1(np.linspace(0, _STRETCH, self.points)) / np.expm1(_STRETCH)

    @cached_property
    def _stencils(self) -> tuple[Floats, Floats]:
        """Weights (3, points) of the inner neighbour, the point and the outer one, for first and second derivatives."""
        gaps = np.pad(np.diff(self.eta), 1, mode="edge")
        inner, outer = gaps[:-1], gaps[1:]
        below, above = 1 / (inner * (inner + outer)), 1 / (outer * (inner + outer))
        first = np.array([-outer * below, outer * below - inner * above, inner * above])
        return first, 2 * np.array([below, -below - above, above])

    def wall_gradient(self, states: Floats) -> Floats:
        """-theta'(0) of one state or of many. The profile is all but straight at the wall."""
        return (states[..., 1, 0] - states[..., 1, 1]) / self.eta[1]

    def stagnation(self) -> Floats | None:
        """The similarity solution at x = 0, or None if there is none in which all the fluid moves one way.

        It is followed from that of an ordinary fluid, B = theta, as the buoyancy is bent into the true one.
        """
        decay = np.exp(-self.eta)
        share, step = 0.0, 0.25
        found = self._blended(share).solve(np.array([self.eta * decay / 2, decay, (1 - decay * (1 + self.eta)) / 2]))
        while found is not None and share < 1:
            trial = self._blended(min(1.0, share + step)).solve(found)
            if trial is not None:
                found, share = trial, share + step
            elif (step := step / 2) < 1e-3:
                return None
        return found

    def _blended(self, share: float) -> "Layer":
        return replace(self, buoyancy=lambda theta: share * self.buoyancy(theta) + (1 - share) * theta)

    def march(self, x: Floats, drive: Floats, start: Floats) -> Floats:
        """States at the stations x, where S / x is `drive`. It stops short where the flow turns back."""
        states: list[Floats] = []
        for i in range(len(x)):
            weights = _backward_weights(x[max(0, i - 2) : i + 1]) * x[i]
            history = sum((w * past for w, past in zip(weights[:-1], states[-2:], strict=True)), 0 * start)
            guess = 2 * states[-1] - states[-2] if i > 1 else states[0] if i else start
            state = self.solve(guess, drive[i], weights[-1], history)
            if state is None:
                break
            states.append(state)
        return np.array(states)

    def solve(
        self, guess: Floats, drive: float = 1.0, weight: float = 0.0, history: Floats | float = 0.0
    ) -> Floats | None:
        """One station, where x d(state)/dx = weight * state + history. None without a forward-moving solution."""
        state = guess
        for _ in range(12):
            residual, jacobian = self._linearise(state, drive, weight, weight * state + history)
            change = solve_block_tridiagonal(jacobian, -residual.T).T
            size = np.abs(change[:2]).max()
            if not size < 10:
                return None
            state = state + change
            if size < 1e-6:
                u = state[0]
                return state if u[1] > 0 and u.min() > -_BACKFLOW * u.max() else None
        return None

    def _linearise(self, state: Floats, drive: float, weight: float, growth: Floats) -> tuple[Floats, Floats]:
        """The three equations' residuals, and their Jacobian as blocks [neighbour, point, equation, unknown]."""
        first, second = self._stencils
        u, theta, inflow = state
        around = np.array([np.roll(state[:2], shift, axis=1) for shift in (1, 0, -1)])
        du, dtheta = (first[:, None] * around).sum(axis=0)
        on_u, on_theta = second + inflow * first, second / self.prandtl + inflow * first
        lift, spreading = self.buoyancy(theta), u + growth[0]
        half_gap = np.diff(self.eta, prepend=0) / 2
        residual = np.array(
            [
                (on_u * around[:, 0]).sum(axis=0) - u * spreading + drive * lift,
                (on_theta * around[:, 1]).sum(axis=0) - u * growth[1],
                inflow - np.roll(inflow, 1) - half_gap * (spreading + np.roll(spreading, 1)),
            ]
        )
        jacobian = np.zeros((3, self.points, 3, 3))
        jacobian[:, :, 0, 0], jacobian[:, :, 1, 1] = on_u, on_theta
        jacobian[:2, :, 2, 0], jacobian[0, :, 2, 2] = -half_gap * (1 + weight), -1
        own = jacobian[1]
        own[:, 0, 0] -= (2 + weight) * u + growth[0]
        own[:, 0, 1] = drive * (self.buoyancy(theta + 1e-7) - lift) / 1e-7
        own[:, 1, 0] = -growth[1]
        own[:, 1, 1] -= weight * u
        own[:, 0, 2], own[:, 1, 2], own[:, 2, 2] = du, dtheta, 1
        self._impose_ends(state, residual, jacobian)
        return residual, jacobian

    def _impose_ends(self, state: Floats, residual: Floats, jacobian: Floats) -> None:
        blowing = self.stefan / self.prandtl
        residual[:, 0] = state[:, 0] + [0, -1, blowing * float(self.wall_gradient(state))]
        residual[:2, -1] = state[:2, -1]
        jacobian[:, 0] = jacobian[:, -1, :2] = 0
        jacobian[1, 0], jacobian[1, -1, :2] = np.eye(3), np.eye(3)[:2]
        jacobian[1:, 0, 2, 1] = blowing / self.eta[1] * np.array([1, -1])


def _backward_weights(x: Floats) -> Floats:
    """Weights of the values at one to three stations that give the slope at the last."""
    if len(x) == 1:
        return np.zeros(1)
    if len(x) == 2:
        return np.array([-2.0, 2.0]) / (x[1] - x[0])  # the solution is even in x, so it starts as a parabola
    near, far = x[2] - x[1], x[2] - x[0]
    return np.array([near / (far * (far - near)), -far / (near * (far - near)), 1 / near + 1 / far])
