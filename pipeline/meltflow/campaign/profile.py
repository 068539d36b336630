"""Settings of the profile view."""

from meltflow.campaign.base import ViewSettings


class ProfileSettings(ViewSettings):
    """Photos of the melted specimen from the side."""
