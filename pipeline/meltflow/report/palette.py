"""Colours that stay apart for colour-blind readers: Okabe and Ito's set, and what each stands for here."""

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


def rgb(colour: str) -> tuple[int, int, int]:
    """The 0-255 red, green and blue of a colour written as #rrggbb."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return red, green, blue
