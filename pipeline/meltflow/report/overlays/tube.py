"""What was measured on a cut tube, drawn over its photo."""

from meltflow.report import palette
from meltflow.report.canvas import Overlay
from meltflow.shape.tube.result import RefusedCutError, TubeSection


def draw_refusal(overlay: Overlay, refusal: RefusedCutError) -> None:
    if refusal.rings_px:
        overlay.lines(refusal.rings_px, palette.DOUBTFUL, width=2, closed=True)
        overlay.legend({"rings seen": palette.DOUBTFUL})
    overlay.label(f"not measured: {refusal.cause}")


def draw_tube(overlay: Overlay, section: TubeSection) -> None:
    drawing = section.drawing
    layers = {
        "bore, axis, top": ([drawing.bore_px], palette.REFERENCE),
        "front": ([drawing.core_px], palette.TRUSTED),
        "void": (drawing.voids_px, palette.GREEN),
        "bridged": (drawing.guessed_px, palette.DOUBTFUL),
        "hidden": (drawing.hidden_px, palette.MASKED),
    }
    for lines, colour in layers.values():
        overlay.lines(lines, colour, width=2, closed=True)
    overlay.crosses([drawing.axis_px], palette.REFERENCE, width=2)
    outward = drawing.top_px - drawing.axis_px
    overlay.arrows([drawing.top_px + 0.02 * outward], [drawing.top_px + 0.15 * outward], palette.REFERENCE, width=2)
    overlay.legend({text: colour for text, (_, colour) in layers.items()})
    overlay.label(f"solid {100 * section.solid.value:.1f} % of the bore ({section.status})")
