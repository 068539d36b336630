"""The pixels under a streak, its light in each, and that light's derivatives."""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import half_span, heading_at, point_at, stride
from meltflow.flow.streaks.model.glint import first_cosine, glint_at
from meltflow.flow.streaks.model.scene import (
    ACROSS,
    ALONG,
    COSINE,
    D_HEADING,
    D_LENGTH,
    D_SHIFT,
    D_SLIDE,
    D_WIDTH,
    GAIN,
    GLINT,
    GLINT_CENTRE,
    GLINT_COUNT,
    GLINT_SPAN,
    HEADING,
    LENGTH,
    NOISE,
    SLOT_PIXELS,
    SPARE,
    VALUE,
    WEIGHTED,
    WIDTH,
    Scene,
)

f32 = np.float32


@inner
def fast_exp(exponent: np.float32) -> np.float32:
    """exp, for the range of a Gaussian, in a form that the compiler can vectorise."""
    x = max(exponent, f32(-24)) * f32(1 / 16)
    y = f32(1 / 24) + x * (f32(1 / 120) + x * f32(1 / 720))
    y = f32(1) + x * (f32(1) + x * (f32(1 / 2) + x * (f32(1 / 6) + x * y)))
    y *= y
    y *= y
    y *= y
    return y * y


@inner
def _edge(z: np.float32) -> tuple[np.float32, np.float32]:
    """The normal distribution's cumulative value and density (Abramowitz and Stegun's 26.2.17)."""
    density = f32(0.39894228) * fast_exp(f32(-0.5) * z * z)
    t = f32(1) / (f32(1) + f32(0.2316419) * abs(z))
    series = f32(1.781477937) + t * (f32(-1.821255978) + t * f32(1.330274429))
    tail = density * t * (f32(0.319381530) + t * (f32(-0.356563782) + t * series))
    return (f32(1) - tail if z > 0 else tail), density


@inner
def cover(scene: Scene, slot: int, start: float, stop: float, reach: float) -> None:
    """List the pixels within `reach` of the slot's curve between two places, with where they lie along and across."""
    row, pixels = scene.draft[slot], scene.pixels[slot]
    along, across = scene.channels[slot, ALONG], scene.channels[slot, ACROSS]
    turning = abs(row[HEADING + 1]) + 3 * abs(row[HEADING + 2]) + 6 * abs(row[HEADING + 3])
    pieces = int((stop - start) / (16.0 if turning < 0.005 * half_span(row) else 6.0)) + 1
    step = (stop - start) / pieces
    x0, y0 = point_at(row, start)
    heading0 = heading_at(row, start)
    cos0, sin0 = math.cos(heading0), math.sin(heading0)
    count = 0
    for piece in range(pieces):
        place = start + piece * step
        dx, dy = stride(row, place, place + step)
        x1, y1, heading1 = x0 + dx, y0 + dy, heading_at(row, place + step)
        cos1, sin1 = math.cos(heading1), math.sin(heading1)
        chord = math.sqrt(dx * dx + dy * dy) + 1e-9
        nx, ny, sag = -dy / chord, dx / chord, (heading1 - heading0) * step / 2
        pad = reach * max(abs(cos0), abs(cos1))
        for y in range(max(math.ceil(min(y0, y1) - pad), 0), min(math.floor(max(y0, y1) + pad) + 1, scene.height)):
            # Each is linear in x: the distance past the piece's start, short of its stop, and beside its chord.
            past, short, beside = (y - y0) * sin0 - x0 * cos0, (y1 - y) * sin1 + x1 * cos1, (y - y0) * ny - x0 * nx
            low, high = _narrow(0.0, scene.width - 1.0, cos0, past + 1e-7)
            low, high = _narrow(low, high, -cos1, short - 1e-7)
            low, high = _narrow(low, high, nx, beside + reach)
            low, high = _narrow(low, high, -nx, reach - beside)
            if low > high or count + high - low >= SLOT_PIXELS - 1:
                continue
            x = math.ceil(low)
            while x <= high:
                gone = past + x * cos0
                share = gone / (gone + short - x * cos1 + 1e-9)
                at = np.uint64(count)
                pixels[at] = y * scene.width + x
                along[at] = place + share * step
                across[at] = beside + x * nx + sag * share * (1 - share)
                count += 1
                x += 1
        x0, y0, heading0, cos0, sin0 = x1, y1, heading1, cos1, sin1
    scene.sizes[slot, 0] = count


@inner
def _narrow(low: float, high: float, slope: float, offset: float) -> tuple[float, float]:
    """The part of an interval of x in which slope * x + offset is not negative."""
    if slope > 1e-12:
        return max(low, -offset / slope), high
    if slope < -1e-12:
        return low, min(high, -offset / slope)
    return (low, high) if offset >= 0 else (1.0, 0.0)


@inner
def shade(scene: Scene, slot: int) -> None:
    """Work out the light of the slot's streak, and its derivatives by size and position."""
    row, channels = scene.draft[slot], scene.channels[slot]
    # The light is followed out until it is lost in the noise.
    peak = row[GAIN] + math.log(min(1.0, 0.4 * row[LENGTH] / row[WIDTH]) / scene.common[NOISE])
    reach = row[WIDTH] * math.sqrt(2 * min(max(peak + 0.7, 3.0), 10.0))
    cover(scene, slot, -row[LENGTH] / 2 - 0.9 * reach, row[LENGTH] / 2 + 0.9 * reach, reach)
    half, per_width, per_span = f32(row[LENGTH] / 2), f32(1 / row[WIDTH]), f32(1 / half_span(row))
    height, per_length = f32(math.exp(row[GAIN])), f32(1 / row[LENGTH])
    gain1, gain2, gain3 = f32(row[GAIN + 1]), f32(row[GAIN + 2]), f32(row[GAIN + 3])
    for at in range(scene.sizes[slot, 0]):
        s, t = channels[ALONG, at], channels[ACROSS, at] * per_width
        u = min(max(s * per_span, f32(-1)), f32(1))
        gain = gain2 * (f32(1.5) * u * u - f32(0.5)) + u * (gain1 + gain3 * (f32(2.5) * u * u - f32(1.5)))
        ridge = height * fast_exp(gain - f32(0.5) * t * t)
        from_start, from_stop = (s + half) * per_width, (s - half) * per_width
        begun, start_slope = _edge(from_start)
        ended, stop_slope = _edge(from_stop)
        value = ridge * (begun - ended)
        slide = ridge * (stop_slope - start_slope) * per_width
        shift = value * t * per_width
        # Length and width vary at a fixed total light, which keeps short streaks well conditioned.
        channels[VALUE, at] = value
        channels[D_SLIDE, at] = slide
        channels[D_LENGTH, at] = f32(0.5) * ridge * (start_slope + stop_slope) * per_width - value * per_length
        channels[D_SHIFT, at] = shift
        channels[D_WIDTH, at] = value * (t * t - f32(1)) + ridge * (from_stop * stop_slope - from_start * start_slope)
        channels[D_HEADING, at] = s * shift - channels[ACROSS, at] * slide
    if row[GLINT_COUNT]:
        _shade_glints(row, channels, scene.sizes[slot, 0])


@inner
def _shade_glints(row: Floats, channels: Floats, count: int) -> None:
    """Scale a steady streak by its glints. Each pixel takes the glint at the centroid of the path that lights it."""
    half, variance, per_length = f32(row[LENGTH] / 2), f32(row[WIDTH] ** 2), f32(1 / row[LENGTH])
    centre, per_span = f32(row[GLINT_CENTRE]), f32(1 / row[GLINT_SPAN])
    cosine, last, before = channels[COSINE], channels[WEIGHTED], channels[SPARE]
    for at in range(count):
        source = channels[ALONG, at] - variance * channels[D_SLIDE, at] / (channels[VALUE, at] + f32(1e-20))
        cosine[at] = first_cosine((min(max(source, -half), half) - centre) * per_span)
        last[at] = before[at] = 0
    for term in range(int(row[GLINT_COUNT]) - 1, -1, -1):
        coefficient = f32(row[GLINT + term])
        for at in range(count):
            before[at] = coefficient + f32(2) * cosine[at] * last[at] - before[at]
        last, before = before, last
    for at in range(count):
        last[at] = fast_exp(min(cosine[at] * last[at] - before[at], f32(6)))
    at_start, at_stop = fast_exp(f32(glint_at(row, -float(half)))), fast_exp(f32(glint_at(row, float(half))))
    for at in range(count):
        value, slide = channels[VALUE, at], channels[D_SLIDE, at]
        both_ends = channels[D_LENGTH, at] + value * per_length
        start, stop = (both_ends - f32(0.5) * slide) * at_start, (both_ends + f32(0.5) * slide) * at_stop
        channels[VALUE, at] = value * last[at]
        channels[D_SLIDE, at] = stop - start
        channels[D_LENGTH, at] = f32(0.5) * (start + stop) - value * last[at] * per_length
    for line in range(D_SHIFT, D_HEADING + 1):
        for at in range(count):
            channels[line, at] *= last[at]


# A heading term moves the curve sideways by its integral. Rows are these, then the gain terms, as powers of the place.
_BENDS = np.zeros((6, 7), np.float32)
_GAINS = np.zeros((4, 7), np.float32)
for _term in range(6):
    _basis = np.polynomial.Legendre.basis(_term).convert(kind=np.polynomial.Polynomial)
    _BENDS[_term, : _term + 2] = _basis.integ().coef
    if _term < len(_GAINS):
        _GAINS[_term, : _term + 1] = _basis.coef


@inner
def shade_series(scene: Scene, slot: int) -> None:
    """Add the derivatives by the higher terms of heading, and of gain or glint."""
    row, channels, count, headings = scene.draft[slot], scene.channels[slot], scene.sizes[slot, 0], scene.sizes[slot, 1]
    span, first = half_span(row), D_HEADING + headings
    for term in range(1, headings):
        _times_polynomial(
            channels[D_SHIFT], channels[ALONG], span, _BENDS[term], span, channels[D_HEADING + term], count
        )
    for term in range(scene.sizes[slot, 2] - 1):
        out, cosine = channels[first + term], channels[COSINE]
        if not row[GLINT_COUNT]:
            _times_polynomial(channels[VALUE], channels[ALONG], span, _GAINS[term + 1], 1.0, out, count)
            continue
        last, before = channels[first + term - 1 if term else VALUE], channels[first + term - 2 if term > 1 else VALUE]
        twice, once = f32(2 if term else 1), f32(1 if term else 0)
        for at in range(count):
            out[at] = twice * cosine[at] * last[at] - once * before[at]


@inner
def _times_polynomial(
    base: Floats, along: Floats, span: float, c: Floats, factor: float, out: Floats, count: int
) -> None:
    scale, per_span, c0, c1, c2, c3, c4, c5, c6 = f32(factor), f32(1 / span), c[0], c[1], c[2], c[3], c[4], c[5], c[6]
    for at in range(count):
        u = min(max(along[at] * per_span, f32(-1)), f32(1))
        out[at] = scale * base[at] * (c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * (c5 + u * c6))))))


@inner
def paint(scene: Scene, slot: int, sign: float) -> float:
    """Take the slot's light from the residual (sign 1) or give it back (-1). Returns the change in chi-squared."""
    pixels, values, factor = scene.pixels[slot], scene.channels[slot, VALUE], f32(sign)
    change = 0.0
    for at in range(scene.sizes[slot, 0]):
        pixel = pixels[at]
        before, weight = scene.residual[pixel], scene.weight[pixel]
        after = before - factor * values[at]
        scene.residual[pixel] = after
        if weight < 0:  # a clipped pixel says only that the light was at least this much
            before, after, weight = max(before, f32(0)), max(after, f32(0)), -weight
        change += weight * (after - before) * (after + before)
    return change


@inner
def weight_at(scene: Scene, pixel: int) -> np.float32:
    """A pixel's weight, which is 0 if it is clipped and the streaks already account for it."""
    weight = scene.weight[pixel]
    return weight if weight >= 0 else (-weight if scene.residual[pixel] > 0 else f32(0))
