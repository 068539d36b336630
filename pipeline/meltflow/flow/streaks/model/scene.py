"""The state of a fit: a table of streaks, and the photo's light that they do not yet explain.

A streak is a curve of some length, blurred by a Gaussian. Its heading and the log of its ridge height are Legendre
series along the arc.
"""

from typing import NamedTuple

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.streaks.result import LINE_POINTS
from meltflow.machine_code.lanes import LANES, SIDE, aligned_empty, aligned_zeros

# Columns of a streak's row. First its shape; X and Y lie halfway along the arc.
X, Y, LENGTH, WIDTH = 0, 1, 2, 3
HEADING, HEADING_TERMS = 4, 6
GAIN, GAIN_TERMS = 10, 4
# What its neighbours lead one to expect. A standard deviation of 0 means nothing is expected.
PRIOR_LENGTH, PRIOR_LENGTH_SD, PRIOR_HEADING, PRIOR_HEADING_SD, PRIOR_CURVATURE, PRIOR_SLOPE = range(14, 20)
# What the last fit found. PRIOR_PRECISION is the inverse variance that the length's prior had in it. SNR_SQUARED is the
# chi-squared that the streak explains, and MISFIT what it leaves beyond the noise.
LENGTH_SD, PRIOR_PRECISION, SNR_SQUARED, MISFIT = range(20, 24)
# Bookkeeping. DUE is set when the streak or its surroundings have changed since it was last examined,
# and FRESH when it has been refitted since then.
ALIVE, DUE, FRESH = range(24, 27)
# The series of its glints: the number of terms in use, their interval's middle and half length, and their prior.
GLINT_COUNT, GLINT_CENTRE, GLINT_SPAN, GLINT_SCALE, GLINT_ROLL_OFF = range(27, 32)
GLINT_STALE = 32  # set when the photo's glints have been learnt anew
GLINT, GLINT_TERMS = 33, 24
COLUMNS = GLINT + GLINT_TERMS

# Entries of Scene.common: the usual width and the spread of its log, the usual noise, and the chi-squared that a streak
# must explain to be kept.
BLUR, BLUR_SPREAD, NOISE, PENALTY = range(4)
# The standard deviation of the log of a tracer's light, 0 if it is steady, and the glints' duration in exposures.
GLINT_SD, GLINT_TIME = 4, 5

# The unknowns of a streak. After its heading's terms come those of its gain or its glints.
D_GAIN, D_SLIDE, D_LENGTH, D_SHIFT, D_WIDTH, D_HEADING = 0, 1, 2, 3, 4, 5
UNKNOWNS = D_HEADING + HEADING_TERMS + GLINT_TERMS

# A slot holds one streak while it is fitted, as the tiles of 4 × 4 pixels that it lights. These are a tile's channels:
# the streak's light, its derivatives by the first unknowns, each pixel's place, and the first term of the glints.
VALUE, BY_SLIDE, BY_LENGTH, BY_SHIFT, BY_WIDTH, ALONG, ACROSS, COSINE = range(0, 8 * LANES, LANES)
# Columns of Scene.sizes: a slot's tiles, heading terms and unknowns, and the place of its first among the group's.
TILES, HEADINGS, COUNT, FIRST = range(4)
# Rows of Scene.vectors.
GRADIENT, DIAGONAL, INVERSE_PIVOT, STEP, SCRATCH = range(5)

GROUP = 4  # most streaks fitted together
SLOT_TILES = 1600
WIDEST = 6.0  # in blurs: a tracer far out of focus
SHORTEST = 0.25  # in blurs; the model divides by the length
LONGEST_PX = 1500.0
CELL_PX, CELL_ENTRIES = 16, 24


class Scene(NamedTuple):
    """Everything the compiled loops read and write."""

    width: int
    height: int
    residual: Floats  # photo less background less streaks
    weight: Floats  # inverse variance; 0 where hidden, negated where clipped
    common: Floats
    rows: Floats
    lines: Floats
    filled: Ints  # one entry: the rows in use, dead ones included
    cells: Ints  # for each square of the photo, a count and then the streaks that have passed through it
    draft: Floats  # the rows being fitted, one for each slot, then their last accepted values, then spare rows
    proposal: Floats  # rows offered in place of others
    corners: Ints  # for each slot and tile, the x and y of its first pixel
    channels: Floats  # for each slot and tile
    jacobians: Floats  # likewise: the derivative by each unknown and then the residual, all over the noise
    sizes: Ints
    priors: Floats  # for each slot: the pull of each unknown's prior, and its precision
    marks: Ints  # for each tile of the photo, its place in the slot that last marked it
    pairs: Ints  # the places, in two slots, of the tiles that they share
    system: Floats  # the upper triangle of the normal equations
    vectors: Floats
    profile: Floats  # sums across a streak at each pixel's step along it
    replaced: Ints  # the streaks that the proposal would replace
    near: Ints  # the neighbours last found, nearest first
    gaps: Floats  # the distance to each of those neighbours

    @property
    def blur_px(self) -> float:
        return float(self.common[BLUR])

    @property
    def used(self) -> Floats:
        return self.rows[: self.filled[0]]

    @property
    def alive(self) -> Bools:
        return self.used[:, ALIVE] > 0


def new_scene(residual: Floats, weight: Floats, blur_px: float, noise: float, penalty: float) -> Scene:
    """A scene with no streaks yet. It works in the two images given, which must be contiguous float32."""
    height, width = residual.shape
    capacity = 100 + residual.size // 25
    unknowns = LANES * (GROUP * UNKNOWNS // LANES + 2)
    return Scene(
        width=width,
        height=height,
        residual=residual,
        weight=weight,
        common=np.array([blur_px, 0.15, noise, penalty, 0.0, 0.0]),
        rows=np.empty((capacity, COLUMNS)),
        lines=np.empty((capacity, LINE_POINTS, 2)),
        filled=np.zeros(1, np.int64),
        cells=np.zeros((height // CELL_PX + 1, width // CELL_PX + 1, CELL_ENTRIES), np.int32),
        draft=np.zeros((2 * GROUP + 4, COLUMNS)),
        proposal=np.zeros((GROUP, COLUMNS)),
        corners=np.zeros((GROUP, SLOT_TILES, 2), np.uint32),
        channels=aligned_empty(GROUP, SLOT_TILES, COSINE + LANES),
        jacobians=aligned_empty(GROUP, SLOT_TILES, (UNKNOWNS + SIDE) * LANES),
        sizes=np.zeros((GROUP, 4), np.int64),
        priors=np.zeros((GROUP, 2, UNKNOWNS)),
        marks=np.zeros((height // SIDE + 1, width // SIDE + 1), np.uint16),
        pairs=np.zeros((2, SLOT_TILES), np.uint32),
        system=aligned_zeros(unknowns, unknowns + LANES),
        vectors=aligned_zeros(SCRATCH + 1, unknowns),
        profile=np.zeros((6, 3 * int(LONGEST_PX)), np.float32),
        replaced=np.zeros(GROUP, np.int64),
        near=np.zeros(64, np.int64),
        gaps=np.zeros(64),
    )
