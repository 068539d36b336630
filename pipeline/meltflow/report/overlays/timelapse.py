"""A frame's outline or front, drawn over it."""

from meltflow.arrays import Floats
from meltflow.report import palette
from meltflow.report.canvas import Overlay
from meltflow.report.quantities import number_text


def draw_frame(overlay: Overlay, time_s: float, status: str, seen_px: Floats, rest_px: Floats, *, cavity: bool) -> None:
    """`rest_px` is a cavity's wall, or the part of the ice's outline that was bridged or cut."""
    # Not the usual blue for what is trusted: water and dye are blue.
    found, rest = palette.YELLOW if status == "ok" else palette.VERMILION, palette.SKY if cavity else palette.PURPLE
    overlay.lines([rest_px], rest, width=1 if cavity else 2)
    overlay.lines([seen_px], found, width=2)
    overlay.legend({"front": found, "wall": rest} if cavity else {"edge": found, "bridged or cut": rest})
    overlay.label(f"{number_text(time_s / 60)} min" + ("" if status == "ok" else f": {status.replace('_', ' ')}"))
