"""Settings of a run of kind enclosure."""

from typing import Literal

from meltflow.campaign.base import Settings


class EnclosureRun(Settings):
    kind: Literal["enclosure"]
