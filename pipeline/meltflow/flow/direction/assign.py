"""Direction of travel. Continuity turns a group of streaks alike; links, an arrow or the plume say which way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Floats
from meltflow.flow.direction.continuity import Agreement, agree
from meltflow.flow.direction.plume import plume_verdict
from meltflow.flow.ice.body import Body
from meltflow.flow.tracks import Tracks

_LEAST_LINKS = 2
_LEAST_LINK_MAJORITY = 0.6  # the lead over all the links: four to one
_ARROW_STREAKS = 7
_ARROW_REACH = 0.15  # of the photo's longer side
_LEAST_ARROW_COSINE = 0.5  # within 60°


@dataclass(frozen=True)
class Directions:
    """A row for each streak."""

    sign: Floats  # +1 or -1 to multiply the chord by; nan where the direction is unknown
    source: NDArray[np.str_]  # frames, linked, arrow, plume or empty
    relative_sign: Floats  # as `sign`, but right only among neighbours where the direction is unknown
    agreeing_share: float  # of the moving streaks, those that run with their neighbours; nan if none was tried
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
    by_plume, in_film = plume_verdict(agreement, trusted, body)
    verdicts = {
        "linked": _by_links(agreement, own_links),
        "arrow": _by_arrow(agreement, trusted, arrow_mm),
        "plume": by_plume,
    }
    sign, relative = np.full(len(tracks), np.nan), np.full(len(tracks), np.nan)
    source = np.full(len(tracks), "", "U6")
    for name, verdict in reversed(verdicts.items()):
        settled = agreement.clear & (verdict[agreement.group] != 0)
        sign[rows[settled]] = (agreement.sign * verdict[agreement.group])[settled]
        source[rows[settled]] = name
    sign[rows[in_film]], source[rows[in_film]] = np.nan, ""
    # A streak's own link stands unless its neighbours, themselves linked, say otherwise.
    alone = (own_links != 0) & (source[rows] != "linked")
    sign[rows[alone]], source[rows[alone]] = own_links[alone], "linked"
    relative[rows[agreement.clear]] = agreement.sign[agreement.clear]
    agreeing = float(agreement.fits[trusted.moving].mean()) if trusted.moving.any() else np.nan
    warnings = _conflicts(verdicts, arrow_mm is not None)
    return Directions(sign, source, np.where(np.isnan(sign), relative, sign), agreeing, warnings)


def measured_directions(tracks: Tracks, travel: Floats) -> Directions:
    """For tracers that were followed from frame to frame. `travel` is +1, -1 or 0, as in `Detection`."""
    sign = np.where(tracks.ok & (travel != 0), np.sign(travel), np.nan)
    return Directions(sign, np.where(np.isnan(sign), "", "frames"), sign, np.nan)


def _by_links(agreement: Agreement, links: Floats) -> Floats:
    votes = links * agreement.sign * agreement.clear
    net, cast = (np.bincount(agreement.group, weights) for weights in (votes, np.abs(votes)))
    return np.where((np.abs(net) >= _LEAST_LINKS) & (np.abs(net) >= _LEAST_LINK_MAJORITY * cast), np.sign(net), 0)


def _by_arrow(agreement: Agreement, tracks: Tracks, arrow_mm: Floats | None) -> Floats:
    """The streaks nearest the arrow decide for their group, if they lie along it."""
    verdict = np.zeros(agreement.group.max(initial=-1) + 1)
    if arrow_mm is None or not len(tracks):
        return verdict
    along = arrow_mm[1] - arrow_mm[0]
    offset = tracks.middle_mm - arrow_mm[0]
    distance = np.hypot(*(offset - np.clip(offset @ along / (along @ along), 0, 1)[:, None] * along).T)
    near = np.argsort(distance)[:_ARROW_STREAKS]
    near = near[agreement.clear[near] & (distance[near] <= _ARROW_REACH * np.ptp(tracks.middle_mm, axis=0).max())]
    if len(near):
        chords = tracks.chord_mm_s[near] * agreement.sign[near, None]
        cosine = chords @ along / np.hypot(*chords.T) / np.hypot(*along)
        votes = np.bincount(agreement.group[near], cosine, len(verdict)) / len(near)
        verdict = np.where(np.abs(votes) > _LEAST_ARROW_COSINE, np.sign(votes), 0)
    return verdict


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
