"""Direction of travel. Continuity turns a group of streaks alike; links, an arrow or the plume say which way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats
from meltflow.flow.body import Body
from meltflow.flow.continuity import Agreement, agree
from meltflow.flow.layer import layer_shape
from meltflow.flow.plume import plume_speeds
from meltflow.flow.tracks import Tracks

_PLUME_RADII = 3.0  # farther out, the tank's own eddies are as strong as the plume
_LEAST_SCORE = 2.0
_LIFTED_FULLNESS = -0.1
_FILM_RADII = 0.06


@dataclass(frozen=True)
class Directions:
    """A row for each streak."""

    sign: Floats  # +1 or -1 to multiply the chord by; nan where the direction is unknown
    source: NDArray[np.str_]  # linked, arrow, plume or empty
    relative_sign: Floats  # as `sign`, but right only among neighbours where the direction is unknown
    warnings: tuple[str, ...] = ()


def find_directions(
    tracks: Tracks,
    body: Body | None,
    *,
    plane: bool = True,
    arrow_mm: Floats | None = None,
    links: Floats | None = None,
) -> Directions:
    """`links` are from `link_signs`; `arrow_mm` is tail and head. `plane` says that no water leaves the sheet."""
    anchored = body is not None or arrow_mm is not None or links is not None
    rows = np.flatnonzero(tracks.ok & anchored)
    trusted = tracks.select(rows)
    agreement = agree(trusted, body, plane)
    own_links = np.zeros(len(rows)) if links is None else np.sign(links[rows])
    verdicts = {
        "linked": _by_links(agreement, own_links),
        "arrow": _by_arrow(agreement, trusted, arrow_mm),
        "plume": _by_plume(agreement, trusted, body),
    }
    sign, relative = np.full(len(tracks), np.nan), np.full(len(tracks), np.nan)
    source = np.full(len(tracks), "", "U6")
    for name, verdict in reversed(verdicts.items()):
        settled = agreement.clear & (verdict[agreement.group] != 0)
        sign[rows[settled]] = (agreement.sign * verdict[agreement.group])[settled]
        source[rows[settled]] = name
    doubtful = rows[_may_be_counterflow(trusted, sign[rows], body)]
    sign[doubtful], source[doubtful] = np.nan, ""
    # A streak's own link stands unless its neighbours, themselves linked, say otherwise.
    alone = (own_links != 0) & (source[rows] != "linked")
    sign[rows[alone]], source[rows[alone]] = own_links[alone], "linked"
    relative[rows[agreement.clear]] = agreement.sign[agreement.clear]
    return Directions(
        sign, source, np.where(np.isnan(sign), relative, sign), _conflicts(verdicts, arrow_mm is not None)
    )


def _by_links(agreement: Agreement, links: Floats) -> Floats:
    votes = links * agreement.sign * agreement.clear
    net, cast = (np.bincount(agreement.group, weights) for weights in (votes, np.abs(votes)))
    return np.where((np.abs(net) >= 2) & (np.abs(net) >= 0.6 * cast), np.sign(net), 0)


def _by_arrow(agreement: Agreement, tracks: Tracks, arrow_mm: Floats | None) -> Floats:
    """The streaks nearest the arrow decide for their group, if they lie along it."""
    verdict = np.zeros(agreement.group.max(initial=-1) + 1)
    if arrow_mm is None or not len(tracks):
        return verdict
    along = arrow_mm[1] - arrow_mm[0]
    offset = tracks.middle_mm - arrow_mm[0]
    distance = np.hypot(*(offset - np.clip(offset @ along / (along @ along), 0, 1)[:, None] * along).T)
    near = np.argsort(distance)[:7]
    near = near[agreement.clear[near]]
    if len(near):
        chords = tracks.chord_mm_s[near] * agreement.sign[near, None]
        cosine = chords @ along / np.hypot(*chords.T) / np.hypot(*along)
        votes = np.bincount(agreement.group[near], cosine, len(verdict)) / len(near)
        verdict = np.where(np.abs(votes) > 0.5, np.sign(votes), 0)
    return verdict


def _by_plume(agreement: Agreement, tracks: Tracks, body: Body | None) -> Floats:
    """As much water comes to the ice as leaves it, but it comes wide and slow and leaves narrow and fast."""
    verdict = np.zeros(agreement.group.max(initial=-1) + 1)
    if body is None or not agreement.clear.any() or (side := plume_speeds(tracks, body).side) == "none":
        return verdict
    distance, normal = body.locate(tracks.middle_mm)
    velocity = tracks.chord_mm_s * (agreement.sign * agreement.clear)[:, None]
    outflow = np.sum(velocity * normal, axis=1) ** 3 * (distance < _PLUME_RADII * body.radius_mm)
    # Only the group that holds the plume: any other could as well be water on its way to the ice.
    main = np.bincount(agreement.group, np.abs(outflow)).argmax()
    members = agreement.group == main
    if np.abs(outflow[members]).sum() < 0.5 * np.abs(outflow).sum():
        return verdict
    score = _score(outflow[members])
    if body.view == "front":
        # The plume is fed from the flanks. Where any of it rises, the coldest water, next to the ice, is rising.
        depth, way = (0.5, -1) if side == "below" else (0.08, 1)
        flank = members & (distance < depth * body.radius_mm) & (np.abs(normal[:, 1]) < 0.8)
        score += _score(way * velocity[flank, 1])
    verdict[main] = np.sign(score) * (abs(score) > _LEAST_SCORE)
    return verdict


def _may_be_counterflow(tracks: Tracks, sign: Floats, body: Body | None) -> Bools:
    """Under a lifted layer, a film of rising water may be too thin to hold two streaks that could vouch for it."""
    if body is None or body.view != "front" or not len(tracks) or plume_speeds(tracks, body).side != "below":
        return np.zeros(len(tracks), bool)
    lifted = layer_shape(tracks, body, upward=False).fullness < _LIFTED_FULLNESS
    close = body.locate(tracks.middle_mm)[0] < _FILM_RADII * body.radius_mm
    return lifted & close & (sign * tracks.chord_mm_s[:, 1] < 0)


def _score(votes: Floats) -> float:
    """Their sum, in standard deviations of what random signs would give."""
    return float(votes.sum() / max(np.sqrt(np.sum(votes**2)), 1e-30))


def _conflicts(verdicts: dict[str, Floats], has_arrow: bool) -> tuple[str, ...]:
    found = []
    if has_arrow and not verdicts["arrow"].any():
        found.append("The flow arrow does not lie along moving streaks, and was not used. Draw it along a clear one.")
    for first, second in (("linked", "arrow"), ("linked", "plume"), ("arrow", "plume")):
        if np.any(verdicts[first] * verdicts[second] < 0):
            found.append(
                f"The direction from '{first}' is opposite to that from '{second}', and was used. "
                "Check the arrows on the overlay, the flow arrow and the photos' order."
            )
    return tuple(found)
