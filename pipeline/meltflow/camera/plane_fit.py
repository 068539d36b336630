"""Perspective and lens distortion from the points of a flat target, with the scale's uncertainty.

Every photo has a homography of its own and all share one lens, so nothing rests on the photos being tilted enough to
give a focal length. The lens gets only as many terms as the points demand, since an idle term bends the frame wherever
the target did not reach. It follows the division model, with up to three radial terms and a free centre. Points far
from the fit are left out. The correction is applied to measured points; photos are never resampled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration, project
from meltflow.camera.lens import Lens
from meltflow.camera.targets.points import TargetPoints
from meltflow.errors import UnmeasurableError

# The lens's terms are k1, k2, k3 and the centre's x and y. Each model frees some of them.
_LENS_TERMS = 5
_NO_LENS, _SIMPLEST_LENS = (), (0,)
_RICHER_LENSES = ((0, 1), (0, 3, 4), (0, 1, 3, 4), (0, 1, 2, 3, 4))
# A term must lower chi-squared by this much, and by this share: many points make trifles significant.
_TERM_COST, _TERM_SHARE = 10, 0.03
_OUTLIER_SDS, _NEVER_OUTLIER_PX = 6, 0.3
# Thousands of dots average their noise away, but not what light and focus do to all of them: a real photo's scale
# moves by about this much when it is blurred or resized.
_LEAST_SCALE_SD = 1e-4
# Photos after the first serve only the lens, for which a sample of a fine grid is plenty.
_MOST_EXTRA_POINTS = 300


@dataclass(frozen=True, eq=False)
class PlaneFit:
    """The first photo's calibration and, for each photo, its points, their misfit, and which of them were used."""

    calibration: Calibration
    views: tuple[TargetPoints, ...]
    residuals_px: tuple[Floats, ...]
    used: tuple[Bools, ...]


def fit_plane(views: Sequence[TargetPoints], size_px: tuple[int, int]) -> PlaneFit:
    """Fit all `views`. The first lies in the measuring plane."""
    views = [views[0], *(_sampled(view) for view in views[1:])]
    used = [np.ones(len(view.px), bool) for view in views]
    for attempt in range(4):
        problem = _Problem([view[kept] for view, kept in zip(views, used, strict=True)], size_px)
        solution = _best_solution(problem)
        maps = [problem.calibration(solution.values, index) for index in range(len(views))]
        residuals = [view.px - one.to_px(view.mm) for view, one in zip(views, maps, strict=True)]
        inliers = [_inliers(misfit) for misfit in residuals]
        if attempt == 3 or all(map(np.array_equal, inliers, used)):
            break
        used = inliers
    sd = max(_scale_sd(problem, solution), _LEAST_SCALE_SD)
    calibration = replace(_upright(maps[0], size_px), scale_relative_sd=sd, size_px=size_px)
    return PlaneFit(calibration, tuple(views), tuple(residuals), tuple(used))


def focal_length_px(fit: PlaneFit) -> tuple[float, float] | None:
    """The focal length and its sd in OpenCV's pinhole model, if the photos are tilted enough to tell. Only a check."""
    if len(fit.views) < 3 or fit.calibration.size_px is None:
        return None
    views = [_sampled(view[used]) for view, used in zip(fit.views, fit.used, strict=True)]
    on_target = [np.pad(view.mm, ((0, 0), (0, 1))).astype(np.float32) for view in views]
    in_photo = [view.px.astype(np.float32) for view in views]
    try:
        result = cv2.calibrateCameraExtended(
            on_target, in_photo, fit.calibration.size_px, np.eye(3), np.zeros(5), flags=cv2.CALIB_FIX_ASPECT_RATIO
        )
    except cv2.error:
        return None
    focal_length, sd = float(result[1][1, 1]), float(result[5].ravel()[1])
    # Photos that all face the camera send it towards infinity, with a small sd.
    believable = 0 < sd < 0.02 * focal_length and focal_length < 30 * max(fit.calibration.size_px)
    return (focal_length, sd) if believable else None


def _sampled(view: TargetPoints) -> TargetPoints:
    return view[np.sort(np.random.default_rng(0).permutation(len(view.px))[:_MOST_EXTRA_POINTS])]


def _inliers(residuals_px: Floats) -> Bools:
    misses = np.hypot(*residuals_px.T)
    sd = np.median(misses) / np.sqrt(2 * np.log(2))
    return misses <= max(_OUTLIER_SDS * sd, _NEVER_OUTLIER_PX)


class _Problem:
    """The values are the lens's terms, then eight for each photo. All are scaled to be about 1."""

    def __init__(self, views: Sequence[TargetPoints], size_px: tuple[int, int]) -> None:
        self.views, self.size_px = views, size_px
        self._middle, self._radius = (np.array(size_px) - 1) / 2, np.hypot(*size_px) / 2
        self._from_px = _centring(self._middle, self._radius)
        self._from_mm = [_centring(view.mm.mean(axis=0), view.mm.std(axis=0).max()) for view in views]
        starts, weights = [np.zeros(_LENS_TERMS)], []
        for view, from_mm in zip(views, self._from_mm, strict=True):
            to_px = view.homography() @ np.linalg.inv(from_mm)
            start = np.linalg.inv(self._from_px @ to_px)
            starts.append((start / start[2, 2]).ravel()[:8])
            on_target = project(from_mm, view.mm)
            moved = [project(to_px, on_target + 1e-6 * axis) - project(to_px, on_target) for axis in np.eye(2)]
            weights.append(np.stack(moved, axis=-1) / 1e-6)
        self.start, self._to_px_locally = np.concatenate(starts), np.concatenate(weights)
        self._px = np.concatenate([view.px for view in views])
        self._on_target = np.concatenate(
            [project(one, view.mm) for one, view in zip(self._from_mm, views, strict=True)]
        )
        self._owner = np.repeat(np.arange(len(views)), [len(view.px) for view in views])

    def lens(self, values: Floats) -> Lens:
        shift = self._radius * values[3:5]
        (x, y), (k1, k2, k3) = (self._middle + shift).tolist(), values[:3].tolist()
        return Lens((x, y), float(np.hypot(*(self._middle + 0.5 + np.abs(shift)))), (k1, k2, k3))

    def is_plausible(self, values: Floats) -> bool:
        return bool(np.all(self._radius * np.abs(values[3:5]) < self._middle)) and self.lens(values).is_plausible()

    def residuals(self, values: Floats) -> Floats:
        """The misfit on the target, turned into pixels."""
        x, y = project(self._from_px, self.lens(values).undistort(self._px)).T
        h = values[_LENS_TERMS:].reshape(-1, 8)[self._owner].T
        depth = h[6] * x + h[7] * y + 1
        found = np.column_stack([h[0] * x + h[1] * y + h[2], h[3] * x + h[4] * y + h[5]]) / depth[:, None]
        return np.einsum("nij,nj->ni", self._to_px_locally, found - self._on_target).ravel()

    def calibration(self, values: Floats, view: int) -> Calibration:
        """From pixels to the target's own millimetres."""
        scaled = np.append(values[_LENS_TERMS:].reshape(-1, 8)[view], 1).reshape(3, 3)
        homography = np.linalg.inv(self._from_mm[view]) @ scaled @ self._from_px
        return Calibration(tuple(homography.ravel().tolist()), lens=self.lens(values) if values[:3].any() else None)


@dataclass(frozen=True, eq=False)
class _Solution:
    terms: tuple[int, ...]
    values: Floats
    free: list[int]
    residuals: Floats
    jacobian: Floats

    @property
    def squares(self) -> float:
        return float(np.sum(self.residuals**2)) + 1e-12

    @property
    def score(self) -> float:
        count = len(self.residuals)
        chi_squared = count * np.log(self.squares)
        return float(chi_squared + len(self.terms) * max(_TERM_COST, _TERM_SHARE * count))


def _centring(centre: Floats, size: float) -> Floats:
    return np.array([[1, 0, -centre[0]], [0, 1, -centre[1]], [0, 0, size]]) / size


def _solve(problem: _Problem, terms: tuple[int, ...], start: Floats) -> _Solution:
    free = [*terms, *range(_LENS_TERMS, len(start))]

    def filled(free_values: Floats) -> Floats:
        values = np.zeros_like(start)
        values[free] = free_values
        return values

    result = least_squares(lambda tried: problem.residuals(filled(tried)), start[free], max_nfev=30)
    return _Solution(terms, filled(result.x), free, result.fun, result.jac)


def _best_solution(problem: _Problem) -> _Solution:
    plain = _solve(problem, _NO_LENS, problem.start)
    simplest = _solve(problem, _SIMPLEST_LENS, plain.values)
    solutions = [plain, simplest]
    # Without distortion its centre is nowhere, and with few points a rich lens fits the noise.
    if simplest.score < plain.score and len(plain.residuals) > 4 * (len(plain.free) + _LENS_TERMS):
        solutions += [_solve(problem, terms, simplest.values) for terms in _RICHER_LENSES]
    return min((one for one in solutions if problem.is_plausible(one.values)), key=lambda one: one.score)


def _upright(calibration: Calibration, size_px: tuple[int, int]) -> Calibration:
    """Put the origin at the frame's centre, with the photo's up as +y there and its right on the side of +x."""
    homography = np.reshape(calibration.homography, (3, 3))
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * size_px
    ideal = calibration.lens.undistort(corners) if calibration.lens else corners
    if np.ptp(np.sign(ideal @ homography[2, :2] + homography[2, 2])):
        cause = "The target is seen at so flat an angle that its plane does not fill the frame"
        raise UnmeasurableError(cause, "List first a photo with the target in the measuring plane, facing the camera")
    origin, above, beside = calibration.to_mm((np.array(size_px) - 1) / 2 + [[0, 0], [0, -0.01], [0.01, 0]])
    up = (above - origin) / np.hypot(*(above - origin))
    right = np.array([up[1], -up[0]])
    axes = np.array([right * np.sign(right @ (beside - origin)), up])
    turn = np.vstack([np.column_stack([axes, -axes @ origin]), [0, 0, 1]])
    return replace(calibration, homography=tuple((turn @ homography).ravel().tolist()))


def _scale_sd(problem: _Problem, solution: _Solution) -> float:
    """The relative sd of the local scale, as an rms over the middle two thirds of the frame."""
    spots = np.stack(np.meshgrid(*[np.linspace(1 / 6, 5 / 6, 7)] * 2), axis=-1).reshape(-1, 2) * problem.size_px

    def log_scale(values: Floats) -> Floats:
        return np.log(problem.calibration(values, 0).mm_per_px_at(spots))

    # A term too slight to be seen on the target may still be there, so the next counts by its evidence.
    unused = [term for term in range(3) if term not in solution.terms]
    richer = _solve(problem, (*solution.terms, *unused[:1]), solution.values)
    left_out = log_scale(richer.values) - log_scale(solution.values) if problem.is_plausible(richer.values) else 0
    left_out *= min(1, len(solution.residuals) * np.log(solution.squares / richer.squares) / _TERM_COST)
    if solution.terms == _NO_LENS:
        solution = richer
    nudges = 1e-5 * np.eye(len(solution.values))[solution.free]
    slopes = np.array([log_scale(solution.values + one) - log_scale(solution.values - one) for one in nudges]) / 2e-5
    variance = solution.squares / (len(solution.residuals) - len(solution.free))
    covariance = variance * np.linalg.pinv(solution.jacobian.T @ solution.jacobian, hermitian=True)
    first = problem.views[0]
    shared = _points_per_error(first.px, solution.residuals.reshape(-1, 2)[: len(first.px)])
    return float(np.sqrt(np.mean(shared * np.einsum("in,ij,jn->n", slopes, covariance, slopes) + left_out**2)))


def _points_per_error(points_px: Floats, residuals_px: Floats) -> float:
    """How many points share one error. A bent or misprinted target errs in patches, which do not average out."""
    _, near = KDTree(points_px).query(points_px, min(200, max(2, len(points_px) // 3)))
    products = np.einsum("ni,nki->k", residuals_px, residuals_px[near])
    return float(np.cumsum(products).max() / products[0]) if products[0] > 0 else 1.0
