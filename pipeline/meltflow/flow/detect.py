"""The image work on a streak photo: the ice, then the streaks around it. Nothing here needs a scale or a time."""

from collections.abc import Sequence
from typing import Literal

from meltflow.arrays import Bools, Floats
from meltflow.camera.photo import Photo
from meltflow.errors import MeltflowError
from meltflow.flow.detection import Detection
from meltflow.flow.ice.find import find_ice
from meltflow.flow.ice.outline import Ice
from meltflow.flow.still.learn import Still
from meltflow.flow.still.rim import likelier, without_scratch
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
    still: Still | None = None,
    tracers: Literal["auto", "bright", "dark"] = "auto",
) -> Detection:
    """`usable` is where to look, `dark` a photo with the laser off, and `still` what `learn_from_photos` found in the
    photo's run. For the ice's arguments, see `locate_ice`.
    """
    if dark is not None and dark.size_px != photo.size_px:
        raise MeltflowError(
            "The dark frame has {} × {} pixels, but the photo has {} × {}".format(*dark.size_px, *photo.size_px),
            "Take the dark frame with the same camera settings, held the same way",
        )
    light = photo.laser()
    dark_light = None if dark is None else dark.laser(like=photo)
    lit = light if dark_light is None else light - dark_light
    still = None if still is None else still.seen_in(lit)
    ice = locate_ice(lit, usable, ice_px=ice_px, axis_px=axis_px, diameter_px=diameter_px, still=still)
    if ice is not None:
        water = ~ice.mask(photo.size_px)
        usable = water if usable is None else usable & water
    if still is not None:
        still.subtract_from(light)
        usable = still.without_bars(usable)
    del lit
    streaks = measure_streaks(
        light,
        usable=usable,
        clipped=photo.clipped(),
        dark=dark_light,
        tracers=tracers,
        linear=photo.encoding == "linear",
    )
    if still is None:
        return Detection(streaks, ice, photo.metadata)
    # What is left of a speck after the subtraction may still pass for a faint tracer.
    streaks = streaks.select(~still.leftovers(streaks))
    specks_px = still.specks.middles_px
    if usable is not None:
        specks_px = specks_px[usable[tuple(specks_px[:, ::-1].astype(int).T)]]
    return Detection(streaks, ice, photo.metadata, None, still.bars_px, specks_px, still.knock_px)


def locate_ice(
    light: Floats,
    usable: Bools | None = None,
    *,
    ice_px: IceSetting = "auto",
    axis_px: Sequence[float] | None = None,
    diameter_px: float | None = None,
    still: Still | None = None,
) -> Ice | None:
    """The ice as `ice_px` outlines it, or as found, with the help of its axis and its diameter before melting.

    `still` is as this photo shows it.
    """
    if not isinstance(ice_px, str):
        return Ice.from_polygon(ice_px)
    ice = find_ice(light, usable, axis_px=axis_px, diameter_px=diameter_px) if ice_px == "auto" else None
    if ice is None or still is None or (cleared := without_scratch(light, ice, still.lasting)) is None:
        return ice
    return likelier(ice, find_ice(cleared, usable, axis_px=axis_px, diameter_px=diameter_px))
