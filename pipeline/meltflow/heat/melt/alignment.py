"""Check a series of faces against itself, and bring each into the first one's frame if the camera moved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from meltflow.camera.calibration import focal_length_warnings
from meltflow.camera.registration import Backdrop, Move, exif_turn_deg, register
from meltflow.shape.ice.face import Face

# The bench lies behind the face, so it shifts and shrinks less than the face does when the camera moves. This is the
# sd of that shortfall, as a share of the move: a specimen's depth over the camera's distance.
_PARALLAX = 0.15
_SIGNIFICANT_SD = 4
# Smaller moves are below what the edge and the axis are known to.
_LEAST_SCALE_CHANGE, _LEAST_TURN_DEG, _LEAST_SHIFT_RADII = 0.001, 0.5, 0.001
_RODS_AGREE = 0.015  # relative; with _ROD_SD_PX, how well a rod's diameter repeats between photos
_ROD_SD_PX = 0.2


@dataclass(frozen=True)
class Aligned:
    """A face in the first photo's pixels, and the errors that bringing it there adds."""

    face: Face
    move: Move | None = None
    scale_sd: float = 0.0
    shift_sd_mm: float = 0.0
    warnings: tuple[str, ...] = ()


def align(faces: Sequence[Face], backdrops: Mapping[str, Backdrop], fixed_camera: bool) -> list[Aligned]:
    """`faces` are in time order, and `backdrops` are by their names. The calibration is taken to fit the first."""
    return [Aligned(faces[0]), *(_aligned(faces[0], face, backdrops, fixed_camera) for face in faces[1:])]


def _aligned(first: Face, face: Face, backdrops: Mapping[str, Backdrop], fixed_camera: bool) -> Aligned:
    if first.name not in backdrops or face.name not in backdrops:
        return Aligned(face, warnings=_rod_warnings(first, face, 1.0))
    before, after = backdrops[first.name], backdrops[face.name]
    move = register(before, after)
    if move is None:
        return Aligned(face, warnings=_unregistered_warnings(first, face, before, after, fixed_camera))
    middle_px = face.outline.points_px.mean(axis=0)
    radius_px = np.linalg.norm(face.outline.points_px - middle_px, axis=1).mean()
    shift_px = float(np.linalg.norm(move.to_first(middle_px) - middle_px))
    scaled = abs(move.scale - 1) > max(_LEAST_SCALE_CHANGE, _SIGNIFICANT_SD * move.scale_sd)
    turned = abs(move.turn_deg) > max(_LEAST_TURN_DEG, _SIGNIFICANT_SD * np.degrees(move.scale_sd))
    shifted = shift_px > max(_LEAST_SHIFT_RADII * radius_px, _SIGNIFICANT_SD * move.shift_sd_px)
    # A face that shows its own axis may lie anywhere in the frame.
    borrows_axis = fixed_camera if face.axis is None else _shares_stated_axis(first, face)
    own_rotation = face.rotation_deg != first.rotation_deg
    if not (scaled or (turned and not own_rotation) or (shifted and borrows_axis)):
        return Aligned(face, warnings=_rod_warnings(first, face, 1.0))
    by_exif = turned and abs((move.turn_deg - exif_turn_deg(before, after) + 180) % 360 - 180) < 5 < abs(move.turn_deg)
    changes = {
        f"{100 * abs(move.scale - 1):.1f} % {'smaller' if move.scale > 1 else 'larger'}": scaled,
        f"turned by {move.turn_deg:.1f}°{', as their EXIF orientations differ' * by_exif}": turned,
        f"shifted by {shift_px * face.pixel_mm:.2f} mm": shifted and not by_exif,
    }
    warning = (
        f"The camera moved: against {first.name}, the bench appears {' and '.join(filter(changes.get, changes))}. "
        "The photo was registered to that one, whose scale and top are taken to be right."
    )
    moved = _in_first_frame(first, face, move)
    return Aligned(
        replace(moved, rotation_deg=face.rotation_deg - move.turn_deg) if own_rotation else moved,
        move,
        float(np.hypot(move.scale_sd, _PARALLAX * (move.scale - 1))),
        float(np.hypot(move.shift_sd_px, _PARALLAX * shift_px * (not by_exif))) * face.pixel_mm,
        (warning, *_rod_warnings(first, face, move.scale)),
    )


def _shares_stated_axis(first: Face, face: Face) -> bool:
    return bool(first.axis and face.axis and face.axis.source == "stated" and face.axis.owner == first.axis.owner)


def _in_first_frame(first: Face, face: Face, move: Move) -> Face:
    axis = face.axis
    if axis is not None and not _shares_stated_axis(first, face):
        point_px = move.to_first(axis.point_px)
        axis = replace(axis, point_px=point_px, point_mm=face.calibration.to_mm(point_px))
    return replace(face, outline=replace(face.outline, points_px=move.to_first(face.outline.points_px)), axis=axis)


def _unregistered_warnings(
    first: Face, face: Face, before: Backdrop, after: Backdrop, fixed_camera: bool
) -> tuple[str, ...]:
    """What can be said where the bench is blank, or is another one."""
    warnings = [*focal_length_warnings(after.focal_length_mm, before.focal_length_mm, first.name)]
    if sorted(before.size_px) != sorted(after.size_px):
        sizes = "{} × {} pixels, but {} × {}".format(*after.size_px, *before.size_px)
        warnings.append(f"The photo has {sizes} in {first.name}. One scale can hardly fit both: split the run.")
    if before.orientation != after.orientation and face.rotation_deg == first.rotation_deg:
        turn_deg = (first.rotation_deg + exif_turn_deg(before, after)) % 360
        warnings.append(
            f"The EXIF orientation differs from that of {first.name}, and a camera that points down sets it at random. "
            f"If the overlay shows the specimen turned, give this photo `rotation_deg: {turn_deg:g}` in section.photos."
        )
    if fixed_camera and face.axis is None:
        warnings.append(
            f"The axis is taken from an earlier photo, but nothing round the ice matches {first.name}, so a knock that "
            "moved the camera would not show. Keep something with a pattern in the frame."
        )
    return (*warnings, *_rod_warnings(first, face, 1.0))


def _rod_warnings(first: Face, face: Face, scale: float) -> tuple[str, ...]:
    """The rod lies in the face's own plane, so it shows a raised or lowered face, which the bench does not."""
    if first.rod is None or face.rod is None:
        return ()
    before_mm, now_mm = first.rod.diameter_mm, face.rod.diameter_mm * scale
    if abs(now_mm - before_mm) < max(_RODS_AGREE * before_mm, _SIGNIFICANT_SD * _ROD_SD_PX * face.pixel_mm):
        return ()
    return (
        f"The rod measures {now_mm:.2f} mm, but {before_mm:.2f} mm in {first.name}. If the camera's distance to the "
        "face changed, so did the scale, and Δr is wrong. Calibrate again, and give this photo a run of its own.",
    )
