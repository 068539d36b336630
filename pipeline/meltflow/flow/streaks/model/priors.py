"""What a streak's shape costs before the pixels are consulted, in units of chi-squared.

Each is minus twice the log of a prior probability. Every prior has heavy tails, so a clear streak
overrules it at little cost.
"""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import direction, half_span, half_turn
from meltflow.flow.streaks.model.glint import term_precision
from meltflow.flow.streaks.model.scene import (
    BLUR,
    BLUR_SPREAD,
    COUNT,
    D_HEADING,
    D_LENGTH,
    D_WIDTH,
    GAIN,
    GAIN_TERMS,
    GLINT,
    GLINT_COUNT,
    HEADING,
    HEADING_TERMS,
    HEADINGS,
    LENGTH,
    PRIOR_CURVATURE,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    WIDTH,
    Scene,
)

# Brightening and turning (in radians) go with the velocity gradient times the exposure, whatever the streak's length.
_GAIN_SCALES = 0.2 / np.arange(1, GAIN_TERMS) ** 1.5
_BEND_SCALES = 0.02 / np.maximum(np.arange(HEADING_TERMS), 1) ** 2
# A tracer out of focus may have any width, from this log of the usual one up, at the odds of about one in 400.
_DEFOCUSED_FROM, _DEFOCUSED_ODDS = 0.5, math.exp(12.0)
# Degrees of freedom. With heavier tails on its bends, a streak in a plume winds from one tracer's light to the next.
_BEND_FREEDOM, _FREEDOM, _LIGHT_TAILS = 3, 4, 12
# Streaks of this many blurs have a kriged forecast, whose own sd allows for a rough flow, so it needs lighter tails.
_LONG = 20.0


@inner
def length_cost(row: Floats, length: float) -> float:
    if row[PRIOR_LENGTH_SD] <= 0:
        return 0.0
    return (_FREEDOM + 1) * math.log(1 + ((length - row[PRIOR_LENGTH]) / row[PRIOR_LENGTH_SD]) ** 2 / _FREEDOM)


@inner
def _student(priors: Floats, unknown: int, offset: float, scale: float, freedom: int) -> float:
    """Note the pull and precision of Student's distribution at an offset. Returns the exponential of its cost."""
    if scale <= 0:
        priors[0, unknown] = priors[1, unknown] = 0
        return 1.0
    spread = freedom * scale * scale
    precision = (freedom + 1) / (spread + offset * offset)
    priors[0, unknown], priors[1, unknown] = precision * offset, precision
    ratio = min(1 + offset * offset / spread, 1e8)
    fourth = (ratio * ratio) ** 2
    return fourth * (1.0 if freedom == _BEND_FREEDOM else ratio if freedom == _FREEDOM else ratio * fourth * fourth)


@inner
def weigh_priors(scene: Scene, slot: int) -> float:
    """The cost of the slot's streak. Each unknown's pull and precision are left in scene.priors."""
    row, common, priors, headings = scene.draft[slot], scene.common, scene.priors[slot], scene.sizes[slot, HEADINGS]
    # Logarithms are slow, so the costs are multiplied as odds.
    wider = math.log(row[WIDTH] / common[BLUR])
    odds = _student(priors, D_WIDTH, wider, common[BLUR_SPREAD], _LIGHT_TAILS)
    if wider > _DEFOCUSED_FROM and odds > _DEFOCUSED_ODDS:
        odds = _DEFOCUSED_ODDS * _student(priors, D_WIDTH, 0.0, 0.0, _LIGHT_TAILS)
    freedom = _LIGHT_TAILS if row[PRIOR_LENGTH] > _LONG * common[BLUR] else _FREEDOM
    odds *= _student(priors, D_LENGTH, row[LENGTH] - row[PRIOR_LENGTH], row[PRIOR_LENGTH_SD], freedom)
    askew = row[HEADING] - row[PRIOR_HEADING]
    odds *= _student(priors, D_HEADING, half_turn(askew), row[PRIOR_HEADING_SD], _FREEDOM)
    cost, odds = math.log(odds), 1.0
    for term in range(1, headings):
        usual = row[PRIOR_CURVATURE] * direction(askew)[0] * half_span(row) if term == 1 else 0.0
        odds *= _student(priors, D_HEADING + term, row[HEADING + term] - usual, _BEND_SCALES[term], _BEND_FREEDOM)
    first, terms = D_HEADING + headings, scene.sizes[slot, COUNT] - D_HEADING - headings
    if row[GLINT_COUNT]:
        return cost + math.log(odds) + _weigh_glints(row, priors, first, terms)
    for term in range(terms):
        odds *= _student(priors, first + term, row[GAIN + 1 + term], _GAIN_SCALES[term], _FREEDOM)
    return cost + (math.log(odds) if odds > 1 else 0.0)


@inner
def _weigh_glints(row: Floats, priors: Floats, first: int, terms: int) -> float:
    product = 1.0
    for term in range(terms):
        per_spread = term_precision(row, term) / _LIGHT_TAILS
        ratio = 1 + row[GLINT + term] ** 2 * per_spread
        precision = (_LIGHT_TAILS + 1) * per_spread / ratio
        priors[0, first + term], priors[1, first + term] = precision * row[GLINT + term], precision
        product *= min(ratio, 1e8)
    return (_LIGHT_TAILS + 1) * math.log(product)
