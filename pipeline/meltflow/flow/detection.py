"""What the image work leaves. It stands apart so that later stages do not load the compiled streak finder."""

from dataclasses import dataclass

from meltflow.arrays import Floats
from meltflow.campaign.headers.metadata import Metadata
from meltflow.flow.ice.outline import Ice
from meltflow.flow.streaks.result import Streaks


@dataclass(frozen=True)
class Detection:
    """All that later stages need of a photo, in pixels."""

    streaks: Streaks
    ice: Ice | None
    metadata: Metadata
    # From a video: +1 where a tracer travelled from a line's first point to its last, -1 if the reverse, else 0.
    travel: Floats | None = None
    bars_px: tuple[Floats, ...] = ()  # the corners of each bar that hides the water, such as a hanger
    specks_px: Floats | None = None  # the middle of each still speck that was subtracted
    knock_px: float = 0.0  # how far those specks have moved since the run's first photos

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.streaks.warnings + (self.ice.warnings if self.ice else ())
