"""Opens a photo as its view's settings ask."""

from meltflow.arrays import Bools
from meltflow.camera.photo import Photo, read_photo
from meltflow.camera.regions import region_mask
from meltflow.camera.video import read_source
from meltflow.campaign.discovery.source import Source
from meltflow.campaign.settings.base import Polygon, ViewSettings


def read_view(source: Source, view: ViewSettings) -> tuple[Photo, Bools | None]:
    """The photo, or the mean frame of a video's window, and where in it to look; None if everywhere."""
    photo = read_source(source, view.encoding)
    masks: list[Polygon | Photo] = [*view.masks_px, *([read_photo(view.mask_file)] if view.mask_file else [])]
    if view.region_px is None and not masks:
        return photo, None
    return photo, region_mask(photo.size_px, view.region_px, masks)
