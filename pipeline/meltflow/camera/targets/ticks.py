"""Rows of evenly spaced ticks, anywhere in a photo and at any angle.

Local spectra suggest where to look. The ticks are then followed one by one, since a spectrum cannot tell a spacing from
its half.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from meltflow.arrays import Floats, Ints
from meltflow.camera.srgb import linear_to_srgb

_FEWEST_TICKS = 13
_WINDOW_PX = 64
_TRIES_PER_SIZE = 16
# Samples for each period, in a strip cut along a row.
_ALONG, _ACROSS = 8, 4
_HALF_WIDTH_PERIODS = 16
# A tick belongs to the row within this share of a spacing from where its neighbour predicts it.
_STRAY = 0.2
_MOST_MISSING = 2
_LEAST_LIKENESS = 0.85


@dataclass(frozen=True, eq=False)
class TickRow:
    """Ticks on a line. `numbers` count spacings from the first, and skip a tick that was not seen."""

    origin_px: Floats
    direction: Floats
    numbers: Ints
    distances_px: Floats
    lengths_px: Floats

    @property
    def spacing_px(self) -> float:
        return float(np.polyfit(self.numbers, self.distances_px, 1)[0])

    @property
    def points_px(self) -> Floats:
        return self.origin_px + self.distances_px[:, None] * self.direction

    def lies_by(self, point_px: Floats, direction: Floats, reach_px: float) -> bool:
        """Whether something that runs in `direction` at the point is alongside this row."""
        return bool(
            abs(direction @ self.direction) > 0.96 and np.hypot(*(self.points_px - point_px).T).min() < reach_px
        )


@dataclass(frozen=True, eq=False)
class _Line:
    """A guess at a row, in the pixels of a reduced photo."""

    origin: Floats
    angle: float
    period: float

    @property
    def axes(self) -> Floats:
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return np.array([[cos, sin], [-sin, cos]])

    def strip(self, image: Floats, half_length_periods: int) -> Floats:
        """The image along the line, with the origin in its middle, less its slow changes along the line."""
        half = np.array([half_length_periods * _ALONG, _HALF_WIDTH_PERIODS * _ACROSS])
        steps = self.axes.T * self.period / (_ALONG, _ACROSS)
        matrix = np.column_stack([steps, self.origin - steps @ half])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        strip = cv2.warpAffine(image, matrix, (2 * half + 1).tolist(), flags=flags, borderValue=float(image[0, 0]))
        return strip - cv2.blur(strip, (6 * _ALONG + 1, 1))


def find_tick_rows(light: Floats) -> list[TickRow]:
    """Every row of ticks found, the finest first."""
    image: NDArray[Any] = linear_to_srgb(light / max(float(np.quantile(light[::4, ::4], 0.995)), 1e-6) / 2).astype(
        np.float32
    )
    rows: list[TickRow] = []
    shrink = 1
    while max(image.shape) >= _WINDOW_PX:
        tried: list[_Line] = []
        for guess in _guesses(image, shortest_period=2.8 if shrink == 1 else 4):
            origin, direction = guess.origin * shrink, guess.axes[0]
            known = any(
                row.lies_by(origin, direction, min(_WINDOW_PX * shrink / 2, 8 * row.spacing_px)) for row in rows
            )
            if known or any(np.hypot(*(guess.origin - one.origin)) < _WINDOW_PX * 0.6 for one in tried):
                continue
            tried.append(guess)
            if row := _follow(image, _aligned(image, guess)):
                scaled = {name: shrink * getattr(row, name) for name in ("origin_px", "distances_px", "lengths_px")}
                rows.append(replace(row, **scaled))
            if len(tried) == _TRIES_PER_SIZE:
                break
        image, shrink = cv2.pyrDown(image), 2 * shrink
    return sorted(rows, key=lambda row: row.spacing_px)


def _guesses(image: Floats, shortest_period: float) -> Iterator[_Line]:
    """Windows whose spectrum has a narrow peak within this size's octave of periods, the clearest first."""
    size, step = _WINDOW_PX, _WINDOW_PX // 2
    taper = np.outer(*[np.hanning(size)] * 2).astype(np.float32)
    fy, fx = (one.ravel() for one in np.meshgrid(fft.fftfreq(size), fft.rfftfreq(size), indexing="ij"))
    band = np.flatnonzero((np.hypot(fx, fy) > 1 / 8.6) & (np.hypot(fx, fy) < 1 / shortest_period))
    fx, fy = fx[band], fy[band]
    # An edge also has power in the band, but as much at the neighbouring frequencies in its direction.
    beside = [(np.rint(size * k * fy).astype(int) % size, np.rint(size * k * fx).astype(int)) for k in (0.7, 1.3)]
    found = []
    padded = np.pad(image, ((step // 2, size), (step // 2, size)), mode="edge")
    for row, windows in enumerate(sliding_window_view(padded, (size, size))[::step, ::step]):
        spectra = np.abs(fft.rfft2((windows - windows.mean(axis=(1, 2), keepdims=True)) * taper))
        peaks = spectra.reshape(len(spectra), -1)[:, band] - np.maximum(*(spectra[:, y, x] for y, x in beside))
        found += [(peaks[column, best], column, row, best) for column, best in enumerate(peaks.argmax(axis=1))]
    for height, column, row, best in sorted(found, reverse=True):
        if height > 0:
            origin = np.array([column, row]) * step + (size - 1) / 2 - step // 2
            yield _Line(origin, float(np.arctan2(fy[best], fx[best])), float(1 / np.hypot(fx[best], fy[best])))


def _aligned(image: Floats, line: _Line) -> _Line:
    """Turn the line until the band of ticks keeps its place across the strip, over ever longer stretches."""
    for half_length in (12, 36, 108, 324):
        strip = line.strip(image, half_length)
        phase = 2 * np.pi * np.arange(strip.shape[1], dtype=np.float32) / _ALONG
        waves = [
            cv2.GaussianBlur(strip * wave(phase), (0, 0), _ALONG, sigmaY=1)[:, ::_ALONG] for wave in (np.cos, np.sin)
        ]
        flanks = np.diff(np.hypot(*waves), axis=0)
        slopes = np.linspace(-1, 1, 41) * 3.5 / half_length
        sharpness = []
        for shear in slopes * _ACROSS:
            matrix = np.array([[1, 0, 0], [-shear, 1, shear * half_length]])
            sharpness.append(np.sum(cv2.warpAffine(flanks, matrix, flanks.shape[::-1]).sum(axis=1) ** 2))
        line = replace(line, angle=line.angle + float(np.arctan(slopes[np.argmax(sharpness)])))
        if half_length * line.period > max(image.shape) / 2:
            break
    return line


def _follow(image: Floats, line: _Line) -> TickRow | None:
    """The row of most ticks among those parallel to the line and near it."""
    half_length = int(np.hypot(*image.shape) / line.period)
    strip = line.strip(image, half_length)
    middle_row, middle = np.array(strip.shape) // 2
    # Ink covers less than the ground does, whether it is dark or light.
    polarity = np.sign(np.sum(strip[:, max(0, middle - 12 * _ALONG) : middle + 12 * _ALONG] ** 3))
    ink = cv2.GaussianBlur(polarity * strip, (0, 0), 0.1 * _ALONG, sigmaY=0.3 * _ACROSS)
    reach = min(middle_row, int(_ACROSS * 0.6 * _WINDOW_PX / line.period))
    chains = {row: _chain(ink[row], middle) for row in range(middle_row - reach, middle_row + reach + 1, 2)}
    most = max(len(numbers) for numbers, _ in chains.values())
    if most < _FEWEST_TICKS:
        return None
    good = [row for row, (numbers, _) in chains.items() if len(numbers) >= 0.95 * most]
    row = good[len(good) // 2]
    numbers, places = chains[row]
    origin = line.origin + line.axes[1] * (row - middle_row) * line.period / _ACROSS
    distances = (places - middle) * line.period / _ALONG
    spacing = float(np.polyfit(numbers, distances, 1)[0])
    if np.std(distances - np.polyval(np.polyfit(numbers, distances, 3), numbers)) > 0.06 * spacing:
        return None
    if (
        _likeness(ink[max(0, row - _ACROSS // 2) : row + _ACROSS // 2 + 1], places, spacing * _ALONG / line.period)
        < _LEAST_LIKENESS
    ):
        return None
    lengths = _lengths(polarity * image, _Line(origin, line.angle, spacing), distances)
    return TickRow(origin, line.axes[0], numbers - numbers[0], distances, lengths)


def _likeness(band: Floats, places: Floats, spacing: float) -> float:
    """How well a typical mark matches the mean one. Ticks are all alike, and the letters in a line of text are not."""
    columns = np.rint(places[:, None] + spacing * np.linspace(-0.5, 0.5, 9)).astype(int).clip(0, band.shape[1] - 1)
    marks = band[:, columns].swapaxes(0, 1).reshape(len(places), -1)
    marks = marks - marks.mean(axis=1, keepdims=True)
    marks /= np.linalg.norm(marks, axis=1, keepdims=True) + 1e-9
    return float(np.median(marks @ marks.mean(axis=0)))


def _chain(profile: Floats, middle: int) -> tuple[Ints, Floats]:
    """Number and place of evenly spaced peaks, followed both ways from the middle."""
    none = np.zeros(0, int), np.zeros(0)
    peaks, found = signal.find_peaks(profile, height=1e-4, prominence=1e-4)
    near = np.abs(peaks - middle) < 14 * _ALONG
    if near.sum() < 5:
        return none
    peaks = peaks[found["prominences"] > 0.25 * np.quantile(found["prominences"][near], 0.85)]
    before, top, after = (profile[peaks + shift].astype(float) for shift in (-1, 0, 1))
    places = peaks + 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)
    close = np.sort(places[np.argsort(np.abs(places - middle))[:11]])
    gaps = np.diff(close)
    if len(gaps) < 6 or (even := np.abs(gaps / np.median(gaps) - 1) < _STRAY).mean() < 0.7:
        return none
    start, spacing = close[np.flatnonzero(even)[even.sum() // 2]], gaps[even].mean()
    ticks = {0: start} | _walk(places, start, spacing, 1) | _walk(places, start, spacing, -1)
    return np.array(sorted(ticks)), np.array([ticks[number] for number in sorted(ticks)])


def _walk(places: Floats, here: float, spacing: float, sense: int) -> dict[int, float]:
    ticks: dict[int, float] = {}
    number, ahead = 0, 1
    while ahead <= 1 + _MOST_MISSING:
        expected = here + sense * ahead * spacing
        nearest = float(places[np.abs(places - expected).argmin()])
        if abs(nearest - expected) > _STRAY * spacing:
            ahead += 1
            continue
        spacing += 0.1 * (abs(nearest - here) / ahead - spacing)
        number, here, ahead = number + sense * ahead, nearest, 1
        ticks[number] = here
    # Past the ruler's end, chance may offer a peak or two. A true end is an even run.
    numbers = list(ticks)
    while len(numbers) > 4 and len(set(np.diff(numbers[-5:]))) > 1:
        numbers.pop()
    return {number: ticks[number] for number in numbers[:-1]}


def _lengths(ink: Floats, line: _Line, distances: Floats) -> Floats:
    """How far each tick runs on across the line, standing out from the ground beside it."""
    half_length = int(np.abs(distances).max() / line.period) + 2
    strip = line.strip(ink, half_length)
    columns = np.rint((distances / line.period + half_length) * _ALONG).astype(int)
    # Perspective leans the ticks a little, so each is sought within a quarter spacing.
    tops = ndimage.maximum_filter1d(strip, _ALONG // 2 + 1, axis=1)[:, columns]
    grounds = ndimage.minimum_filter1d(strip, _ALONG + 1, axis=1)
    contrast = tops - np.maximum(grounds[:, columns - _ALONG // 2], grounds[:, columns + _ALONG // 2])
    middle = len(strip) // 2
    present = contrast > 0.4 * ndimage.median_filter(contrast[middle], 11, mode="mirror")
    runs = sum(np.cumprod(half, axis=0).sum(axis=0) for half in (present[middle:], present[middle - 1 :: -1]))
    return np.asarray(runs * line.period / _ACROSS)
