"""Colours that stay apart for colour-blind readers: Okabe and Ito's set, and what each stands for here."""

import colorsys
from collections.abc import Iterator, Mapping
from itertools import count

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
YELLOW = "#f0e442"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
BLACK = "#000000"
GREY = "#808080"
WHITE = "#ffffff"

# On photos, which may be dark or lit by a red or green laser.
TRUSTED = SKY
DOUBTFUL = ORANGE
REFERENCE = YELLOW
MASKED = PURPLE

# On white paper.
MEASURED = BLUE
MODEL = VERMILION
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
SEQUENTIAL_MAP = "viridis"
DIVERGING_MAP = "RdBu_r"

REGIME_COLOURS = {"upflow": BLUE, "unsteady": ORANGE, "downflow": GREEN, "undetermined": GREY}
REGIME_MARKERS = {"upflow": "^", "unsteady": "D", "downflow": "v", "undetermined": "o"}

# For runs: the rest of Okabe and Ito's set, then the darker members of Paul Tol's muted one.
_RUN_COLOURS = (VERMILION, PURPLE, SKY, BLACK, "#882255", "#999933", "#332288", "#44aa99", "#aa4499", "#117733")
_GOLDEN_TURN = 0.381966


def run_colours(regimes: Mapping[str, object]) -> dict[str, str]:
    """A colour of its own for each run, from each run's regime, if it has one.

    The first run of a regime takes that regime's colour. No other run does, so a colour means one thing on a page.
    """
    free = {regime: colour for regime, colour in REGIME_COLOURS.items() if colour != GREY}
    others = _other_colours()
    return {run: free.pop(str(regime), "") or next(others) for run, regime in regimes.items()}


def _other_colours() -> Iterator[str]:
    yield from _RUN_COLOURS
    for step in count():
        shares = colorsys.hsv_to_rgb(step * _GOLDEN_TURN % 1, 0.8, (0.5, 0.8, 0.65)[step % 3])
        yield "#" + bytes(round(255 * share) for share in shares).hex()


def rgb(colour: str) -> tuple[int, int, int]:
    """The 0-255 red, green and blue of a colour written as #rrggbb."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return red, green, blue
