"""Short stretches of edge between two gaps, which their neighbours must vouch for.

The end of a holder, a drip and a line inside a clear rim each continue one neighbour tolerably where the ice is rough
or the gap is long. They do not lie on the arc that joins both.
"""

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.geometry.curves import runs_round
from meltflow.shape.ice.edge.subpixel import Edge

_FARTHEST_BLURS = 2.5  # from the neighbours' arc, on smooth ice
_FARTHEST_SD = 3.0  # and on rough ice, in the neighbours' own scatter about it


def without_islands(edge: Edge, clear: Bools, widest: int) -> Bools:
    """`clear` less the stretches of under `widest` points that stand alone, or off their neighbours' line."""
    places, kept = edge.points_px @ [1, 1j], clear.copy()
    stretches = runs_round(clear)
    if len(stretches) < 2:
        return kept
    for index, stretch in enumerate(stretches):
        before, after = stretches[index - 1], stretches[(index + 1) % len(stretches)]
        gap = min((stretch[0] - before[-1]) % len(clear), (after[0] - stretch[-1]) % len(clear))
        kept[stretch] = len(stretch) > widest / 2 or gap < len(stretch) + widest / 4
    while kept.sum() > 3 * widest:
        short = [stretch for stretch in runs_round(kept) if len(stretch) < widest]
        excess = [_off_bridge(places, kept, stretch, widest, edge.blur_px) for stretch in short]
        if max(excess, default=0) < 1:
            break
        kept[short[int(np.argmax(excess))]] = False
    return kept


def _off_bridge(places: Floats, kept: Bools, stretch: Ints, widest: int, blur_px: float) -> float:
    """How far a stretch lies from the circle through the kept points on its two sides, over how far it may."""
    onward = (stretch[-1] + 1 + np.arange(len(places) - len(stretch))) % len(places)
    if not (kept[onward[:widest]].any() and kept[onward[-widest:]].any()):
        return 0.0  # no arc is true over so long a way
    onward, reach = onward[kept[onward]], max(widest // 3, 4)
    sides = np.r_[onward[-reach:], onward[:reach]]
    chord = places[onward[:reach]].mean() - places[onward[-reach:]].mean()
    local = (places[np.r_[sides, stretch]] - places[sides].mean()) * np.exp(-1j * np.angle(chord))
    basis = np.column_stack([np.ones(len(local)), local.real, np.abs(local) ** 2])
    off = local.imag - basis @ np.linalg.lstsq(basis[: len(sides)], local.imag[: len(sides)])[0]
    allowed = np.hypot(_FARTHEST_BLURS * blur_px, _FARTHEST_SD * off[: len(sides)].std())
    return float(abs(np.median(off[len(sides) :])) / allowed)
