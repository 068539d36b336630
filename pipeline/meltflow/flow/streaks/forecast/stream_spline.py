"""The length to expect of a streak if the flow is plane: one stream function for the whole photo.

Where streaks overlap, their ends are in doubt but their headings are not, and by continuity the water runs faster where
streamlines draw together. So headings carry the speed from the clear streaks into the tangle. The stream function is a
penalised spline (Eilers and Marx 1996), fitted by Gauss-Newton steps with robust weights that tighten step by step.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.nearest import nearest
from meltflow.flow.signs import as_complex, link_signs
from meltflow.flow.streaks.forecast.bicubic import Bicubic, NormalEquations
from meltflow.flow.streaks.forecast.local_flow import LONG_BLURS, OwnLengths
from meltflow.flow.streaks.forecast.mixture import mixture_variance
from meltflow.flow.streaks.model.scene import PRIOR_LENGTH, PRIOR_LENGTH_SD, SNR_SQUARED, WIDTH, Scene, Y

_SPLINES_PER_STREAK, _MOST_SPLINES = 0.7, 4000
_SLACKS_RAD = 0.4 * 0.45 ** np.arange(5)  # added to the headings' errors, step by step
_WARM_STEPS = 2  # the last of them are enough after an earlier fit
_HEADING_FREEDOM = 2.7  # degrees of freedom of the Student distribution of a heading's error
_MOST_POINTS = 9  # at which one streak gives its heading
_SLOW = 2.0  # blurs of length, under which the flow's direction is unsure
_SMOOTH = 0.5  # spacings of the streaks, over which the speed may change by its own size
# The weights of the squared third derivatives, by 0 to 3 times along the flow, and their share left behind a mask.
_STIFFNESS, _HIDDEN_STIFFNESS = (1.0, 8.0, 3.0, 4.0), 0.07
_NUGGET_SD = 0.02
_FIRST_MISS = 0.2  # share of a long streak's length by which its neighbours' forecast may be off
# The fit's own sd is too hopeful, since its weights were learnt from the same streaks.
_WEIGHING_SDS, _FORECAST_SDS, _FORECAST_NUGGET = 2.2, 1.5, 0.03


@dataclass(frozen=True)
class _Headings:
    """Points along the streaks. Vectors are complex, as x + iy."""

    points: Floats
    tangent: np.ndarray
    streak: Ints
    sd_rad: Floats


class StreamSpline:
    """Fitted to the living streaks, `ids`. `length` and `length_sd` are each one's forecast by all the others."""

    def __init__(self, scene: Scene, own: OwnLengths, earlier: "StreamSpline | None" = None) -> None:
        """The fit starts from an `earlier` one of the same photo, or else from the priors in the scene's rows."""
        self.ids, blur = np.flatnonzero(scene.alive), scene.blur_px
        rows, (length, length_sd, whole) = scene.used[self.ids], (values[self.ids] for values in own)
        middles, usual = rows[:, : Y + 1], np.maximum(rows[:, PRIOR_LENGTH], 0.1)
        size, spacing = (scene.width, scene.height), float(np.sqrt(scene.width * scene.height / len(rows)))
        lines = _turned_alike(scene.lines[self.ids].astype(float), length, usual, rows, blur)
        headings = _headings(lines, length, rows, spacing, size)
        tangent = _tangents(lines, np.arange(len(rows)), lines.shape[1] // 2)
        whole = np.minimum(whole * (rows[:, WIDTH] < 2 * blur) * np.minimum(length / usual, 1), 0.95)

        self.basis = _basis(headings, usual, spacing, size)
        smoothness = _smoothness(self.basis, headings, usual, spacing, scene)
        at_points, at_middles = self.basis.derivatives(headings.points, 1), self.basis.derivatives(middles, 1)
        if earlier:
            flow, middle_flow = earlier.velocity(headings.points), earlier.velocity(middles)
            flow *= np.where((flow * headings.tangent.conjugate()).real < 0, -1, 1)
            usual, sd = earlier.forecast(middles)
            unknown = np.minimum(2 * sd / (usual + blur), 1)
        else:
            flow, middle_flow = usual[headings.streak] * headings.tangent, usual * tangent
            unknown = np.hypot(rows[:, PRIOR_LENGTH_SD] / (usual + blur), _FIRST_MISS * (usual > LONG_BLURS * blur))

        for slack_rad in _SLACKS_RAD[-_WARM_STEPS if earlier else 0 :]:
            equations, scale = NormalEquations(self.basis, smoothness), usual + blur
            _add_headings(equations, at_points, headings, flow, length, slack_rad, blur)
            along = at_middles[0], _component(at_middles[1], _direction(middle_flow, tangent, blur))
            miss, noise = np.log((length + blur) / scale), _NUGGET_SD**2 + (length_sd / scale) ** 2
            weight = (whole > 0) / (scale**2 * mixture_variance(miss, unknown**2, noise, whole))
            equations.add(*along, length, weight)
            self.surface = equations.solve()
            flow, middle_flow = self._velocity(*at_points), self._velocity(*at_middles)
            usual, sd = _left_out(self.surface.values(*along), self.surface.variances(*along), length, weight)
            unknown = np.minimum(_WEIGHING_SDS * sd / (usual + blur), 1)
        self.length, self.length_sd = usual, np.hypot(_FORECAST_SDS * sd, _FORECAST_NUGGET * usual)

    def velocity(self, points: Floats) -> np.ndarray:
        """In pixels an exposure, as x + iy. The sign of the whole is not known."""
        return self._velocity(*self.basis.derivatives(points, 1))

    def forecast(self, points: Floats) -> tuple[Floats, Floats]:
        """The length and its standard deviation at other places."""
        first, gradient = self.basis.derivatives(points, 1)
        flow = self._velocity(first, gradient)
        sd = np.sqrt(self.surface.variances(first, _component(gradient, _unit(flow))))
        return np.abs(flow), np.hypot(_FORECAST_SDS * sd, _FORECAST_NUGGET * np.abs(flow))

    def _velocity(self, first: Ints, gradient: Floats) -> np.ndarray:
        by_x, by_y = self.surface.values(first, gradient)
        return by_y - 1j * by_x


def _left_out(fitted: Floats, variance: Floats, length: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The forecast and its sd had each streak been left out, by its leverage."""
    leverage = np.minimum(weight * variance, 0.99)
    return np.abs(fitted - leverage * length) / (1 - leverage), np.sqrt(variance / (1 - leverage))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.abs(vectors), 1e-12)


def _component(gradient: Floats, direction: np.ndarray) -> Floats:
    """The terms of the velocity's component in these directions."""
    return direction.real[:, None] * gradient[1] - direction.imag[:, None] * gradient[0]


def _direction(flow: np.ndarray, tangent: np.ndarray, blur_px: float) -> np.ndarray:
    """The flow's direction where it is clear and near the streak's, else the streak's."""
    unit = _unit(flow)
    cosine = (unit * tangent.conjugate()).real
    return np.where((np.abs(flow) > _SLOW * blur_px) & (cosine > 0.8), unit, tangent)


def _add_headings(
    equations: NormalEquations,
    at: tuple[Ints, Floats],
    headings: _Headings,
    flow: np.ndarray,
    length: Floats,
    slack_rad: float,
    blur_px: float,
) -> None:
    """Linearised about `flow`, so that slowing the water down earns nothing."""
    tangent = headings.tangent * np.where((flow * headings.tangent.conjugate()).real < 0, -1, 1)
    direction, speed = _direction(flow, tangent, blur_px), np.abs(flow)
    scale = np.where(speed > _SLOW * blur_px, speed, np.maximum(speed, length[headings.streak]))
    variance = (scale * np.hypot(headings.sd_rad, slack_rad) + _NUGGET_SD * blur_px) ** 2
    miss = (flow * tangent.conjugate()).imag
    weight = (_HEADING_FREEDOM + 1) / (_HEADING_FREEDOM * variance + miss**2)
    equations.add(at[0], _component(at[1], 1j * direction), speed * (tangent * direction.conjugate()).imag, weight)


def _turned_alike(lines: Floats, length: Floats, usual: Floats, rows: Floats, blur_px: float) -> Floats:
    """The lines, each reversed or not so that neighbours run the same way."""
    clear = (length > 1.5 * rows[:, WIDTH]) & (rows[:, WIDTH] < 2 * blur_px)
    sign = np.ones(len(lines))
    if clear.sum() > 2:
        sign[clear] = link_signs(lines[clear], usual[clear], np.zeros(clear.sum()), clear[clear])[0]
        if not clear.all():
            chord = as_complex(lines[:, -1] - lines[:, 0]) * sign
            leader = chord[clear][nearest(rows[clear, : Y + 1], rows[~clear, : Y + 1], 1)[1][:, 0]]
            sign[~clear] = (chord[~clear] * leader.conjugate()).real
    return np.where(sign[:, None, None] < 0, lines[:, ::-1], lines)


def _tangents(lines: Floats, streak: Ints, index: Ints | int) -> np.ndarray:
    return _unit(as_complex(lines[streak, index + 1] - lines[streak, index - 1]))


def _headings(lines: Floats, length: Floats, rows: Floats, spacing: float, size: tuple[int, int]) -> _Headings:
    counts = np.minimum(length / (_SMOOTH * spacing) + 1, _MOST_POINTS).astype(int) | 1
    streak = np.repeat(np.arange(len(lines)), counts)
    share = (np.arange(len(streak)) - (np.cumsum(counts) - counts)[streak] + 0.5) / counts[streak]
    index = np.clip(np.rint(share * (lines.shape[1] - 1)).astype(int), 1, lines.shape[1] - 2)
    inside: Bools = ((lines[streak, index] >= 0) & (lines[streak, index] <= size)).all(axis=1)
    streak, index = streak[inside], index[inside]
    # A stretch's heading is as good as the places of its ends across it, and worse on a streak hardly longer than wide.
    width, length = rows[:, WIDTH], np.maximum(length, 0.1)
    across = np.hypot(0.05, 7 * width / np.sqrt(np.maximum(rows[:, SNR_SQUARED], 1)))
    sd_rad = np.hypot(0.01, counts * across * np.maximum(1, 3 * width / length) / length)
    return _Headings(lines[streak, index], _tangents(lines, streak, index), streak, sd_rad[streak])


def _basis(headings: _Headings, usual: Floats, spacing: float, size: tuple[int, int]) -> Bicubic:
    """Knots crowd across fast water, where the shear is."""
    per_px = min(np.sqrt(_SPLINES_PER_STREAK) / spacing, np.sqrt(_MOST_SPLINES / (size[0] * size[1])))
    edges, bins = [], 200
    for places, crossing, side in zip(
        headings.points.T, (headings.tangent.imag, headings.tangent.real), size, strict=True
    ):
        flux = np.histogram(places, bins, (0, side), weights=usual[headings.streak] * crossing**2)[0]
        flux = gaussian_filter1d(flux, spacing * bins / side, mode="nearest")
        share = np.r_[0, np.cumsum((flux + 0.3 * flux.mean() + 1e-9) ** 0.45)]
        steps = np.linspace(0, share[-1], max(round(per_px * side), 3) + 1)
        edges.append(np.interp(steps, share, np.linspace(0, side, bins + 1)))
    return Bicubic(*edges)


def _smoothness(basis: Bicubic, headings: _Headings, usual: Floats, spacing: float, scene: Scene) -> NormalEquations:
    """The penalty on third derivatives. It is lighter across the flow than along it, and where the water is fast."""
    middles, areas = basis.cell_middles_and_areas()
    speed, step = usual[headings.streak], spacing / 3
    shape = (int(scene.height / step) + 2, int(scene.width / step) + 2)
    cell = np.ravel_multi_index(tuple(np.rint(headings.points.T[::-1] / step).astype(int)), shape)

    def smoothed(values: Floats, spacings: float) -> Floats:
        sums = np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)
        blurred = cv2.GaussianBlur(sums, (0, 0), spacings * spacing / step)
        return map_coordinates(blurred, middles.T[::-1] / step, order=1, mode="nearest")

    once = 1 / np.bincount(headings.streak)[headings.streak]
    doubled = speed * headings.tangent**2
    cosine, sine = (smoothed(part, 0.35) + 0.01 * smoothed(part, 1.5) for part in (doubled.real, doubled.imag))
    scale = np.sqrt(smoothed(once * speed**2, 2.5) / (smoothed(once, 2.5) + 1e-9)) + 0.3 * scene.blur_px
    weight = areas / spacing**2 * ((_SMOOTH * spacing) ** 2 / scale) ** 2
    weight[scene.weight[middles[:, 1].astype(int), middles[:, 0].astype(int)] == 0] *= _HIDDEN_STIFFNESS

    first, third = basis.derivatives(middles, 3)
    along, equations = np.exp(0.5j * np.arctan2(sine, cosine))[:, None], NormalEquations(basis)
    for times_along, stiffness in enumerate(_STIFFNESS):
        terms = third
        for direction in [along] * times_along + [1j * along] * (3 - times_along):
            terms = direction.real * terms[:-1] + direction.imag * terms[1:]
        equations.add(first, terms[0], np.zeros(len(first)), stiffness * weight)
    return equations
