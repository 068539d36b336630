"""An uncertainty budget: how much each source adds to each quantity's error."""

import numpy as np
import pandas as pd

from meltflow.stats.uncertain import Uncertain

# Listed even at zero, so that a missing setting is not mistaken for a perfect measurement.
_STATED_BY_USER = ("scale", "diameter", "time", "temperature")


def budget_table(quantities: dict[str, Uncertain]) -> pd.DataFrame:
    """A row for each single-valued quantity and source, the largest source first."""
    rows = [
        (name, source, sd[0], 100 * (sd[0] / quantity.sd[0]) ** 2 if sd[0] else 0.0, "ok" if sd[0] else "not_stated")
        for name, quantity in quantities.items()
        if np.isfinite(quantity.value[0])
        for source, sd in sorted(quantity.budget().items(), key=lambda part: -part[1][0])
        if sd[0] or source in _STATED_BY_USER
    ]
    return pd.DataFrame(rows, columns=["quantity", "source", "sd", "share_percent", "status"])
