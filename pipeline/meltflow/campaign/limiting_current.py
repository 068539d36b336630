"""Settings of a run of kind limiting_current."""

from typing import Literal

from meltflow.campaign.base import Settings


class LimitingCurrentRun(Settings):
    kind: Literal["limiting_current"]
