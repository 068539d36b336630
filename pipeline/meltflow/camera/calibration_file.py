"""A calibration from its YAML file, outside a campaign."""

import sys
from pathlib import Path

from meltflow.camera.calibrate import Calibrated, calibrate
from meltflow.camera.calibration import Calibration
from meltflow.campaign.headers.formats import PHOTO_SUFFIXES
from meltflow.campaign.readers.yaml_file import load_settings
from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.errors import InputError, MeltflowError


def load_calibration(file: Path) -> Calibration:
    """The calibration that a YAML file describes. Its warnings go to standard error."""
    return measure_calibration(Path(file), read_settings(Path(file))).calibration


def read_settings(file: Path) -> CalibrationSettings:
    if file.suffix.lower() in PHOTO_SUFFIXES:
        mend = "Give a YAML file that names it under `photos`, with its `target` and `pitch_mm`"
        raise InputError(file, "it is a photo, not a calibration", mend)
    return load_settings(file, CalibrationSettings)


def measure_calibration(file: Path, settings: CalibrationSettings) -> Calibrated:
    try:
        result = calibrate(settings)
    except InputError:
        raise
    except MeltflowError as error:
        raise InputError(file, error.cause, error.mend) from None
    for warning in result.warnings:
        print(f"warning: {file.as_posix()}: {warning}", file=sys.stderr)
    return result
