"""What is measured on a cut tube."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError

PHI_DEG = np.arange(360)


class RefusedCutError(UnmeasurableError):
    """`rings_px` are the round edges that were seen, for the overlay."""

    def __init__(self, cause: str, mend: str = "", rings_px: tuple[Floats, ...] = ()) -> None:
        super().__init__(cause, mend)
        self.rings_px = rings_px


@dataclass(frozen=True)
class Share:
    """A share of the bore's area, with its sd from the edges and from what is hidden."""

    value: float
    edge_sd: float
    hidden_sd: float


@dataclass(frozen=True)
class Front:
    """In bore radii, for each degree clockwise from the specimen's top. NaN where it was not seen."""

    radius: Floats
    noise_sd: Floats  # each angle's own
    bias_sd: Floats  # shared by all angles
    axis_shift: Floats  # how the radius changes when the axis is one sd off
    status: NDArray[np.str_]

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.noise_sd**2 + self.bias_sd**2 + self.axis_shift**2)


@dataclass(frozen=True)
class Drawing:
    """What was found, in the photo's pixels."""

    bore_px: Floats
    axis_px: Floats
    top_px: Floats
    core_px: Floats  # NaN where it was not seen
    voids_px: tuple[Floats, ...]
    guessed_px: tuple[Floats, ...]  # stretches that count for the area alone
    hidden_px: tuple[Floats, ...]


@dataclass(frozen=True)
class TubeSection:
    solid: Share
    void: Share  # NaN where it cannot be told from the core
    core_fraction: float
    front: Front
    bore_diameter_mm: float | None  # by the calibration, where there is one
    bore_diameter_sd_mm: float
    slant_deg: float
    status: str
    warnings: tuple[str, ...]
    drawing: Drawing
