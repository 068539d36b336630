"""Settings of the predictions."""

from typing import Any, Literal

from pydantic import Field, model_validator

from meltflow.campaign.settings.base import Settings

Form = Literal["off", "quick", "full"]


class ModelSettings(Settings):
    """Which predictions to set beside a run's measurements. One word, such as `models: off`, stands for both keys."""

    ice: Form = Field(
        "quick",
        description="`quick` marches the layer on the round cylinder; `full` adds the meltwater and follows the shape.",
    )
    solidification: Form = Field(
        "quick", description="`quick` is conduction alone; `full` adds natural convection, in two dimensions."
    )

    @model_validator(mode="before")
    @classmethod
    def _spread_one_word(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value not in ("off", "quick", "full"):
            raise ValueError(f"'{value}' is not a form of the models. Write off, quick or full")
        return {"ice": value, "solidification": value}
