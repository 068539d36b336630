"""Problems with a run's settings, worded as file, key, cause and mend."""

from meltflow.campaign.discovery.discover import Run
from meltflow.campaign.problems import Problem
from meltflow.errors import InputError


def refusal(run: Run, key: str, cause: str, mend: str, photo: str = "") -> Problem:
    return Problem(run.name, photo, "error", _message(run, key, cause, mend))


def warning(run: Run, key: str, cause: str, mend: str, photo: str = "") -> Problem:
    return Problem(run.name, photo, "warning", _message(run, key, cause, mend))


def _message(run: Run, key: str, cause: str, mend: str) -> str:
    return str(InputError(run.folder / "run.yaml", f"{key}: {cause}" if key else cause, mend))
