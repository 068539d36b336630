"""From a rough outline to the ice's silhouette, to the nearest pixel of a shrunken picture."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from meltflow.arrays import Floats
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals, perimeter, signed_area, smoothed
from meltflow.shape.geometry.loops import Reduced, best_loop, gradients, read_at, support
from meltflow.shape.ice.edge.channel import mixed

_OTHER_HUE = 0.15  # radians between two colours' roots; shade and a second bounce turn a colour by less


def follow_silhouette(picture: Reduced, mix: Floats, guide: Floats, band: float, dyed: bool) -> tuple[Floats, Floats]:
    """The edge near `guide`, to a pixel, and the sign of the light's slope outward across it at each point.

    It is followed once as a rise and once as a fall. A dark or bright rim gives both, and the outer is the silhouette.
    """
    guide = evenly_spaced(guide, max(60, round(perimeter(guide) / 3)))
    normals = outward_normals(smoothed(guide, len(guide) / 100))
    reach = max(8, round(band))
    nodes = guide[:, None] + normals[:, None] * np.arange(-reach, reach + 1)[:, None]
    field = np.dstack([*gradients(mixed(picture.light, mix)), picture.usable]).astype(np.float32)
    slope_x, slope_y, seen = np.moveaxis(read_at(field, nodes), -1, 0)
    slope = np.hypot(slope_x, slope_y) * (seen > 0.5) + 1e-9
    near_guide = slope[:, reach - 3 : reach + 4].max(axis=1)
    # Strength levels off, so that a glaring edge nearby is worth little more than the ice's own.
    scale = 1 / (slope * (slope + 0.7 * np.median(near_guide[near_guide >= near_guide.max() * 1e-4]))) * (seen > 0.5)
    if not dyed:
        scale *= _outermost(read_at(picture.light, nodes))
    outward = slope_x * normals[:, :1] + slope_y * normals[:, 1:]
    trials = []
    for sign in (1, -1):
        weight = scale * np.where(sign * outward > 0, 1, 0.35)
        edges = np.dstack([weight * (slope_x**2 - slope_y**2), weight * 2 * slope_x * slope_y, seen])
        loop = best_loop(nodes, edges.astype(np.float32), 2, 0.2)
        chosen = np.arange(len(loop)), np.rint(np.sum((loop - guide) * normals, axis=1)).astype(int) + reach
        agreement = support(edges[chosen], normals)[seen[chosen] > 0.5]
        quality = float(np.percentile(agreement, 35)) if len(agreement) else 0.0
        trials.append((quality, loop, np.sign(median_filter(outward[chosen], 9, mode="wrap"))))
    best_quality = max(trial[0] for trial in trials)
    good = [trial for trial in trials if trial[0] >= best_quality - 0.4 * abs(best_quality)]
    _, loop, polarity = max(good, key=lambda trial: signed_area(trial[1]))
    return loop, polarity


def _outermost(colours: Floats) -> Floats:
    """A weight for each place (stations, offsets) across the band, lower where the ground does not begin at it."""
    tone = np.sqrt(np.maximum(colours, 0))
    ground = median_filter(np.median(tone[:, -4:], axis=1), (len(tone) // 12 | 1, 1), mode="wrap")
    unlike = np.linalg.norm(tone - ground[:, None], axis=-1)
    unlike /= 0.7 * unlike.max(axis=1, keepdims=True) + 1e-9
    # A shadow and a puddle keep the ground's hue. Where the ice has another, no edge lies beyond the end of that.
    hues, ground_hue = (part / (np.linalg.norm(part, axis=-1, keepdims=True) + 1e-6) for part in (tone, ground))
    turned = np.linalg.norm(hues - ground_hue[:, None], axis=-1)
    of_ice = np.percentile(np.median(turned[:, :4], axis=1), 25)
    icy = np.minimum(turned / (0.7 * of_ice), 1) if of_ice > _OTHER_HUE else np.ones_like(turned)
    unbroken = np.minimum.accumulate(_just_beyond(icy[:, ::-1])[:, ::-1], axis=1)
    return (1 - 0.7 * np.minimum(_just_beyond(unlike * icy), 1)) * (0.3 + 0.7 * unbroken)


def _just_beyond(values: Floats) -> Floats:
    return np.pad(uniform_filter1d(values, 3, axis=1)[:, 3:], ((0, 0), (0, 3)), mode="edge")
