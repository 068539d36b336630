"""The planted-streak check."""

_VIEW = {"view": "`front` or `side`."}

BY_LENGTH = {
    **_VIEW,
    "length_px": "The median length of a group of planted streaks.",
    "planted": "How many are in the group.",
    "recovered_share": "Those that came back `ok`, and right within a tenth, a streak's width or two sd.",
    "measured": "How many came back `ok`. The columns that follow are of these.",
    "wrong_share": "Those that were not right.",
    "bias_percent": "The median error of length.",
    "bias_sd_percent": "Its standard uncertainty.",
    "scatter_percent": "A robust standard deviation of that error.",
    "within_2sd_share": "Those within two of their own standard deviations.",
}

STREAKS = {
    **_VIEW,
    "photo": "The file's name.",
    "x_px": "Halfway along the planted streak.",
    "y_px": "Likewise, downward.",
    "length_px": "As planted.",
    "measured_px": "As measured, if it came back `ok`.",
    "measured_sd_px": "The standard deviation that it was given.",
    "outcome": "`recovered`, `wrong`, `missed`, or the status that withheld it.",
}

RUN_COLUMNS = {
    "planted_recovered_share": "Of planted streaks as long as the real ones, those measured right.",
    "planted_bias_percent": "Their median error of length.",
    "planted_bias_sd_percent": "Its standard uncertainty.",
}

TABLES = {"planted.csv": BY_LENGTH, "planted_streaks.csv": STREAKS}
