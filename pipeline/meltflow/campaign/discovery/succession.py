"""Which exposures follow one another with the shutter hardly closed."""

_LONGEST_GAP = 0.3  # of an exposure; over a longer one a tracer's path cannot be foreseen
_CLOCK_STEP_S = 1.0  # EXIF times are whole seconds


def shutter_gap(interval_s: float | None, exposure_s: float, stated: bool | None = None) -> float | None:
    """The time between two exposures as a share of the first, or None if they are not back to back.

    `interval_s` is from start to start, None if unknown. `stated` is the user's word, which outranks the clock.
    """
    if stated is False:
        return None
    gap = None if interval_s is None else interval_s / exposure_s - 1
    if (
        interval_s is not None
        and gap is not None
        and interval_s > 0
        and -_CLOCK_STEP_S / exposure_s <= gap <= _LONGEST_GAP
    ):
        return max(gap, 0.0)
    return 0.0 if stated else None
