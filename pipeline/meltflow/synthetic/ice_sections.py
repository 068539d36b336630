"""Simulated photos of a melted ice face, with a known outline and the troubles of a real bench."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.special import ndtr

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.synthetic.ice_optics import Lamp, fresnel, rim_tilt
from meltflow.synthetic.ice_scene import Colour, Radius, Scene
from meltflow.synthetic.sensor import expose

_LAMP = Lamp(phi_deg=315)
_TRANSMITTED = 0.88  # through the two faces of clear ice
_DYE_DENSITY = np.array([3.0, 1.3, 0.2], np.float32)  # a blue food dye


@dataclass(frozen=True)
class Bench:
    """How the section is lit and what is in the way. Angles are phi in degrees, at the edge of the ice."""

    back_lit: bool = False
    rim_mm: float = 1.5  # back-lit ice is clear, with a rim that refraction darkens
    ice: Colour = (0.36, 0.39, 0.41)
    ground: Colour = (0.03, 0.03, 0.035)
    cloudy_core: bool = False
    rod_diameter_mm: float = 8.0  # 0 for no rod
    rod_light: float = 0.04
    rod_magnification: float = 1.0  # above 1, the rod's end stands nearer the camera than the face
    cracks_deg: tuple[float, ...] = ()
    drips_deg: tuple[float, ...] = ()
    highlights_deg: tuple[float, ...] = ()
    threads_deg: tuple[float, ...] = ()
    holders_deg: tuple[float, ...] = ()
    clutter: int = 0
    ruler: bool = False
    dish: bool = False
    shadow_mm: float = 0.0  # how far the ice's shadow reaches on the ground
    blur_px: float = 1.0
    read_noise: float = 0.003
    uneven: float = 0.3
    lamp: Lamp = _LAMP
    rounded_mm: float = 0.0  # the radius of the ice's edge. With 0 the ice is flat, and the next six do nothing
    clarity: float = 0.0  # the share of the ground that shows through
    behind_mm: float = 3.0  # how far behind the rim the ground lies, which sets how far refraction displaces it
    gloss: float = 0.0  # the light of a highlight
    bumps: float = 0.0  # sd of the surface's slope on the rim
    dark_line: float = 0.0  # the light lost where the rim reflects totally
    dark_line_at: float = 0.7  # its depth, in rim radii
    clouds: float = 0.0  # sd of the log of the ice's light
    saw_marks: float = 0.0
    mat: float = 0.0  # sd of the log of the ground's light, in a fine weave
    wood: float = 0.0  # likewise, in a long grain
    puddle_mm: float = 0.0  # how far meltwater spreads from the ice
    stand_light: float | None = None  # a post behind the rod
    dye: float = 0.0  # the density of dyed meltwater along the ice
    rod_chamfer_mm: float = 0.0
    rod_polish: float = 0.0  # from 0, matte, to 1
    rod_shadow_mm: float = 0.0
    aim_mm: complex = 0j  # where the camera looks straight at, from the middle of the photo


def melted_radius(initial_mm: float, depth_mm: float, tip_deg: float | None, tip_width_deg: float = 16.0) -> Radius:
    """A cylinder melted by `depth_mm` opposite its tip, and by a third of that at the tip. None melts it evenly."""

    def radius(phi_deg: Floats) -> Floats:
        if tip_deg is None:
            return initial_mm - depth_mm * (1 + 0.08 * np.cos(np.radians(2 * phi_deg)))
        away = np.abs((phi_deg - tip_deg + 180) % 360 - 180)
        layer = 1 - 0.38 * np.cos(np.radians(away) / 2) ** 3
        return initial_mm - depth_mm * (layer - 0.3 * np.exp(-((away / tip_width_deg) ** 2) / 2))

    return radius


def roughened(radius: Radius, rms_mm: float, shortest_deg: float, rng: np.random.Generator) -> Radius:
    """`radius` with scallops, of wavelengths from `shortest_deg` to three times that."""
    orders = np.arange(round(120 / shortest_deg), round(360 / shortest_deg))
    phases, amplitude = rng.uniform(0, 2 * np.pi, len(orders)), rms_mm * np.sqrt(2 / len(orders))
    return lambda phi: radius(phi) + amplitude * np.cos(np.radians(phi)[..., None] * orders + phases).sum(axis=-1)


def render_section(
    size_px: tuple[int, int],
    calibration: Calibration,
    axis_px: tuple[float, float],
    radius_mm: Radius,
    bench: Bench,
    rng: np.random.Generator,
) -> Floats:
    """The exposure, in linear RGB, of a face whose outline about `axis_px` is `radius_mm`."""
    scene = Scene(size_px, calibration, axis_px, radius_mm, rng)
    _paint_bench(scene, bench)
    _paint_wet_ground(scene, bench)
    _paint_ice(scene, bench)
    _paint_rod(scene, bench)
    _paint_obstacles(scene, bench)
    return expose(scene.light, rng, blur_px=bench.blur_px, uneven=bench.uneven, read_noise=bench.read_noise)


def _paint_bench(scene: Scene, bench: Bench) -> None:
    rng = scene.rng
    scene.light[:] = 0.75 if bench.back_lit else bench.ground
    scene.light *= np.exp((0.01 if bench.back_lit else 0.12) * scene.mottle(12))[..., None]
    if bench.mat:
        scene.light *= np.exp(bench.mat * scene.mottle(0.7))[..., None]
    if bench.wood:
        scene.light *= np.exp(bench.wood * scene.mottle(1.6, 15))[..., None]
    if bench.stand_light is not None:
        post = np.minimum(6 - np.abs(scene.places.real), -scene.places.imag)
        scene.light += ndtr(post / 0.4)[..., None] * (bench.stand_light - scene.light)
    if bench.dish:
        scene.stroke(4 + 2j, 4 + 2j, 62, 0.3)
        scene.stroke(4 + 2j, 4 + 2j, 60, 0.08)
    if bench.shadow_mm:
        away = -bench.lamp.sideways / abs(bench.lamp.sideways) * bench.shadow_mm / scene.pixel_mm
        depth = np.roll(scene.depth_in_ice_mm, (round(-away.imag), round(away.real)), axis=(0, 1))
        scene.light *= 1 - 0.6 * ndtr(depth / (0.15 * bench.shadow_mm))[..., None]
    for index in range(bench.clutter):
        place = scene.on_edge(rng.uniform(0, 360), rng.uniform(0.3, 0.7) * scene.size_mm)
        red, green, blue = rng.uniform(0.02, 0.7) * rng.uniform(0.5, 1, 3)
        if index % 3:
            direction = complex(np.exp(2j * np.pi * rng.random()))
            length, width = scene.size_mm * rng.uniform((0.4, 0.05), (1.2, 0.3))
            scene.box(place, direction, length, width, (red, green, blue))
        else:
            scene.stroke(place, place, rng.uniform(0.08, 0.25) * scene.size_mm, (red, green, blue))
    if bench.ruler:
        centre = scene.on_edge(180, 10)
        scene.box(centre, 1, 150, 14, (0.6, 0.58, 0.45))
        local = scene.places - centre
        tick = np.minimum(0.12 - np.abs((local.real + 0.5) % 1 - 0.5), 2 - np.abs(local.imag - 5))
        scene.paint(np.minimum(tick, 75 - np.abs(local.real)), 0.03)


def _paint_wet_ground(scene: Scene, bench: Bench) -> None:
    if bench.puddle_mm:
        depth = scene.depth_in_ice_mm + bench.puddle_mm * (0.3 + 0.6 * scene.mottle(30))
        wet = scene.rng.uniform(0.65, 1.0) * scene.light + scene.rng.uniform(0, 0.03)
        scene.paint(depth - 0.6, wet)
        scene.paint_rim(depth, 0.6, lambda at, outward, near: _meniscus(wet[near], rim_tilt(at, outward, 0.6), bench))
    if bench.dye:
        reach_mm = 1.5 * np.exp(0.6 * scene.mottle(20) + 0.15 * scene.mottle(3))
        layer = ndtr((scene.depth_in_ice_mm + reach_mm) / (0.2 * reach_mm))
        plumes = np.maximum(scene.mottle(5) - 0.5, 0) * np.exp(np.minimum(scene.depth_in_ice_mm, 0) / 6)
        scene.light *= np.exp(-bench.dye * (layer + plumes)[..., None] * _DYE_DENSITY)


def _meniscus(ground: Floats, tilt: Floats, bench: Bench) -> Floats:
    return ground * (1 - 0.3 * np.abs(tilt))[:, None] + 0.3 * bench.gloss * bench.lamp.highlight(0.6 * tilt)[:, None]


def _paint_deep_ice(scene: Scene, bench: Bench, body: Floats) -> None:
    """Ice that scatters the light `body`, lets some of the ground through, and has a rounded edge."""
    depth, ground = scene.depth_in_ice_mm, scene.light.copy()
    behind = cv2.GaussianBlur(ground, (0, 0), 0.4 / scene.pixel_mm)
    bumps = bench.bumps * scene.mottle(0.7)

    def shade(at: Floats, outward: Floats, near: Bools) -> Floats:
        tilt = rim_tilt(at, outward, bench.rounded_mm, bumps[near])
        bent = -bench.behind_mm / scene.pixel_mm * tilt * np.abs(tilt)
        row, column = np.rint(np.array(np.nonzero(near)) + np.array([-bent.imag, bent.real])).astype(int)
        through = behind[np.clip(row, 0, len(behind) - 1), np.clip(column, 0, behind.shape[1] - 1)]
        through *= 1 - bench.dark_line * np.exp(-(((1 - np.abs(tilt) - bench.dark_line_at) / 0.2) ** 2))[:, None]
        # Light that has wandered in the ice softens the shading.
        lit = 0.25 + 0.75 * bench.lamp.diffuse(tilt)[:, None]
        light = (1 - bench.clarity) * lit * body[near] + _TRANSMITTED * bench.clarity * through
        light += fresnel(tilt)[:, None] * (ground[near] - light)
        return light + (bench.gloss * np.minimum(4 * np.abs(tilt), 1) * bench.lamp.highlight(tilt))[:, None]

    scene.paint(
        depth - bench.rounded_mm - scene.pixel_mm, (1 - bench.clarity) * body + _TRANSMITTED * bench.clarity * behind
    )
    scene.paint_rim(depth, bench.rounded_mm + scene.pixel_mm, shade)


def _paint_ice(scene: Scene, bench: Bench) -> None:
    rng, depth = scene.rng, scene.depth_in_ice_mm
    shade = np.exp(0.09 * scene.mottle(4) + 0.03 * scene.mottle(0.8))
    if bench.cloudy_core:
        shade *= 1 + (-0.6 if bench.back_lit else 0.9) * ndtr((0.5 * scene.size_mm - np.abs(scene.places)) / 1.5)
    if bench.clouds:
        shade *= np.exp(bench.clouds * (0.8 * scene.mottle(12) + 0.5 * scene.mottle(4) + 0.2 * scene.mottle(1.5)))
    if bench.saw_marks:
        shade *= np.exp(bench.saw_marks * scene.mottle(0.5, 20))
    if bench.back_lit and not bench.rounded_mm:
        shade *= 0.6 - 0.53 * np.exp(-((np.clip(depth, 0, 4 * bench.rim_mm) / bench.rim_mm) ** 4))
    tint = np.array(bench.ice, np.float32) / (max(bench.ice) if bench.back_lit else 1)
    if bench.rounded_mm:
        _paint_deep_ice(scene, bench, shade[..., None] * np.array(bench.ice, np.float32))
    else:
        scene.paint(depth, shade[..., None] * tint)
    flaw = 0.2 if bench.back_lit else 0.65
    for _ in range(8):
        bubble = scene.on_edge(rng.uniform(0, 360)) * rng.uniform(0.25, 0.85)
        scene.stroke(bubble, bubble, rng.uniform(0.3, 0.9), flaw)
    for phi in bench.cracks_deg:
        scene.stroke(scene.on_edge(phi), 0.4 * scene.on_edge(phi + rng.uniform(-50, 50)), 0.15, flaw)
    for phi in bench.drips_deg:
        drip = np.minimum(2.2 - np.abs(scene.places - scene.on_edge(phi, -0.4)), 0.5 - depth)
        scene.paint(drip, (0.08 if bench.back_lit else 1) * tint)


def _paint_rod(scene: Scene, bench: Bench) -> None:
    if not bench.rod_diameter_mm:
        return
    radius, nearer = bench.rod_diameter_mm / 2, bench.rod_magnification
    height, width = scene.places.shape
    end = complex(scene.places[height // 2, width // 2] + bench.aim_mm) * (1 - nearer)
    if bench.rod_shadow_mm:
        tip = -bench.lamp.sideways / abs(bench.lamp.sideways) * bench.rod_shadow_mm
        along = np.clip((scene.places / tip).real, 0, 1)
        shadow = ndtr((radius - np.abs(scene.places - along * tip)) / (0.05 + 0.25 * along * bench.rod_shadow_mm))
        scene.light *= (1 - bench.lamp.share * shadow)[..., None]
    if nearer > 1:
        for share in np.linspace(0, 1, 12):
            scene.stroke(share * end, share * end, radius * (1 + share * (nearer - 1)), 0.12)
    if not bench.rod_chamfer_mm:
        scene.stroke(end, end, radius * nearer, bench.rod_light)
        return
    depth, ice = radius * nearer - np.abs(scene.places - end), scene.light.copy()
    sheen = bench.rod_light * (1 + 0.15 * np.clip(((scene.places - end) / bench.lamp.sideways).real / radius, -2, 2))

    def shade(at: Floats, outward: Floats, near: Bools) -> Floats:
        tilt = rim_tilt(at, outward, bench.rod_chamfer_mm)
        glint = 2 * bench.gloss * np.minimum(4 * np.abs(tilt), 1) * bench.lamp.highlight(0.7 * tilt)
        matte = (sheen[near] * bench.lamp.diffuse(tilt) + glint)[:, None]
        # Past 45°, polished metal mirrors the ice.
        return matte + bench.rod_polish * ndtr((np.abs(tilt) - 0.71) / 0.1)[:, None] * (0.7 * ice[near] - matte)

    scene.paint(depth - bench.rod_chamfer_mm - scene.pixel_mm, sheen[..., None])
    scene.paint_rim(depth, bench.rod_chamfer_mm + scene.pixel_mm, shade)


def _paint_obstacles(scene: Scene, bench: Bench) -> None:
    for phi in bench.highlights_deg:
        scene.stroke(scene.on_edge(phi - 1.5, -0.3), scene.on_edge(phi + 1.5, -0.3), 0.8, 3.0)
    for phi in bench.threads_deg:
        scene.stroke(scene.on_edge(phi, -12), scene.on_edge(phi, 200), 0.25, 0.05 if bench.back_lit else 0.6)
    for phi in bench.holders_deg:
        scene.box(scene.on_edge(phi, 48), scene.on_edge(phi), 100, 12, (0.1, 0.09, 0.08))
