"""What the flow round a streak says of its length, and what that shows of the lengths' true errors.

A local polynomial stream function is fitted to the displacements of each streak's neighbours, by iteratively reweighted
least squares. Roughness of the flow scatters displacements along and across the streaks alike, and errors of length
only along them, so the two can be told apart. Own and forecast lengths are then weighed together (empirical Bayes).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats, Ints

_NEIGHBOURS = 34
_POWERS = [(i, n - i) for n in (1, 2, 3, 4) for i in range(n + 1)]  # of x and y in the stream function
_FREEDOM = 4.0  # of the Student distribution that errors are taken to have
_NEAR_ROUGHNESS = 0.2  # the variance that the polynomial leaves out at no distance, over that at the median distance
_ITERATIONS = 6
_TESTED = (100, 400, 400)  # streaks from which the errors' scale is learnt, in each turn
_INFLATIONS = np.geomspace(1, 10, 13)
_SCATTERS = np.append(0, np.geomspace(0.03, 0.6, 14))
_SIGNIFICANT = 12.0  # twice the log of the likelihood ratio that a wider error must gain


@dataclass(frozen=True)
class Displacements:
    """A row for each streak. All are in pixels of one size."""

    middle: Floats
    heading: Floats
    length: Floats
    length_sd: Floats
    across_sd: Floats  # of one end's place beside the other

    def inflated(self, factor: float) -> "Displacements":
        return replace(self, length_sd=factor * self.length_sd, across_sd=factor * self.across_sd)


@dataclass(frozen=True)
class Excess:
    """How much more the lengths scatter about their forecasts than their fits allow."""

    inflation: float = 1.0  # a factor on each fit's standard deviation
    scatter: float = 0.0  # a share of the length, whatever the streak's brightness


def can_pool(trusted: Bools) -> bool:
    return bool(np.count_nonzero(trusted) > _NEIGHBOURS)


def learn_excess(streaks: Displacements, trusted: Bools, long: Bools) -> Excess:
    """The likeliest excess among the trusted, long streaks, each forecast without itself."""
    sources, candidates, excess = np.flatnonzero(trusted), np.flatnonzero(trusted & long), Excess()
    for most in _TESTED if len(candidates) >= _NEIGHBOURS / 2 else ():
        tested = candidates[:: 1 + len(candidates) // most]
        length, sd = forecast(streaks.inflated(excess.inflation), sources, tested)
        variance = (
            sd**2 + (_INFLATIONS[:, None, None] * streaks.length_sd[tested]) ** 2 + (_SCATTERS[:, None] * length) ** 2
        )
        misses = (streaks.length[tested] - length) ** 2 / variance
        cost = (np.log(variance) + (_FREEDOM + 1) * np.log1p(misses / _FREEDOM)).sum(axis=-1)
        cost += _SIGNIFICANT * ((_INFLATIONS[:, None] > 1) * 1.0 + (_SCATTERS > 0))
        row, column = np.unravel_index(cost.argmin(), cost.shape)
        before, excess = excess, Excess(float(_INFLATIONS[row]), float(_SCATTERS[column]))
        if excess == before:  # so no excess rests on the first, small sample, which confuses its two kinds
            break
    return excess


def pooled(length: Floats, sd: Floats, usual: Floats, usual_sd: Floats) -> tuple[Floats, Floats]:
    """The posterior length and its standard deviation. A forecast that the streak belies counts for less."""
    expected = sd**2 + usual_sd**2
    share = sd**2 / (expected * np.maximum((_FREEDOM + (length - usual) ** 2 / expected) / (_FREEDOM + 1), 1))
    # Where the two disagree, the answer may lie with either.
    return length + share * (usual - length), np.sqrt(
        sd**2 * (1 - share) + share * (1 - share) * np.maximum((length - usual) ** 2 - expected, 0) / _FREEDOM
    )


def forecast(streaks: Displacements, sources: Ints, targets: Ints) -> tuple[Floats, Floats]:
    """The length at each target, and its standard deviation, from the nearest sources other than itself."""
    tree = cKDTree(streaks.middle[sources], balanced_tree=False)
    parts = np.array_split(targets, 1 + len(targets) // 500)  # small enough to stay in the cache
    found = [_forecast(streaks, part, sources[tree.query(streaks.middle[part], _NEIGHBOURS + 1)[1]]) for part in parts]
    length, sd = np.concatenate(found, axis=1)
    return length, sd


def _forecast(streaks: Displacements, targets: Ints, near: Ints) -> Floats:
    design, growth = _design(streaks, targets, near)
    count, terms = near.shape[1], len(_POWERS)
    seen = np.hstack([streaks.length[near], np.zeros(near.shape)]).astype(np.float32)
    noise = np.hstack([streaks.length_sd[near], streaks.across_sd[near]]).astype(np.float32) ** 2
    counted = np.tile(near != targets[:, None], 2)
    usual = np.median(seen[:, :count], axis=1, keepdims=True)
    roughness, miss = np.tile((0.1 * usual) ** 2 + 1e-4, 2), (seen - usual) * (seen > 0) / 2
    ridge, sides = np.eye(terms) / (3 * usual[..., None] + 3) ** 2, np.zeros((len(targets), terms, 2))
    sides[:, 0, 1] = 1
    for _ in range(_ITERATIONS):
        left_out = np.repeat(roughness, count, axis=1) * growth
        variance = noise + left_out
        weight = counted * np.float32(_FREEDOM + 1) / (_FREEDOM * variance + miss**2)
        weighted = (design * weight[..., None]).transpose(0, 2, 1)
        sides[..., :1] = weighted @ seen[..., None]
        solved = np.linalg.solve(weighted @ design + ridge, sides)
        miss = seen - (design @ solved[..., :1].astype(np.float32))[..., 0]
        share = (counted * left_out / variance).reshape(-1, 2, count)
        ratio = (share * (weight * miss**2).reshape(share.shape)).sum(axis=2) / share.sum(axis=2)
        ratio = np.clip(ratio * 2 * count / (2 * count - terms), 0.05, 10)
        roughness = np.maximum(roughness * ratio**1.3, 1e-8)  # the power hastens it
        roughness[:, 0] = roughness.max(axis=1)  # shear shows along the streaks alone
    # Noise in the headings shrinks the fit (regression dilution), so its scale is taken from the lengths alone.
    weight, fitted = weight[:, :count], (seen - miss)[:, :count]
    precision = (weight * fitted**2).sum(axis=1) + 1e-12
    length = np.abs(solved[:, 0, 0]) * (weight * fitted * seen[:, :count]).sum(axis=1) / precision
    variance = np.maximum(solved[:, 0, 1], length**2 / precision) + _NEAR_ROUGHNESS * roughness[:, 0]
    return np.array([np.abs(length), np.sqrt(variance)])


def _design(streaks: Displacements, targets: Ints, near: Ints) -> tuple[Floats, Floats]:
    """Each term's displacement along and then across each neighbour, and how the terms left out grow with distance."""
    middle, heading = streaks.middle @ [1, 1j], np.exp(1j * streaks.heading)
    # Each target has its own frame, with x along it.
    place = ((middle[near] - middle[targets, None]) / heading[targets, None]).astype(np.complex64)
    place /= np.abs(place[:, [near.shape[1] // 2]]) + 1e-6
    way = (heading[near] / heading[targets, None]).astype(np.complex64)
    way *= np.where(way.real < 0, np.float32(-1), np.float32(1))
    x, y = ([np.ones_like(part), part, part**2, part**2 * part, (part**2) ** 2] for part in (place.real, place.imag))
    u = np.stack([j * x[i] * y[j - 1] for i, j in _POWERS], axis=-1)
    v = np.stack([-i * x[i - 1] * y[j] for i, j in _POWERS], axis=-1)
    cos, sin = way.real[..., None], way.imag[..., None]
    growth = _NEAR_ROUGHNESS + (x[2] / 2 + 2 * y[2]) ** 2  # a flow changes faster across itself than along
    return np.concatenate([u * cos + v * sin, v * cos - u * sin], axis=1), np.tile(growth, 2)
