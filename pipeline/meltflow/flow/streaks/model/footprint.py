"""A streak's light in each pixel of its tiles, and that light's derivatives."""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import gain_series, half_span
from meltflow.flow.streaks.model.glint import cosine_at, glint_at, glint_series
from meltflow.flow.streaks.model.scene import (
    ACROSS,
    ALONG,
    BY_LENGTH,
    BY_SHIFT,
    BY_SLIDE,
    BY_WIDTH,
    COSINE,
    COUNT,
    D_GAIN,
    D_HEADING,
    D_LENGTH,
    D_SHIFT,
    D_SLIDE,
    D_WIDTH,
    GAIN,
    GAIN_TERMS,
    GLINT_COUNT,
    HEADING_TERMS,
    HEADINGS,
    LENGTH,
    NOISE,
    TILES,
    VALUE,
    WIDTH,
    Scene,
)
from meltflow.flow.streaks.model.tiles import cover, pixels_of
from meltflow.machine_code.lanes import LANES, Lanes, greater, if_positive, lesser, load, root, spread, store, within

# The recurrence of the Legendre polynomials: the next is a u times this one, less b times the last.
_LEGENDRE = np.array([[(2 * n + 1) / (n + 1), n / (n + 1)] for n in range(max(HEADING_TERMS, GAIN_TERMS))], np.float32)
# The integral of the nth from 0 is the difference of its two neighbours over 2 n + 1, less that difference at 0.
_AT_ZERO = np.polynomial.legendre.legvander(0.0, HEADING_TERMS)[0]
_INTEGRALS = np.array(
    [np.array([1, _AT_ZERO[n - 1] - _AT_ZERO[n + 1]]) / (2 * n + 1) for n in range(HEADING_TERMS)], np.float32
)
# The log of the fall in light at a streak's rim: below the noise, and at least and at most below its peak.
_NOISE_FALL, _LEAST_FALL, _MOST_FALL = 0.7, 3.0, 10.0
_MOST_GLINT = 6.0  # a log; a series can run wild where no pixel holds it


@inner
def fast_exp(exponent: Lanes) -> Lanes:
    """exp, for the range of a Gaussian."""
    x = greater(exponent, -24) * (1 / 16)
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    y = y * y
    y = y * y
    y = y * y
    return y * y


@inner
def _edge(z: Lanes) -> tuple[Lanes, Lanes]:
    """The normal distribution's cumulative value and density (Abramowitz and Stegun's 26.2.17)."""
    density = 0.39894228 * fast_exp(-0.5 * z * z)
    t = 1 / (1 + 0.2316419 * abs(z))
    tail = density * t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    return if_positive(z, 1 - tail, tail), density


@inner
def shade(scene: Scene, slot: int) -> None:
    """Work out the light of the slot's streak, and its derivatives by size and position."""
    row, channels, height = scene.draft[slot], scene.channels[slot], math.exp(scene.draft[slot, GAIN])
    # The light is followed out until it is lost in the noise.
    peak = row[GAIN] + math.log(min(1.0, 0.4 * row[LENGTH] / row[WIDTH]) / scene.common[NOISE])
    reach_squared = 2 * min(max(peak + _NOISE_FALL, _LEAST_FALL), _MOST_FALL)  # in widths
    cover(scene, slot, row[LENGTH] / 2, 0.0, row[WIDTH] * math.sqrt(reach_squared))
    half, per_width, per_span, per_length = row[LENGTH] / 2, 1 / row[WIDTH], 1 / half_span(row), 1 / row[LENGTH]
    for tile in range(scene.sizes[slot, TILES]):
        s, t = load(channels, tile, ALONG), load(channels, tile, ACROSS) * per_width
        ridge = height * fast_exp(gain_series(row, within(s * per_span, 1.0)) - 0.5 * t * t)
        from_start, from_stop = (s + half) * per_width, (s - half) * per_width
        beyond = greater(greater(from_stop, 0 - from_start), 0)
        # Cut at the reach, or in a crowd a streak widens to take in the light that its tiles happen to hold.
        ridge = if_positive(reach_squared - t * t - beyond * beyond, ridge, 0)
        begun, start_slope = _edge(from_start)
        ended, stop_slope = _edge(from_stop)
        value = ridge * (begun - ended)
        # Length and width vary at a fixed total light, which keeps short streaks well conditioned.
        store(channels, tile, VALUE, value)
        store(channels, tile, BY_SLIDE, ridge * (stop_slope - start_slope) * per_width)
        store(channels, tile, BY_LENGTH, 0.5 * ridge * (start_slope + stop_slope) * per_width - value * per_length)
        store(channels, tile, BY_SHIFT, value * t * per_width)
        at_ends = ridge * (from_stop * stop_slope - from_start * start_slope)
        store(channels, tile, BY_WIDTH, value * (t * t - 1) + at_ends)
    if row[GLINT_COUNT]:
        _shade_glints(row, channels, scene.sizes[slot, TILES])


@inner
def _shade_glints(row: Floats, channels: Floats, tiles: int) -> None:
    """Scale a steady streak by its glints. Each pixel takes the glint at the centroid of the path that lights it."""
    half, variance, per_length = row[LENGTH] / 2, row[WIDTH] ** 2, 1 / row[LENGTH]
    for tile in range(tiles):
        inwards = variance * load(channels, tile, BY_SLIDE) / (load(channels, tile, VALUE) + 1e-20)
        source = within(load(channels, tile, ALONG) - inwards, half)
        store(channels, tile, COSINE, cosine_at(row, source))
    at_start, at_stop = (
        math.exp(min(glint_at(row, -half), _MOST_GLINT)),
        math.exp(min(glint_at(row, half), _MOST_GLINT)),
    )
    for tile in range(tiles):
        glint = fast_exp(lesser(glint_series(row, load(channels, tile, COSINE)), _MOST_GLINT))
        value, slide = load(channels, tile, VALUE), load(channels, tile, BY_SLIDE)
        both_ends = load(channels, tile, BY_LENGTH) + value * per_length
        start, stop = (both_ends - 0.5 * slide) * at_start, (both_ends + 0.5 * slide) * at_stop
        store(channels, tile, VALUE, value * glint)
        store(channels, tile, BY_SLIDE, stop - start)
        store(channels, tile, BY_LENGTH, 0.5 * (start + stop) - value * glint * per_length)
        store(channels, tile, BY_SHIFT, load(channels, tile, BY_SHIFT) * glint)
        store(channels, tile, BY_WIDTH, load(channels, tile, BY_WIDTH) * glint)


@inner
def linearise(scene: Scene, slot: int) -> None:
    """Fill the Jacobian of the shaded slot: a line for each unknown, and one for the residual."""
    row, channels, jacobian = scene.draft[slot], scene.channels[slot], scene.jacobians[slot]
    headings, count, span = scene.sizes[slot, HEADINGS], scene.sizes[slot, COUNT], half_span(row)
    for tile in range(scene.sizes[slot, TILES]):
        residual, weight = pixels_of(scene, slot, tile)
        scale, along = root(weight), load(channels, tile, ALONG)
        value, slide = scale * load(channels, tile, VALUE), scale * load(channels, tile, BY_SLIDE)
        shift, u = scale * load(channels, tile, BY_SHIFT), within(along * (1 / span), 1.0)
        store(jacobian, tile, LANES * D_GAIN, value)
        store(jacobian, tile, LANES * D_SLIDE, slide)
        store(jacobian, tile, LANES * D_LENGTH, scale * load(channels, tile, BY_LENGTH))
        store(jacobian, tile, LANES * D_SHIFT, shift)
        store(jacobian, tile, LANES * D_WIDTH, scale * load(channels, tile, BY_WIDTH))
        store(jacobian, tile, LANES * D_HEADING, along * shift - load(channels, tile, ACROSS) * slide)
        before, last = spread(1.0), u
        for term in range(1, headings):  # a heading term moves the curve sideways by its integral
            following = _LEGENDRE[term, 0] * u * last - _LEGENDRE[term, 1] * before
            integral = (following - before) * _INTEGRALS[term, 0] + _INTEGRALS[term, 1]
            store(jacobian, tile, LANES * (D_HEADING + term), span * shift * integral)
            before, last = last, following
        if row[GLINT_COUNT]:
            cosine = load(channels, tile, COSINE)
            before, last, twice = value, value * cosine, cosine + cosine
            for unknown in range(D_HEADING + headings, count):
                store(jacobian, tile, LANES * unknown, last)
                before, last = last, twice * last - before
        else:
            before, last = value, value * u
            for term in range(1, count - D_HEADING - headings + 1):
                store(jacobian, tile, LANES * (D_HEADING + headings + term - 1), last)
                before, last = last, _LEGENDRE[term, 0] * u * last - _LEGENDRE[term, 1] * before
        store(jacobian, tile, LANES * count, scale * residual)
