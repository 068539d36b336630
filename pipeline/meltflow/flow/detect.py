"""The image work on a streak photo: the ice, then the streaks around it. Nothing here needs a scale or a time."""

from collections.abc import Sequence
from typing import Literal

from meltflow.arrays import Bools
from meltflow.camera.photo import Photo
from meltflow.errors import MeltflowError
from meltflow.flow.detection import Detection
from meltflow.flow.ice.find import Ice, find_ice
from meltflow.flow.streaks.measure import measure_streaks


def detect_streaks(
    photo: Photo,
    *,
    usable: Bools | None = None,
    dark: Photo | None = None,
    ice_px: Literal["auto", "none"] | Sequence[Sequence[float]] = "auto",
) -> Detection:
    """`usable` is where to look. `dark` is a photo with the laser off. `ice_px` may state the ice's outline."""
    if dark is not None and dark.size_px != photo.size_px:
        raise MeltflowError(
            "The dark frame has {} × {} pixels, but the photo has {} × {}".format(*dark.size_px, *photo.size_px),
            "Take the dark frame with the same camera settings, held the same way",
        )
    light = photo.laser()
    dark_light = None if dark is None else dark.laser(like=photo)
    if not isinstance(ice_px, str):
        ice: Ice | None = Ice.from_polygon(ice_px)
    else:
        ice = find_ice(light if dark_light is None else light - dark_light, usable) if ice_px == "auto" else None
    if ice is not None:
        water = ~ice.mask(photo.size_px)
        usable = water if usable is None else usable & water
    streaks = measure_streaks(light, usable=usable, clipped=photo.clipped(), dark=dark_light)
    return Detection(streaks, ice, photo.metadata)
