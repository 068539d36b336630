"""From a calibration's settings and photos to a Calibration, with the evidence for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration, focal_length_warnings
from meltflow.camera.photo import Photo, read_photo
from meltflow.camera.regions import region_mask
from meltflow.camera.targets.points import TargetPoints
from meltflow.campaign.headers.metadata import read_metadata
from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.errors import InputError, MeltflowError, UnmeasurableError, naming

_DOUBTFUL_SD = 0.01
# A flat, sharp target fits to a small part of a pixel; of a large photo's finer pixels, to about one.
_POOR_FIT_PX, _POOR_FIT_OF_FRAME = 0.6, 2.5e-4
_NO_FIT_OF_PITCH = 0.05
_MOST_LEFT_OUT = 0.05


@dataclass(frozen=True, eq=False)
class Evidence:
    """The points found in one photo, how far each lies from the fit, and which of them were used."""

    photo: Path
    points_px: Floats
    residuals_px: Floats
    used: Bools

    @property
    def misses_px(self) -> Floats:
        """The distance of each used point from the fit."""
        return np.hypot(*self.residuals_px[self.used].T)

    @property
    def rms_px(self) -> float:
        return float(np.sqrt(np.mean(self.misses_px**2)))


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A calibration and what it rests on.

    `focal_length_px` is a value and its sd, where several photos give one. `landmark_px` is a point of the target from
    which round distances are easy to check by eye, if the first one found is not.
    """

    calibration: Calibration
    photo: Photo | None = None
    evidence: tuple[Evidence, ...] = ()
    focal_length_px: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()
    landmark_px: Floats | None = None

    @property
    def rms_px(self) -> float | None:
        """The rms distance between the points and the fit, over all photos. Two points leave no residual."""
        misses = np.concatenate([[], *(one.misses_px for one in self.evidence)])
        return float(np.sqrt(np.mean(misses**2))) if len(misses) > 2 else None

    @property
    def mm_per_px(self) -> float:
        """The scale at the frame's centre."""
        return float(self.calibration.mm_per_px_at((np.array(self.calibration.size_px or (1, 1)) - 1) / 2))


def calibrate(settings: CalibrationSettings) -> Calibrated:
    """Measure the target that `settings` describe. Raises MeltflowError if that cannot be done with confidence."""
    if settings.mm_per_px is not None:
        stated = Calibration.from_scale(settings.mm_per_px, settings.mm_per_px_sd / settings.mm_per_px)
        return Calibrated(replace(stated, size_px=settings.size_px))
    photo = read_photo(settings.photos[0], encoding=settings.encoding) if settings.photos else None
    if settings.target == "points" or photo is None:
        result = _from_points(settings, photo)
    else:
        result = (_from_ruler if settings.target == "ruler" else _from_flat_target)(settings, photo)
    sd = result.calibration.scale_relative_sd
    calibration = replace(
        result.calibration,
        scale_relative_sd=math.hypot(sd, settings.pitch_sd_mm / (settings.pitch_mm or 1)),
        size_px=photo.size_px if photo else settings.size_px,
        focal_length_mm=photo.metadata.focal_length_mm if photo else None,
    )
    doubt = f"The scale is known only to {100 * sd:.1f} %. Let the target span more of the frame."
    return replace(result, calibration=calibration, warnings=result.warnings + (doubt,) * (sd > _DOUBTFUL_SD))


def _from_points(settings: CalibrationSettings, photo: Photo | None) -> Calibrated:
    assert settings.points_px and settings.distance_mm
    points, length_px = np.array(settings.points_px), math.dist(*settings.points_px)
    size_px = photo.size_px if photo else settings.size_px
    if size_px and not np.all((points >= -0.5) & (points <= np.array(size_px) - 0.5)):
        cause = "`points_px` do not lie within the photo's {} × {} pixels".format(*size_px)
        raise MeltflowError(
            cause, "Give them in pixels of the upright photo; `meltflow mark PHOTO` lets you click them"
        )
    sd = math.hypot(settings.distance_sd_mm / settings.distance_mm, math.sqrt(2) * settings.point_sd_px / length_px)
    evidence = tuple(Evidence(path, points, np.zeros((2, 2)), np.ones(2, bool)) for path in settings.photos)
    return Calibrated(Calibration.from_scale(settings.distance_mm / length_px, sd), photo, evidence)


def _light_in_region(settings: CalibrationSettings, photo: Photo) -> Floats:
    light = photo.grey()
    if settings.region_px:
        inside = region_mask(photo.size_px, settings.region_px)
        light[~inside] = np.median(light[inside])
    return light


def _from_ruler(settings: CalibrationSettings, photo: Photo) -> Calibrated:
    from meltflow.camera.targets.ruler import measure_ruler

    assert settings.pitch_mm
    with naming(settings.photos[0]):
        ruler = measure_ruler(_light_in_region(settings, photo), settings.pitch_mm)
    residuals_px = ruler.residuals_px[:, None] * ruler.row.direction
    evidence = Evidence(settings.photos[0], ruler.row.points_px, residuals_px, np.ones(len(residuals_px), bool))
    calibration = Calibration.from_scale(ruler.mm_per_px, ruler.scale_relative_sd)
    return Calibrated(calibration, photo, (evidence,), warnings=ruler.warnings, landmark_px=ruler.long_tick_px)


def _from_flat_target(settings: CalibrationSettings, photo: Photo) -> Calibrated:
    from meltflow.camera.plane_fit import fit_plane, focal_length_px

    with naming(settings.photos[0]):
        found = {settings.photos[0]: _find(settings, _light_in_region(settings, photo))}
    warnings: list[str] = []
    for path in [path for path in dict.fromkeys(settings.photos) if path not in found]:
        warnings += _check_same_camera(path, photo)
        try:
            found[path] = _find(settings, read_photo(path, encoding=settings.encoding).grey())
        except UnmeasurableError as error:
            warnings.append(f"{path.name} was left out. {error}")
    with naming(settings.photos[0]):
        fit = fit_plane(list(found.values()), photo.size_px)
    parts = zip(found, (view.px for view in fit.views), fit.residuals_px, fit.used, strict=True)
    result = Calibrated(fit.calibration, photo, tuple(Evidence(*one) for one in parts), focal_length_px(fit))
    return replace(result, warnings=(*warnings, *_check_fit(result, settings, photo)))


def _find(settings: CalibrationSettings, light: Floats) -> TargetPoints:
    from meltflow.camera.targets.boards import find_charuco, find_chessboard
    from meltflow.camera.targets.dots import find_dots

    assert settings.pitch_mm
    if settings.columns is None or settings.rows is None:
        points = find_dots(light, settings.pitch_mm)
    elif settings.marker_mm is None:
        points = find_chessboard(light, settings.columns, settings.rows, settings.pitch_mm)
    else:
        points = find_charuco(light, settings.columns, settings.rows, settings.pitch_mm, settings.marker_mm)
    points.homography()  # refuses a photo with too few points, here where it can still be named
    return points


def _check_same_camera(path: Path, first: Photo) -> list[str]:
    metadata = read_metadata(path)
    if metadata.size_px != first.size_px:
        sizes = "It has {} × {} pixels, but the first photo {} × {}".format(*metadata.size_px, *first.size_px)
        raise InputError(
            path, sizes, "Keep the camera as it is and move the target, or remove this photo from `photos`"
        )
    changed = focal_length_warnings(metadata.focal_length_mm, first.metadata.focal_length_mm, "the first photo")
    return [f"{path.name}: {warning}" for warning in changed]


def _check_fit(result: Calibrated, settings: CalibrationSettings, photo: Photo) -> Iterator[str]:
    assert settings.pitch_mm
    first = result.evidence[0]
    pitch_px = settings.pitch_mm / np.median(result.calibration.mm_per_px_at(first.points_px))
    mend = "Mount the target on something flat and stiff, and keep it sharp and free of glare"
    for one in result.evidence:
        misfit = f"The target misses a flat, even grid by {one.rms_px:.2f} px rms"
        if one is first and one.rms_px > _NO_FIT_OF_PITCH * pitch_px:
            raise InputError(one.photo, misfit, mend)
        if one.rms_px > max(_POOR_FIT_PX, _POOR_FIT_OF_FRAME * max(photo.size_px)):
            yield f"{one.photo.name}: {misfit}. {mend}."
        elif np.mean(~one.used) > _MOST_LEFT_OUT:
            yield f"{one.photo.name}: {np.sum(~one.used)} points did not fit and were left out. {mend}."
