"""The canvas on which an ice section is painted."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np
from scipy.special import ndtr

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration

Radius = Callable[[Floats], Floats]  # mm, against phi in degrees
Colour = tuple[float, float, float]

_PIXEL_SD = 0.4  # of the light that one pixel gathers, in pixels
_SUBPIXELS = np.linspace(-2, 2, 9)  # in `_PIXEL_SD`: where a pixel samples the shading of a narrow rim


class Scene:
    """A picture to paint on in millimetres about the axis. A place is the complex number x + iy."""

    def __init__(
        self,
        size_px: tuple[int, int],
        calibration: Calibration,
        axis_px: tuple[float, float],
        radius_mm: Radius,
        rng: np.random.Generator,
    ) -> None:
        pixels = np.stack(np.meshgrid(np.arange(size_px[0]), np.arange(size_px[1])), axis=-1)
        self.places = ((calibration.to_mm(pixels) - calibration.to_mm(axis_px)) @ [1, 1j]).astype(np.complex64)
        self.pixel_mm = float(calibration.mm_per_px_at(axis_px))
        self.light = np.zeros((*self.places.shape, 3), np.float32)
        self.radius_mm, self.rng = radius_mm, rng
        self.size_mm = float(np.mean(radius_mm(np.arange(360.0))))

    def on_edge(self, phi_deg: float, outward_mm: float = 0.0) -> complex:
        return complex((self.radius_mm(np.array(phi_deg)) + outward_mm) * 1j * np.exp(-1j * np.radians(phi_deg)))

    @cached_property
    def depth_in_ice_mm(self) -> Floats:
        table_deg = np.linspace(-180, 180, 7201)
        radius = self.radius_mm(table_deg % 360)
        slant = np.hypot(1, np.gradient(radius, np.radians(table_deg)) / radius)
        phi_deg = np.degrees(np.arctan2(self.places.real, self.places.imag))
        radial = np.interp(phi_deg, table_deg, radius) - np.abs(self.places)
        return (radial / np.interp(phi_deg, table_deg, slant)).astype(np.float32)

    def mottle(self, grain_mm: float, stretch: float = 1.0) -> Floats:
        """Smooth noise with an sd near 1, and a grain that is `stretch` times as long along x."""
        height, width = self.places.shape
        cells = [max(2, round(side * self.pixel_mm / grain_mm)) for side in (height, width / stretch)]
        coarse = self.rng.standard_normal(cells, np.float32)
        return np.asarray(cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC))

    def paint(self, depth_mm: Floats, colour: Floats | Colour | float) -> None:
        """Cover the places of positive depth."""
        near = depth_mm > -2 * self.pixel_mm
        cover = ndtr(depth_mm[near] / (_PIXEL_SD * self.pixel_mm))[:, None]
        self.light[near] += cover * (np.broadcast_to(colour, self.light.shape)[near] - self.light[near])

    def paint_rim(self, depth_mm: Floats, width_mm: float, shade: Callable[[Floats, Floats, Bools], Floats]) -> None:
        """Cover the places within `width_mm` of an edge with `shade(depths, outward directions, which pixels)`."""
        near = (depth_mm > -2 * self.pixel_mm) & (depth_mm < width_mm + 2 * self.pixel_mm)
        down, right = np.asarray(np.gradient(depth_mm))
        outward = np.exp(1j * np.arctan2(down[near], -right[near]))
        depth, sd_mm = depth_mm[near], _PIXEL_SD * self.pixel_mm
        weights = np.exp(-(_SUBPIXELS**2) / 2)[:, None] * (ndtr(4 * (depth / sd_mm + _SUBPIXELS[:, None])) + 1e-9)
        shades = np.array([shade(depth + sd_mm * shift, outward, near) for shift in _SUBPIXELS])
        colour = np.sum(weights[..., None] * shades, axis=0) / weights.sum(axis=0)[:, None]
        self.light[near] += ndtr(depth / sd_mm)[:, None] * (colour - self.light[near])

    def stroke(self, start: complex, end: complex, radius_mm: float, colour: Colour | float) -> None:
        """A line with round ends, or a disc."""
        offset, span = self.places - start, end - start
        if span:
            offset = offset - np.clip((offset / span).real, 0, 1) * span
        self.paint(radius_mm - np.abs(offset), colour)

    def box(self, centre: complex, direction: complex, length_mm: float, width_mm: float, colour: Colour) -> None:
        local = (self.places - centre) * (abs(direction) / direction)
        self.paint(np.minimum(length_mm / 2 - np.abs(local.real), width_mm / 2 - np.abs(local.imag)), colour)
