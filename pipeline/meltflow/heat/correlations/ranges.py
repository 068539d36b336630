"""How a correlation says that it is used outside the range it was fitted on."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfRangeWarning(UserWarning):
    """The value is an extrapolation."""


def check_range(source: str, quantity: str, value: float, low: float = 0.0, high: float = math.inf) -> None:
    """Warn unless `low` <= `value` <= `high`. A value that is not positive raises ValueError."""
    if not value > 0:
        raise ValueError(f"{quantity} must be above 0, not {value:g}")
    if not low <= value <= high:
        span = f"above {low:.3g}" if high == math.inf else f"{low:.3g} to {high:.3g}" if low else f"below {high:.3g}"
        message = f"{quantity} = {value:.3g} is outside the range of the correlation by {source} ({span})."
        warnings.warn(message, OutOfRangeWarning, stacklevel=3)


@contextmanager
def collecting_range_warnings() -> Iterator[list[str]]:
    """Gather the warnings of a block as text. The list is filled when the block ends."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OutOfRangeWarning)
        yield messages
    messages += [str(one.message) for one in caught if one.category is OutOfRangeWarning]
