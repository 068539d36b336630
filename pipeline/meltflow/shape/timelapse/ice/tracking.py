"""Follows the ice's outline from frame to frame. Each starts from the last good outline, its look and its pace."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.camera.photo import Photo
from meltflow.shape.geometry.curves import outward_normals, perimeter, signed_area
from meltflow.shape.timelapse.ice.bounds import Bounds
from meltflow.shape.timelapse.ice.creep import Creep
from meltflow.shape.timelapse.ice.edge import Edge, Frame, measure_edge, receded
from meltflow.shape.timelapse.ice.search import SEARCH_PIXELS, Found, Search, find_ice
from meltflow.shape.timelapse.picture import Picture, carried
from meltflow.shape.timelapse.sampling import Survey
from meltflow.shape.timelapse.steadying import Steadier

_SURVEY_FRAMES = 5
_WORKING_PIXELS = 1_200_000  # a larger specimen is shrunk, which costs no accuracy that matters
_LEAST_FOUND, _LEAST_SEEN = 0.7, 0.55  # of the wetted outline
_LEAST_ALIKE = 0.5  # the cosine between two looks of one edge
_MOST_STILL = 0.7  # an outline that is nearly all there at another time too is a holder or a window
_LONGEST_GAP = 0.15  # of it, in one piece
_SUDDEN_GAP = 0.09
_THINNEST_BLURS = 6.0  # thinner ice has no edge that is clear of the opposite one
_WIDEST_REACH = 0.5  # of the ice's thickness
_GROWTH = 1.03  # an area so many times the last is not that ice, measured again
_CLEARLY_BETTER = 1.5
_PROVEN_FRAMES = 3  # until so many frames have been followed, the first outline may have been a part of the ice
_MOST_UNEVEN = 4.0  # the fastest melting over the usual
_PACE_BASE_PX = 2.0  # the pace is taken over at least so much melting


@dataclass(frozen=True)
class Outline:
    """One frame's result, in the scene's pixels. Without ice there are no points, and `status` says why."""

    status: str
    pose: Floats  # from the scene to the frame
    edge: Edge | None = None
    points_px: Floats | None = None  # the edge's, cut off at the waterline
    slip_px: tuple[float, float] = (0.0, 0.0)  # how far the specimen itself has jumped since the first frame


class IceTracker:
    """Give it the frames in order."""

    def __init__(self, survey: Survey, bounds: Bounds, specimen: str, inside_px: Floats | None = None) -> None:
        self.bounds = self._tried_bounds = bounds
        self.specimen, self._inside_px = specimen, inside_px
        self._ends: list[tuple[float, Photo, Floats]] = []
        for time_s, photo in survey(_SURVEY_FRAMES):
            if not self._ends:
                self._steadier, scout = Steadier(photo), Steadier(photo)
            self._ends[1:] = [(time_s, photo, scout.follow(photo))]
        self._others: dict[tuple[int, int], Picture] = {}
        self._last: Edge | None = None
        self._last_s = 0.0
        self._creep: Creep | None = None
        self._base: tuple[float, Edge] | None = None
        self._pace_px_s: Floats | None = None  # at each point of the base
        self._pace_is_sure = False
        self._slip_px = np.zeros(2)
        self._factor = 1
        self._good = self._missed = self._next_search = 0
        self._largest_px = 0.0

    def follow(self, photo: Photo, time_s: float) -> Outline:
        """The outline in the next frame."""
        edge, last = None, self._last
        expected = None if last is None else self._expected_px(last, time_s)
        if self._creep and expected is not None and (edge := self._creep.follow(photo, expected)):
            return self._outline("ok", self._creep.pose, edge)
        self._creep = None
        if last is None:
            pose = self._steadier.follow(photo)
        else:
            reach = self._reach_px(last, expected)
            pose = self._steadier.follow(photo, last.points_px, reach)
            edge = None if self._is_gone(time_s) else self._followed(photo, pose, time_s, last, expected, reach)
        status = self._judge(edge, photo, pose)
        if status == "ok" and last is not None and edge is not None and _is_bitten(last, edge):
            status = "unclear"
        # A search is slow, so a long run of frames without ice is searched ever more seldom.
        if status != "ok" and self._missed >= self._next_search:
            self._next_search = math.floor(1.4 * self._missed) + 1
            edge, status = self._searched(photo, pose, time_s) or (edge, status)
        if status == "ok" and last is not None and edge is not None and self._missed < 2 and _is_covered(last, edge):
            status = "unclear"
        if status == "ok" and edge is not None:
            self._accept(edge, time_s)
            self._creep = Creep(photo, pose, edge, self._factor)
        else:
            self._missed += 1
            if status != "out_of_frame" and self._is_gone(time_s):
                status, edge = "melted", None
        return self._outline(status, pose, edge)

    def _outline(self, status: str, pose: Floats, edge: Edge | None) -> Outline:
        points = None if edge is None else self._tried_bounds.clipped(edge.points_px)
        return Outline(status, pose, edge, points, (self._slip_px[0], self._slip_px[1]))

    def _expected_px(self, last: Edge, time_s: float) -> Floats | None:
        if self._pace_px_s is None or self._base is None:
            return None
        return self._pace_px_s[self._base[1].nearest(last.points_px)] * (time_s - self._last_s)

    def _reach_px(self, last: Edge, expected: Floats | None) -> float:
        widest = max(_WIDEST_REACH * _thickness_px(last.points_px), 8 * self._factor)
        return widest if expected is None else min(2.5 * float(expected.max()) + 14 * self._factor, 1.6 * widest)

    def _followed(
        self, photo: Photo, pose: Floats, time_s: float, last: Edge, expected: Floats | None, reach_px: float
    ) -> Edge | None:
        frame = self._frame(photo, pose, time_s, last.points_px, 2 * reach_px)
        return measure_edge(frame, receded(frame, last, expected, reach_px), last)

    def _frame(self, photo: Photo, pose: Floats, time_s: float, around_px: Floats, margin_px: float) -> Frame:
        picture = Picture.of(photo, pose, around_px, margin_px + 20 * self._factor, self._factor)
        return Frame(picture, self._other(time_s, self._factor), self.bounds)

    def _other(self, time_s: float, factor: int) -> Picture | None:
        """The first or the last frame, whichever is further off in time."""
        if len(self._ends) < 2:
            return None
        end = int(time_s - self._ends[0][0] <= self._ends[1][0] - time_s)
        if (end, factor) not in self._others:
            _, photo, pose = self._ends[end]
            self._others[end, factor] = Picture.of(photo, pose, self.bounds.corners_px, 0, factor)
        return self._others[end, factor]

    def _searched(self, photo: Photo, pose: Floats, time_s: float) -> tuple[Edge, str] | None:
        """The ice, looked for afresh."""
        last, stated, result = self._last, self.bounds, None
        for factor, found in self._candidates(photo, pose, time_s):
            if last is None:
                self.bounds = self._tried_bounds = found.bounds
                self._factor = math.ceil(math.sqrt(np.prod(np.ptp(found.curve_px, axis=0)) / _WORKING_PIXELS))
            frame = self._frame(photo, pose, time_s, found.curve_px, 20 * factor)
            edge = measure_edge(frame, found.curve_px, None, 3 * factor)
            for _ in range(2):  # The first pass finds the blur, and the next ones the corners.
                edge = edge and measure_edge(frame, edge.points_px, edge)
            if edge is not None and (last is None or self._could_become(last, edge, time_s)):
                result = edge, self._judge(edge, photo, pose)
                if result[1] in ("ok", "out_of_frame"):
                    break
        if result is None or result[1] != "ok":
            self.bounds = stated
        elif last is not None and self._area_px(result[0]) > _GROWTH * self._area_px(last):
            self._last = self._base = self._pace_px_s = None  # What was followed lately was wrong.
        return result

    def _candidates(self, photo: Photo, pose: Floats, time_s: float) -> list[tuple[int, Found]]:
        """The best outlines of a fine search and of a coarse one, which sees soft edges, each with its pixel's size."""
        corners, is_first = self.bounds.corners_px, self._last is None
        fine = max(1, round(math.sqrt(np.prod(corners[1] - corners[0] + 1) / SEARCH_PIXELS)))
        candidates, waterlines = [], None
        for factor in (fine, 2 * fine + 1):
            picture = Picture.of(photo, pose, corners, 0, factor)
            search = Search(picture, self._other(time_s, factor), self._inside_px if is_first else None)
            if waterlines is None:
                waterlines = search.waterlines(self.bounds) if self.specimen == "block" and not self.bounds.cuts else []
            if (
                found := find_ice(search, self.bounds, self.specimen, waterlines)
                if is_first
                else search.best(self.bounds)
            ):
                candidates.append((factor, found))
        # The fine one lies nearer the edge, so the coarse one must be clearly better to come first.
        return sorted(candidates, key=lambda pair: -pair[1].merit * (_CLEARLY_BETTER if pair[0] == fine else 1))

    def _area_px(self, edge: Edge) -> float:
        return signed_area(self.bounds.clipped(edge.points_px))

    def _could_become(self, last: Edge, edge: Edge, time_s: float) -> bool:
        """Once the ice has been followed, only something of its look, and of a size and shape it can have, will do."""
        looks = np.array([np.median(one.step[one.seen], axis=0) for one in (last, edge)])
        if looks[0] @ looks[1] < _LEAST_ALIKE * np.linalg.norm(looks, axis=1).prod():
            return False
        if self._area_px(edge) > _GROWTH * self._area_px(last):
            return self._good < _PROVEN_FRAMES or self._area_px(edge) < _GROWTH * self._largest_px
        moved = replace(last, points_px=last.points_px + edge.points_px.mean(axis=0) - last.points_px.mean(axis=0))
        expected, thickness = self._expected_px(last, time_s), _thickness_px(last.points_px)
        low, usual, high = np.percentile(_inward_px(moved, edge)[edge.wetted], [3, 50, 97])
        most_px = 0.7 * thickness if expected is None else 3 * float(expected.mean()) + 0.05 * thickness
        return bool(usual < most_px and high - low < 2 * usual + 0.1 * thickness)

    def _judge(self, edge: Edge | None, photo: Photo, pose: Floats) -> str:
        if edge is None or signed_area(edge.points_px) <= 0:
            return "not_found"
        wetted = edge.points_px[self.bounds.wetted(edge.points_px, 4 * self._factor)]
        in_frame, (low, high) = carried(pose, wetted), self.bounds.corners_px
        outside = (in_frame < 1) | (in_frame > np.subtract(photo.size_px, 2)) | (wetted < low) | (wetted > high)
        if edge.seen_share > _LEAST_FOUND / 2 and outside.any(axis=1).mean() > 0.01:
            return "out_of_frame"
        if edge.still_share > _MOST_STILL:
            return "not_found"
        if (
            edge.found_share < _LEAST_FOUND
            or edge.seen_share < _LEAST_SEEN
            or _longest_gap(edge.seen, edge.wetted) > _LONGEST_GAP
        ):
            return "unclear" if edge.seen_share > _LEAST_FOUND / 2 else "not_found"
        return "ok" if _thickness_px(edge.points_px) > _THINNEST_BLURS * edge.blur_px else "too_small"

    def _is_gone(self, time_s: float) -> bool:
        """Whether, at its pace, the ice has had time to melt since it was last seen."""
        expected = None if self._last is None else self._expected_px(self._last, time_s)
        return self._last is not None and expected is not None and expected.mean() > _thickness_px(self._last.points_px)

    def _accept(self, edge: Edge, time_s: float) -> None:
        last = self._last
        if last is not None:
            slip = _slip_px(last, edge, self._expected_px(last, time_s))
            self._slip_px = self._slip_px + slip
            if self._base is not None and slip.any():
                self._base = self._base[0], replace(self._base[1], points_px=self._base[1].points_px + slip)
        if self._base is None:
            self._base = time_s, edge
        elif time_s > self._base[0]:
            base_s, base = self._base
            inward = _inward_px(base, edge)
            pace = np.maximum(gaussian_filter1d(inward, len(inward) / 100, mode="wrap"), 0) / (time_s - base_s)
            if inward[edge.wetted].mean() > _PACE_BASE_PX * self._factor:
                self._base, self._pace_px_s = (time_s, edge), pace
                self._pace_is_sure = True
            elif not self._pace_is_sure or self._pace_px_s is None:
                self._pace_px_s = pace[edge.nearest(base.points_px)]
        self._last, self._last_s, self._missed, self._next_search = edge, time_s, 0, 0
        self._largest_px = max(self._largest_px, self._area_px(edge))
        self._good += 1


def _thickness_px(curve: Floats) -> float:
    """Twice the area over the perimeter: a disc's radius, or a thin slab's thickness."""
    return 2 * signed_area(curve) / perimeter(curve)


def _longest_gap(seen: Bools, wetted: Bools) -> float:
    places = np.flatnonzero(seen | ~wetted)
    return float((np.diff(places, append=places[0] + len(seen)).max() - 1) / wetted.sum())


def _inward_px(before: Edge, after: Edge) -> Floats:
    """At each point of `after`, how far it lies inside `before`."""
    nearest = before.nearest(after.points_px)
    inward = np.sum((before.points_px[nearest] - after.points_px) * outward_normals(before.points_px)[nearest], axis=1)
    return np.where(after.wetted, inward, 0)


def _is_bitten(last: Edge, edge: Edge) -> bool:
    """Whether part of the outline has gone far faster than melting goes, as when something is held before the ice."""
    usual, most = np.percentile(np.abs(_inward_px(last, edge)[edge.wetted]), [50, 95])
    return bool(most > _MOST_UNEVEN * usual + 0.15 * _thickness_px(last.points_px))


def _is_covered(last: Edge, edge: Edge) -> bool:
    """Whether a long gap has opened all at once. One that stays, such as a plume's, is bridged after two frames."""
    return _longest_gap(edge.seen, edge.wetted) > _longest_gap(last.seen, last.wetted) + _SUDDEN_GAP


def _slip_px(last: Edge, edge: Edge, expected_px: Floats | None) -> Floats:
    """A jump of the whole specimen. Melting moves no edge outward, and no edge much faster than it did before."""
    inward = _inward_px(last, edge)
    least_px = 1.5 * edge.blur_px
    if np.mean(inward[edge.seen] < -least_px) < 0.1:
        return np.zeros(2)
    expected = np.ones(len(last.points_px)) if expected_px is None else expected_px + 0.01
    slip = edge.points_px.mean(axis=0) - last.points_px.mean(axis=0)
    for _ in range(4):
        moved = replace(last, points_px=last.points_px + slip)
        design = np.column_stack([-outward_normals(edge.points_px), expected[moved.nearest(edge.points_px)]])[edge.seen]
        inward = _inward_px(moved, edge)[edge.seen]
        terms = np.linalg.lstsq(design, inward, rcond=1e-3)[0]
        slip = slip + terms[:2]
    size_px, misfit_px = float(np.hypot(*slip)), float(np.std(inward - design @ terms))
    explained = misfit_px < min(size_px / 4, least_px + abs(float(inward.mean())) / 2)
    return slip if size_px > least_px and explained else np.zeros(2)
