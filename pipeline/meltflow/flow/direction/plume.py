"""Which way a group of agreeing streaks runs, from what a plume must do."""

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.direction.continuity import Agreement
from meltflow.flow.ice.body import Body
from meltflow.flow.regime.layer import LayerShape, layer_shape
from meltflow.flow.regime.plume import plume_speeds
from meltflow.flow.tracks import Tracks

_PLUME_RADII = 3.0  # farther out, the tank's own eddies are as strong as the plume
_LEAST_Z = 2.0  # the summed z-score that settles a group
_MOST_Z = 3.0  # for one sign: an eddy of the tank, with many streaks, may be sure and still wrong
_REVERSING_OUTER_SPEED = 0.5  # outside a steady layer, water moves at 0.2 to 0.4 of the layer's speed
_LIFTED_FULLNESS = -0.1  # two sd of a run's fullness below that of steady flow
# Distances from the surface, in radii.
_FILM_RADII = 0.06
_COLD_RADII = 0.1  # melt water, which always rises
_CLEAR_OF_FILM_RADII = 0.25
_LAYER_RADII = 0.4
_CORE_RADII = 2.0
_FLANK_SINE = 0.8  # the flanks reach 53° above and below the horizontal


def plume_verdict(agreement: Agreement, tracks: Tracks, body: Body | None) -> tuple[Floats, Bools]:
    """For each group +1, -1 or 0 if unknown; and the streaks that may run against their group all the same.

    Those are next to the ice under falling water, where a rising film may be too thin to hold two streaks that could
    vouch for it.
    """
    group, no_streak = agreement.group, np.zeros(len(tracks), bool)
    if body is None or not agreement.clear.any() or not (speeds := plume_speeds(tracks, body)).stands_out:
        return np.zeros(group.max(initial=-1) + 1), no_streak
    radius, front, upward = body.radius_mm, body.view == "front", speeds.side != "below"
    distance, normal = body.locate(tracks.middle_mm)
    layer = layer_shape(tracks.select(distance < _CORE_RADII * radius), body, upward) if front else LayerShape()
    reversing = speeds.side == "both" or (upward and layer.outer_speed > _REVERSING_OUTER_SPEED)
    velocity = tracks.chord_mm_s * (agreement.sign * agreement.clear * (distance < _PLUME_RADII * radius))[:, None]
    onward = velocity[:, 1] * (1 if upward else -1)
    flank = front & (np.abs(normal[:, 1]) < _FLANK_SINE)

    # As much water comes to the ice as leaves it, but it comes wide and slow and leaves narrow and fast. That holds
    # only in the group with the plume: any other could as well be water on its way to the ice.
    outflow = np.sum(velocity * normal, axis=1) ** 3
    holds_plume = np.bincount(group, np.abs(outflow)) > 0.5 * np.abs(outflow).sum()
    score = _z_scores(group, outflow) * holds_plume
    if reversing:
        # What has risen falls back faster, while the coldest water, next to the ice, still rises. The first two
        # signs are nearly one, and the third rests on few streaks.
        falling = _z_scores(group, -(velocity[:, 1] ** 3)) * holds_plume
        score = (score + falling) / 2 + _z_scores(group, onward * flank * (distance < _COLD_RADII * radius)) / 4
    else:
        height = body.height_mm(tracks.middle_mm, upward)
        core = (height > 0) & (height < _CORE_RADII * radius) & (body.aside_mm(tracks.middle_mm) < radius)
        score += _z_scores(group, onward * core * (tracks.speed_mm_s > 0.5 * speeds.fastest_mm_s))
        # The flanks feed the plume; but a group that keeps close to the ice may be the film under a falling layer.
        is_layer = upward | (np.bincount(group, distance > _CLEAR_OF_FILM_RADII * radius) > 0)
        score += _z_scores(group, onward * flank * (distance < _LAYER_RADII * radius)) * is_layer
    verdict = np.sign(score) * (np.abs(score) > _LEAST_Z)
    has_film = front and (reversing or (not upward and layer.fullness < _LIFTED_FULLNESS))
    return verdict, has_film & (distance < _FILM_RADII * radius) & (velocity[:, 1] * verdict[group] < 0)


def _z_scores(group: Ints, votes: Floats) -> Floats:
    """Each group's sum, in standard deviations of what random signs would give."""
    return np.clip(
        np.bincount(group, votes) / np.maximum(np.sqrt(np.bincount(group, votes**2)), 1e-30), -_MOST_Z, _MOST_Z
    )
