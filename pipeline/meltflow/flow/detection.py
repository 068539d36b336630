"""What the image work leaves. It stands apart so that later stages do not load the compiled streak finder."""

from dataclasses import dataclass

from meltflow.campaign.headers.metadata import Metadata
from meltflow.flow.ice.find import Ice
from meltflow.flow.streaks.result import Streaks


@dataclass(frozen=True)
class Detection:
    """All that later stages need of a photo, in pixels."""

    streaks: Streaks
    ice: Ice | None
    metadata: Metadata

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.streaks.warnings + (self.ice.warnings if self.ice else ())
