"""A square grid of dark or light dots, which may overflow the frame, lack dots or be partly hidden.

A hexagonal grid is refused, and so is one whose two pitches differ much; a small difference looks like a slanted view.
Two-level plates are not supported.
"""

from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meltflow.arrays import Bools, Floats, Ints
from meltflow.camera.targets.points import TargetPoints, centred, enlarged, reduced_views
from meltflow.errors import UnmeasurableError

_FEWEST_DOTS = 16
_SEEDS = 60
# A dot belongs to the grid within this share of a step from where its neighbour predicts it.
_STRAY = 0.2
# Round dots show the view's slant. A grid whose cells are drawn out by more than that is not square.
_MOST_STRETCH = 1.15


@dataclass(frozen=True, eq=False)
class _Blobs:
    centres: Floats
    areas: Floats
    spreads: Floats  # (N, 2, 2) second moments


def find_dots(light: Floats, pitch_mm: float) -> TargetPoints:
    """The dots of a grid whose nearest neighbours are `pitch_mm` apart."""
    for view, shrink in reduced_views(light, (3000, 750, 12000)):
        tries = [_blobs(shown, share) for shown in (view, 255 - view) for share in (1 / 6, 1 / 30)]
        blobs, (members, places) = max(((one, _largest_grid(one)) for one in tries), key=lambda tried: _cover(*tried))
        if len(members) >= _FEWEST_DOTS and np.ptp(places, axis=0).min() >= 2:
            rough = TargetPoints(blobs.centres[members], pitch_mm * places)
            _require_square(rough, blobs.spreads[members])
            # Enough to hold the dot and its blur; the plain ground beyond would add only noise.
            radius_mm = pitch_mm * np.sqrt(np.median(blobs.areas[members]) / _cell_area_px(rough.px) / np.pi)
            reach_mm = min(0.55 * pitch_mm, 2.5 * radius_mm)
            return centred(light, TargetPoints(enlarged(rough.px, shrink), rough.mm), reach_mm)
    raise UnmeasurableError(
        "No grid of dots was found", "Show at least 4 × 4 separate dots, each 3 pixels or more across and sharp"
    )


def _cover(blobs: _Blobs, grid: tuple[Ints, Ints]) -> float:
    """How good a reading is. The gaps between large dots form a grid too, but are less round."""
    return float(len(grid[0]) and len(grid[0]) * np.median(_fill(blobs.areas, blobs.spreads)[grid[0]]) ** 4)


def _cell_area_px(centres: Floats) -> float:
    distances, _ = KDTree(centres).query(centres, 4)
    return float(np.median(distances[:, 1] * distances[:, 3]))


def _fill(areas: Floats, spreads: Floats) -> Floats:
    """1 for an ellipse, and less for any other shape."""
    return areas / (4 * np.pi * np.sqrt(np.linalg.det(spreads)))


def _blobs(view: NDArray[np.uint8], share: float) -> _Blobs:
    """Bright elliptical spots, clear of the frame. Each is cut against its surroundings, `share` of the frame wide."""
    window = max(5, round(share * max(view.shape)))
    smooth = cv2.GaussianBlur(view.astype(np.float32), (0, 0), 0.7)
    excess = smooth - cv2.blur(smooth, (window, window))
    peak = cv2.dilate(excess, np.ones((window, window), np.uint8))
    noise = max(float(np.median(np.abs(view - smooth)[::3, ::3])), 0.5)
    _, labels = cv2.connectedComponents((excess > np.maximum(0.4 * peak, 4 * noise)).view(np.uint8), connectivity=4)
    y, x = np.nonzero(labels)
    owner = labels[y, x] - 1
    areas = np.bincount(owner).astype(float)
    centres = np.column_stack([np.bincount(owner, one) / areas for one in (x, y)])
    offsets = (np.column_stack([x, y]) - centres[owner]).T
    moments = [np.bincount(owner, one * other) / areas for one in offsets for other in offsets]
    spreads = np.transpose(moments).reshape(-1, 2, 2) + np.eye(2) / 12
    cut = np.bincount(owner, (x == 0) | (y == 0) | (x == view.shape[1] - 1) | (y == view.shape[0] - 1)) > 0
    narrow, wide = np.linalg.eigvalsh(spreads).T
    kept = (areas >= 4) & ~cut & (wide < 9 * narrow) & (_fill(areas, spreads) > 0.85)
    return _Blobs(centres[kept], areas[kept], spreads[kept])


def _largest_grid(blobs: _Blobs) -> tuple[Ints, Ints]:
    """The blobs of the largest grid, and the (column, row) of each."""
    best: dict[tuple[int, int], int] = {}
    if len(blobs.areas) >= _FEWEST_DOTS:
        tree, seen = KDTree(blobs.centres), np.zeros(len(blobs.areas), bool)
        # Specks may outnumber the dots, but seldom outweigh them.
        for seed in np.random.default_rng(0).choice(len(seen), _SEEDS, p=blobs.areas / blobs.areas.sum()):
            if not seen[seed] and (steps := _steps_at(blobs, tree, seed)) is not None:
                grid = _grow(blobs, tree, seed, steps)
                seen[list(grid.values())] = True
                best = max(best, grid, key=len)
    return np.array(list(best.values()), int), np.array(list(best), int).reshape(-1, 2)


def _alike(areas: Floats, area: float) -> Bools:
    return (areas > 0.4 * area) & (areas < 2.5 * area)


def _steps_at(blobs: _Blobs, tree: KDTree, seed: int) -> Floats | None:
    """The grid's two shortest steps, as rows, if the seed has a like neighbour on all four sides."""
    near = tree.query(blobs.centres[seed], min(40, tree.n))[1][1:]
    near = near[_alike(blobs.areas[near], blobs.areas[seed])]
    if len(near) < 4:
        return None
    offsets = blobs.centres[near] - blobs.centres[seed]
    # Seen as the dots' own outline would have it, a slanted grid is square again.
    square = offsets @ np.linalg.cholesky(np.linalg.inv(blobs.spreads[near].mean(axis=0)))
    lengths = np.hypot(*square.T)
    first = lengths.argmin()
    across = np.abs(square @ square[first]) < 0.75 * lengths * lengths[first]
    steps = offsets[[first, np.where(across, lengths, np.inf).argmin()]]
    opposed = [np.hypot(*(offsets + step).T).min() < _STRAY * np.hypot(*step) for step in steps]
    return steps if across.any() and all(opposed) else None


def _grow(blobs: _Blobs, tree: KDTree, seed: int, steps: Floats) -> dict[tuple[int, int], int]:
    """Walk from dot to dot, carrying the local steps along so that perspective and distortion are followed."""
    grid, taken, queue = {(0, 0): seed}, {seed}, deque([((0, 0), steps)])
    while queue:
        place, steps = queue.popleft()
        here = grid[place]
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            there = (place[0] + sign, place[1]) if axis == 0 else (place[0], place[1] + sign)
            if there in grid:
                continue
            miss, dot = tree.query(blobs.centres[here] + sign * steps[axis])
            if (
                dot in taken
                or miss > _STRAY * np.hypot(*steps[axis])
                or not _alike(blobs.areas[dot], blobs.areas[here])
            ):
                continue
            onward = steps.copy()
            onward[axis] = (steps[axis] + sign * (blobs.centres[dot] - blobs.centres[here])) / 2
            grid[there] = dot
            taken.add(dot)
            queue.append((there, onward))
    return grid


def _require_square(grid: TargetPoints, spreads: Floats) -> None:
    """A hexagonal or oblong grid fits as well as a slanted square one, and would give a wrong scale one way."""
    central = np.argsort(np.hypot(*(grid.px - grid.px.mean(axis=0)).T))[:100]
    design = np.column_stack([grid.px[central], np.ones(len(central))])
    to_grid = np.linalg.lstsq(design, grid.mm[central])[0][:2].T
    narrow, wide = np.linalg.eigvalsh(to_grid @ spreads[central].mean(axis=0) @ to_grid.T)
    if wide > _MOST_STRETCH**2 * narrow:
        raise UnmeasurableError(
            "The dots are not round dots on a square grid, or are too blurred to tell",
            "Use a grid with one pitch across and down, and focus on it",
        )
