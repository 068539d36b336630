"""Whether the camera stayed where it stood, through the streak photos of one view."""

from collections.abc import Callable, Sequence

from meltflow.camera.movement import Signature, movement_warnings
from meltflow.results.records import Result

_MOST_MOVEMENT_CHECKS = 100  # a camera that has moved stays moved, so a long run need not compare every pair
_LEAST_KNOCK_PX = 1.0
_KNOCKED = (
    "The specks on the window have moved by {:.0f} pixels, so the camera was knocked. Points and masks given in pixels "
    "no longer fit. Check the overlays, or split the run."
)


def moved_photos(photos: Sequence[Result], warn: Callable[[str, str], object] = lambda *_: None) -> set[str]:
    """Those for which the camera no longer stood where it did for the first. `warn` takes a message and a photo."""
    moved: set[str] = set()
    previous: dict[str, Signature] = {}
    first_knock_px, stride = 0.0, 1 + len(photos) // _MOST_MOVEMENT_CHECKS
    for index, photo in enumerate(photos):
        now, knock_px = photo.load("camera")
        first_knock_px = knock_px if index == 0 else first_knock_px
        if (shift_px := abs(knock_px - first_knock_px)) > _LEAST_KNOCK_PX and photo.photo not in moved:
            warn(_KNOCKED.format(shift_px), photo.photo)
            moved.update(one.photo for one in photos[index:])
        refitted = any(
            (one.size_px, one.focal_length_mm) != (now.size_px, now.focal_length_mm) for one in previous.values()
        )
        if refitted or index % stride == 0 or index == len(photos) - 1:
            for label, warning in movement_warnings(previous | {photo.photo: now}).items():
                warn(warning, label)
                moved.update(one.photo for one in photos[max(index - stride + 1, 1) :])
            previous = {photo.photo: now}
    return moved
