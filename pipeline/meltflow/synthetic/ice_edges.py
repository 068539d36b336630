"""Close views of ice in a light sheet, with every look of its edge drawn at random, to train the edge network on.

The ranges are far wider than those of `tanks.py`, so that the network cannot lean on one lab's light or shape.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.draws import log_uniform
from meltflow.synthetic.engine import Engine, develop, random_engine
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.synthetic.streaks import TRACER_TROUBLES, Look, random_look, render_streaks
from meltflow.synthetic.tanks import smooth_noise

_ANGLES = np.linspace(-np.pi, np.pi, 1441)
_MARGIN_RADII = 0.42
_USUAL_RADIUS_PX = 135


@dataclass(frozen=True)
class IceView:
    """The images are of linear light before the sensor."""

    file: Path
    centre_px: complex
    radii_px: Floats  # at `_ANGLES`
    has_ice: bool  # if not, the outline is only a place to look
    polarity: int
    width_px: float  # the sd of the rim, or of the step where there is none
    noise: float
    bare: Floats  # ice and water alone
    foreign: Floats  # what tracers and specks add to that, or a hanger takes from it

    @property
    def outline_px(self) -> Floats:
        return (self.centre_px + self.radii_px * np.exp(1j * _ANGLES))[:-1, None].view(float)

    def beyond_px(self, points_px: Floats) -> Floats:
        """How far each point lies outside the surface, along its radius."""
        offset = points_px @ [1, 1j] - self.centre_px
        return np.abs(offset) - np.interp(np.angle(offset), _ANGLES, self.radii_px)


def random_ice_view(rng: np.random.Generator, folder: Path) -> IceView:
    radius = float(np.clip(rng.lognormal(np.log(_USUAL_RADIUS_PX), 0.4), 40, 420))
    radii, has_ice = radius * _shape(rng), rng.random() > 0.08
    outline = radii * np.exp(1j * _ANGLES)
    corner = complex(outline.real.min(), outline.imag.min()) - _MARGIN_RADII * radius * (1 + 1j)
    width, height = (int(np.ptp(one) + 2 * _MARGIN_RADII * radius) for one in (outline.real, outline.imag))
    size = (width, int(height * rng.uniform(0.6, 0.9)) if rng.random() < 0.05 else height)
    place = (np.arange(size[0]) + 1j * np.arange(size[1])[:, None] + corner).astype(np.complex64)
    nearest = np.rint((np.angle(place) + np.pi) / (_ANGLES[1] - _ANGLES[0])).astype(int)
    slant = np.hypot(1, np.gradient(np.log(radii), _ANGLES)).astype(np.float32)
    outside = (np.abs(place) - np.interp(np.angle(place), _ANGLES, radii).astype(np.float32)) / slant[nearest]

    look = random_look(rng, [name for name in TRACER_TROUBLES if rng.random() < (0.08 if name == "dark" else 0.25)])
    look = replace(look, blur_px=log_uniform(rng, 0.7, 2.8), dot_peak=log_uniform(rng, 0.3, 6), size_spread=0)
    if not look.dark:
        look = replace(look, background=log_uniform(rng, 0.002, 0.04))
    cover = _blurred(np.clip(0.5 - outside, 0, 1), look.blur_px) * has_ice
    own, rim, width_px = _ice_light(rng, look, radius, outside, nearest)
    sheet = _sheet(rng, place, radius)
    paths = _tracer_paths(rng, radius, radii, has_ice) - corner
    lit = render_streaks(size, paths[..., None].view(float), rng, replace(look, background_slope=0))
    tracers = sheet * (lit - look.background) * (1 - cover * (rng.random() < 0.7))
    water = look.background * sheet * np.exp(rng.uniform(0, 0.12) * smooth_noise(rng, size, radius / 2))
    bare = np.maximum(water * (1 - cover) + own * cover + rim * has_ice, 0)
    light = (bare + tracers) * _hanger(rng, place, radius) + _marks(rng, size, look, radius)

    read_noise = log_uniform(rng, 0.0003, 0.004)
    file = _photograph(rng, np.maximum(light, 0), read_noise, folder)
    noise = float(np.sqrt(read_noise**2 + look.background / 10_000))
    return IceView(file, -corner, radii, has_ice, -1 if look.dark else 1, width_px, noise, bare, light - bare)


def _blurred(image: Floats, sd_px: float) -> Floats:
    return np.asarray(cv2.GaussianBlur(image.astype(np.float32), (0, 0), sd_px), np.float32)


def _wavy(rng: np.random.Generator, harmonics: int, decay: float) -> Floats:
    """Random round the circle, with an sd near 1."""
    orders = np.arange(1.0, harmonics + 1)
    sizes = rng.normal(size=harmonics) * orders**-decay / np.sqrt(np.sum(orders ** (-2 * decay)) / 2)
    return np.fft.irfft(np.r_[0, sizes * np.exp(2j * np.pi * rng.random(harmonics))] * 720, 1440)[np.r_[:1440, 0]]


def _shape(rng: np.random.Generator) -> Floats:
    """Radii about 1: round, pointed, or a box as from the side; smooth or scalloped."""
    turned = (_ANGLES + rng.uniform(0, 2 * np.pi)) % (2 * np.pi) - np.pi
    if rng.random() < 0.1:
        power, long = log_uniform(rng, 5, 80), rng.uniform(1, 1.7)
        radii = (np.abs(np.cos(turned) / long) ** power + np.abs(np.sin(turned) * long**0.5) ** power) ** (-1 / power)
    else:
        tip = np.hypot(turned, log_uniform(rng, 0.01, 0.3)) / rng.uniform(0.15, 0.6)
        radii = (1 + 0.35 * rng.random() ** 2 * np.exp(-tip)) * np.exp(log_uniform(rng, 0.002, 0.06) * _wavy(rng, 6, 2))
    return radii * np.exp((log_uniform(rng, 0.001, 0.012) if rng.random() < 0.25 else 0) * _wavy(rng, 30, 0.8))


def _ice_light(
    rng: np.random.Generator, look: Look, radius: float, outside: Floats, nearest: np.ndarray
) -> tuple[Floats, Floats, float]:
    """The ice's own light; that of its rim and the glow about it; and the rim's width."""
    size, kind = (outside.shape[1], outside.shape[0]), rng.random()
    level = log_uniform(rng, *((0.1, 0.9) if kind < 0.5 else (0.6, 2.5) if kind < 0.62 else (2.5, 30)))
    own = look.background * (log_uniform(rng, 0.1, 1) if look.dark else min(level, 0.6 / look.background))
    texture = rng.uniform(0.02, 0.5) * smooth_noise(rng, size, radius * log_uniform(rng, 0.06, 0.4))
    texture += rng.uniform(0, 0.25) * smooth_noise(rng, size, log_uniform(rng, 2, 8))
    if rng.random() < 0.3:  # brighter or darker toward the surface
        texture += rng.normal(0, 0.5) * np.exp(np.minimum(outside, 0) / (radius * log_uniform(rng, 0.04, 0.4)))

    facing = np.maximum(np.cos(_ANGLES - rng.uniform(0, 2 * np.pi)), 0) ** rng.uniform(1, 3)
    kind = rng.random()
    bright = 0 if kind < 0.12 else log_uniform(rng, 0.003, 0.08) if kind < 0.45 else log_uniform(rng, 0.08, 2)
    dim = log_uniform(rng, 0.003, 0.1) * (bright > 0 and rng.random() < (0.3 if kind < 0.45 else 0.8))
    height = ((dim + bright * facing) * np.exp(rng.uniform(0, 0.35) * _wavy(rng, 60, 0.3))).astype(np.float32)[nearest]
    width_px = float(np.hypot(look.blur_px, log_uniform(rng, 0.2, 2.5) * (bright > 0)))
    rim = height * np.exp(-0.5 * np.minimum((outside / width_px) ** 2, 100))
    if look.dark:
        return own * np.exp(texture), -own * np.minimum(rim, 0.9), width_px
    if rng.random() < 0.5:  # the rim's own halo, in the water, in the ice or in both
        sides = np.where(outside > 0, *(np.float32(log_uniform(rng, 0.003, 0.12)) for _ in range(2)))
        rim += _blurred(
            height * sides * np.exp(-np.abs(outside) / (radius * log_uniform(rng, 0.03, 0.3))), look.blur_px
        )
    if level > 1.5:
        rim += own * rng.uniform(0, 0.35) * np.exp(-np.maximum(outside, 0) / (radius * log_uniform(rng, 0.05, 0.4)))
    return own * np.exp(texture), rim, width_px


def _sheet(rng: np.random.Generator, place: np.ndarray, radius: float) -> Floats:
    """The share of the laser's light in the water: less, and in stripes, behind the ice."""
    if rng.random() > 0.4:
        return np.ones(place.shape, np.float32)
    turned = place * np.complex64(np.exp(2j * np.pi * (rng.integers(4) / 4 + rng.normal(0, 0.02))))
    knots = np.linspace(-3 * radius, 3 * radius, int(6 / log_uniform(rng, 0.02, 0.15)))
    stripes = rng.uniform(0.1, 0.8) * np.exp(rng.uniform(0.1, 0.6) * rng.normal(size=len(knots)))
    behind = np.clip((radius * rng.uniform(0.85, 1.2) - np.abs(turned.imag)) / log_uniform(rng, 2, 12), 0, 1)
    return 1 - (1 - np.interp(turned.imag, knots, stripes).astype(np.float32)) * behind * (turned.real > 0)


def _hanger(rng: np.random.Generator, place: np.ndarray, radius: float) -> Floats | float:
    if rng.random() > 0.35:
        return 1.0
    turned = place * np.complex64(np.exp(2j * np.pi * rng.random()))
    aside = (np.abs(turned.imag) - radius * rng.uniform(0.01, 0.09)) / log_uniform(rng, 0.5, 4)
    return 1 - rng.uniform(0.6, 1) * (turned.real > 0) / (1 + np.exp(np.minimum(aside, 30)))


def _tracer_paths(rng: np.random.Generator, radius: float, radii: Floats, has_ice: bool) -> np.ndarray:
    """(tracers, points) as x + iy about the centre: along the surface close to it, and any way further out."""
    count, times = int(log_uniform(rng, 25, 350) * (radius / _USUAL_RADIUS_PX) ** 1.5) + 3, np.linspace(-0.5, 0.5, 13)
    start = rng.uniform(0 if has_ice else -0.6, 0.6, (count, 1))
    start[: rng.poisson(count / 60) + 1] *= 0.02  # caught on the surface
    angle, depth = rng.uniform(-np.pi, np.pi, (count, 1)), np.abs(start) / log_uniform(rng, 0.03, 0.2)
    speed = log_uniform(rng, 0.1, 1.1) * np.interp(angle, _ANGLES, 1 + 0.4 * _wavy(rng, 4, 1))
    along = speed * (depth * np.exp(1 - depth) + rng.uniform(0, 0.2))
    outward = (
        speed
        * start
        * (rng.uniform(0, 0.7) * rng.normal(size=(count, 1)) + np.interp(angle, _ANGLES, _wavy(rng, 8, 1)))
    )
    angles = (angle + along * times + np.pi) % (2 * np.pi) - np.pi
    away = start + outward * times
    return (np.interp(angles, _ANGLES, radii) + radius * (np.abs(away) if has_ice else away)) * np.exp(1j * angles)


def _marks(rng: np.random.Generator, size: tuple[int, int], look: Look, radius: float) -> Floats | float:
    """Specks, scratches, cracks and the rings of bubbles, over ice and water alike."""
    if look.dark or rng.random() > 0.45:
        return 0.0
    count, along = int(log_uniform(rng, 8, 120)) + 8, np.linspace(0, 1, 17)[:, None]
    paths = np.repeat(rng.uniform(0, size, (count, 1, 2)), 17, axis=1)
    paths[:4] += along * rng.normal(0, 0.4 * radius, (4, 1, 2))
    paths[4:8] += np.exp(2j * np.pi * along).view(float) * rng.uniform(3, 10, (4, 1, 1))
    dust = Look(look.blur_px * rng.uniform(0.9, 1.6), log_uniform(rng, 0.05, 1), brightness_spread=0.8, background=0)
    return render_streaks(size, paths, rng, dust)


def _photograph(rng: np.random.Generator, light: Floats, read_noise: float, folder: Path) -> Path:
    kind = rng.random()
    colour = LASER_COLOURS[str(rng.choice(["red", "green"]))] if kind < 0.55 else None
    exposure = expose(light, rng, colour=colour, read_noise=read_noise)
    if kind > 0.85:
        return save_photo(folder / "view.tif", exposure, bits=16)
    engine = random_engine(rng) if rng.random() < 0.8 else Engine()
    return save_photo(folder / "view.jpg", develop(exposure, engine), quality=engine.quality)
