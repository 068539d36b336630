"""Settings of the predictions."""

from meltflow.campaign.base import Settings


class ModelSettings(Settings):
    """Which predictions to compute for a run."""
