"""Gap closing (Jaqaman et al. 2008): pieces of one tracer's track are joined, end to start.

A track breaks where its tracer hides behind another for long, or a stray spot takes its place for a frame.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
from meltflow.flow.tracking.linking import Sightings

_LEAST_SPOTS, _END_SPOTS = 3, 8
_LONGEST_GAP = 0.3  # of the window
_MOST_SHARED_FRAMES = 3
_CANDIDATES = 12


def close_gaps(sightings: Sightings, reach_px: float) -> Sightings:
    """Join two pieces if each, carried on at its own velocity, comes within `reach_px` of the other."""
    order = np.lexsort((sightings.frame, sightings.track))
    numbers, first, counts = np.unique(sightings.track[order], return_index=True, return_counts=True)
    long = counts >= _LEAST_SPOTS
    numbers, first, counts = numbers[long], first[long], counts[long]
    if len(numbers) < 2:
        return sightings
    last, steps = first + counts - 1, np.minimum(counts, _END_SPOTS) - 1
    frame, xy_px = sightings.frame[order], sightings.spots.xy_px[order]
    time_s = sightings.times_s[frame]

    def velocity(earlier: Ints, later: Ints) -> Floats:
        return (xy_px[later] - xy_px[earlier]) / (time_s[later] - time_s[earlier])[:, None]

    leaving, arriving = velocity(last - steps, last), velocity(first, first + steps)
    late = np.flatnonzero(frame[first] > 0)
    early = np.flatnonzero(frame[last] < len(sightings.times_s) - 1)
    if not len(late) or not len(early):
        return sightings
    near = cKDTree(xy_px[first[late]]).query(xy_px[last[early]], min(_CANDIDATES, len(late)))[1].reshape(len(early), -1)
    a, b = np.repeat(early, near.shape[1]), late[near.ravel()]
    gap_s, jump_px = (time_s[first[b]] - time_s[last[a]])[:, None], xy_px[first[b]] - xy_px[last[a]]
    miss_px = np.maximum(*(np.hypot(*(jump_px - gap_s * one).T) for one in (leaving[a], arriving[b])))
    # Over the few frames that gave the velocities, the two must also keep together.
    shorter_s = np.minimum(time_s[last[a]] - time_s[(last - steps)[a]], time_s[(first + steps)[b]] - time_s[first[b]])
    miss_px = np.maximum(miss_px, np.hypot(*(leaving[a] - arriving[b]).T) * shorter_s)
    follows = (frame[last[a]] - frame[first[b]] < _MOST_SHARED_FRAMES) & (frame[first[a]] < frame[first[b]])
    possible = follows & (miss_px < reach_px) & (gap_s[:, 0] <= _LONGEST_GAP * np.ptp(sightings.times_s))
    earlier_of, joined = {}, set()
    for index in np.flatnonzero(possible)[np.argsort(miss_px[possible], kind="stable")]:
        if a[index] not in joined and b[index] not in earlier_of:
            joined.add(a[index])
            earlier_of[b[index]] = a[index]
    renumbered = np.arange(sightings.track.max() + 1)
    for later in sorted(earlier_of):  # tracks are numbered as they begin
        renumbered[numbers[later]] = renumbered[numbers[earlier_of[later]]]
    return replace(sightings, track=renumbered[sightings.track])
