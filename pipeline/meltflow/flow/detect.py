"""The image work on a streak photo: the ice, then the streaks around it. Nothing here needs a scale or a time."""

from collections.abc import Sequence
from typing import Literal

from meltflow.arrays import Bools, Floats
from meltflow.camera.photo import Photo
from meltflow.errors import MeltflowError
from meltflow.flow.detection import Detection
from meltflow.flow.ice.find import find_ice
from meltflow.flow.ice.outline import Ice
from meltflow.flow.streaks.measure import measure_streaks

IceSetting = Literal["auto", "none"] | Sequence[Sequence[float]]


def detect_streaks(
    photo: Photo,
    *,
    usable: Bools | None = None,
    dark: Photo | None = None,
    ice_px: IceSetting = "auto",
    axis_px: Sequence[float] | None = None,
    diameter_px: float | None = None,
) -> Detection:
    """`usable` is where to look. `dark` is a photo with the laser off. For the rest, see `locate_ice`."""
    if dark is not None and dark.size_px != photo.size_px:
        raise MeltflowError(
            "The dark frame has {} × {} pixels, but the photo has {} × {}".format(*dark.size_px, *photo.size_px),
            "Take the dark frame with the same camera settings, held the same way",
        )
    light = photo.laser()
    dark_light = None if dark is None else dark.laser(like=photo)
    lit = light if dark_light is None else light - dark_light
    ice = locate_ice(lit, usable, ice_px=ice_px, axis_px=axis_px, diameter_px=diameter_px)
    if ice is not None:
        water = ~ice.mask(photo.size_px)
        usable = water if usable is None else usable & water
    streaks = measure_streaks(light, usable=usable, clipped=photo.clipped(), dark=dark_light)
    return Detection(streaks, ice, photo.metadata)


def locate_ice(
    light: Floats,
    usable: Bools | None = None,
    *,
    ice_px: IceSetting = "auto",
    axis_px: Sequence[float] | None = None,
    diameter_px: float | None = None,
) -> Ice | None:
    """The ice as `ice_px` outlines it, or as found, with the help of its axis and its diameter before melting."""
    if not isinstance(ice_px, str):
        return Ice.from_polygon(ice_px)
    return find_ice(light, usable, axis_px=axis_px, diameter_px=diameter_px) if ice_px == "auto" else None
