"""How a rounded edge of ice or metal looks: Lambert shading, a highlight, Fresnel reflection and refraction."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats

_HIGHLIGHT_WIDTH = 0.2  # sd, in radians, of the slopes that mirror the lamp
_FRESNEL_AT_NORMAL = 0.02  # of ice in air


@dataclass(frozen=True)
class Lamp:
    """`share` of the light comes from a lamp at `phi_deg`, `height_deg` above the face; the rest from all round."""

    phi_deg: float = 45.0
    height_deg: float = 45.0
    share: float = 0.6

    @property
    def sideways(self) -> complex:
        """The part in the face's plane, as x + iy, of the unit vector to the lamp."""
        return complex(np.cos(np.radians(self.height_deg)) * 1j * np.exp(-1j * np.radians(self.phi_deg)))

    def diffuse(self, tilt: Floats) -> Floats:
        """The light on a surface whose unit normal has the sideways part `tilt`, over that on the flat face."""
        up, lamp_up = _upward(tilt), float(np.sin(np.radians(self.height_deg)))
        direct = np.maximum((tilt * self.sideways.conjugate()).real + up * lamp_up, 0) / lamp_up
        return self.share * direct + (1 - self.share) * (1 + up) / 2

    def highlight(self, tilt: Floats) -> Floats:
        """1 where the surface mirrors the lamp into the camera."""
        halfway = self.sideways / abs(self.sideways) * float(np.sin(np.radians(45 - self.height_deg / 2)))
        return np.exp(-((np.abs(tilt - halfway) / _HIGHLIGHT_WIDTH) ** 2) / 2)


def fresnel(tilt: Floats) -> Floats:
    """The share of light that is reflected, by Schlick's approximation."""
    return _FRESNEL_AT_NORMAL + (1 - _FRESNEL_AT_NORMAL) * (1 - _upward(tilt)) ** 5


def rim_tilt(depth_mm: Floats, outward: Floats, rounded_mm: float, bumps: Floats | float = 0.0) -> Floats:
    """The sideways part of the normal on an edge rounded to a quarter circle, `depth_mm` inside the silhouette."""
    sine = np.clip(1 - depth_mm / rounded_mm, 0, 1)
    return np.sin(np.clip(np.arcsin(sine) + bumps * np.minimum(4 * sine, 1), 0, np.pi / 2)) * outward


def _upward(tilt: Floats) -> Floats:
    return np.sqrt(np.maximum(1 - np.abs(tilt) ** 2, 0))
