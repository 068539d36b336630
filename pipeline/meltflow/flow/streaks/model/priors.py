"""What a streak's shape costs before the pixels are consulted, in units of chi-squared.

Each is minus twice the log of a prior probability. Every prior has heavy tails, so a clear streak
overrules it at little cost.
"""

import math

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import half_span, half_turn
from meltflow.flow.streaks.model.glint import term_sd
from meltflow.flow.streaks.model.scene import (
    BLUR,
    BLUR_SPREAD,
    D_HEADING,
    D_LENGTH,
    D_WIDTH,
    GAIN,
    GLINT,
    GLINT_COUNT,
    HEADING,
    LENGTH,
    PRIOR_CURVATURE,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    WIDTH,
)

# Brightening and turning (in radians) go with the velocity gradient times the exposure, whatever the streak's length.
_GAIN_SCALE, _BEND_SCALE = 0.2, 0.02
# A tracer out of focus may have any width, from this log of the usual one up, at the odds of about one in 400.
_DEFOCUSED_FROM, _DEFOCUSED_COST = 0.5, 12.0
_BEND_FREEDOM = 3.0  # with heavier tails, a streak in a plume winds from one tracer's light to the next
# Streaks of this many blurs have a kriged forecast, whose own sd allows for a rough flow, so it needs lighter tails.
_LONG, _LONG_FREEDOM = 20.0, 12.0


@inner
def student(offset: float, scale: float, freedom: float) -> tuple[float, float]:
    """The cost of an offset under Student's distribution, and the inverse variance that it acts with."""
    if scale <= 0:
        return 0.0, 0.0
    spread = freedom * scale * scale
    return (freedom + 1) * math.log(1 + offset * offset / spread), (freedom + 1) / (spread + offset * offset)


@inner
def length_cost(row: Floats, length: float) -> float:
    return student(length - row[PRIOR_LENGTH], row[PRIOR_LENGTH_SD], 4.0)[0]


@inner
def prior(row: Floats, common: Floats, unknown: int, headings: int) -> tuple[float, float, float]:
    """For one unknown of a streak with this many heading terms: its offset from the usual, cost and precision."""
    offset, scale, freedom = 0.0, 0.0, 4.0
    term = unknown - D_HEADING
    if unknown == D_LENGTH:
        offset, scale = row[LENGTH] - row[PRIOR_LENGTH], row[PRIOR_LENGTH_SD]
        freedom = _LONG_FREEDOM if row[PRIOR_LENGTH] > _LONG * common[BLUR] else freedom
    elif unknown == D_WIDTH:
        offset, scale, freedom = math.log(row[WIDTH] / common[BLUR]), common[BLUR_SPREAD], 12.0
    elif term == 0:
        offset, scale = half_turn(row[HEADING] - row[PRIOR_HEADING]), row[PRIOR_HEADING_SD]
    elif term >= headings and row[GLINT_COUNT]:
        offset, scale, freedom = row[GLINT + term - headings], term_sd(row, term - headings), 12.0
    elif term >= headings:
        order = term - headings + 1
        offset, scale = row[GAIN + order], _GAIN_SCALE / order**1.5
    elif term > 0:
        offset, scale, freedom = row[HEADING + term], _BEND_SCALE / term**2, _BEND_FREEDOM
        if term == 1:
            offset -= row[PRIOR_CURVATURE] * math.cos(row[HEADING] - row[PRIOR_HEADING]) * half_span(row)
    cost, precision = student(offset, scale, freedom)
    if unknown == D_WIDTH and offset > _DEFOCUSED_FROM and cost > _DEFOCUSED_COST:
        return offset, _DEFOCUSED_COST, 0.0
    return offset, cost, precision
