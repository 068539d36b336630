"""Draws measurements over a photo. It runs for every photo, so it uses OpenCV and not matplotlib."""

import textwrap
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from meltflow.arrays import Bools, Floats, Ints
from meltflow.errors import InputError
from meltflow.report import palette

_FRACTION_BITS = 4
_SUBPIXELS = 1 << _FRACTION_BITS
# OpenCV's fixed-point drawing overflows beyond this many pixels.
_FARTHEST_PX = 30_000
# On a back-lit photo a light line needs a dark edge to be seen.
_PALE_LEVEL = 140
_LIT_LEVEL = 100
_CASING = (70, 70, 70)
# The picture's longer side, in heights of text. A legend must be legible in the page's thumbnails, some 450 px across.
_SIDE_PER_CAPTION, _SIDE_PER_NOTE, _SMALLEST_TEXT_PX = 40, 60, 11
_JPEG = [
    *(cv2.IMWRITE_JPEG_QUALITY, 85),
    # Thin coloured lines lose their colour when chroma is subsampled.
    *(cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444),
]
_ENCODINGS = {".jpg": _JPEG, ".jpeg": _JPEG, ".png": [cv2.IMWRITE_PNG_COMPRESSION, 1]}


class Overlay:
    """A preview of a photo to draw on, in the full photo's pixels.

    Positions are (x, y) with the first pixel's centre at (0, 0). Widths and radii are in the preview's pixels.
    Colours are #rrggbb. Positions that are not finite are passed over, and break a line.
    """

    def __init__(self, preview_rgb: Ints, size_px: tuple[int, int]) -> None:
        self.plain: Ints = np.ascontiguousarray(preview_rgb, dtype=np.uint8)
        self._picture = _ground(self.plain)
        height, width = self.plain.shape[:2]
        self._scale = np.array([width / size_px[0], height / size_px[1]])
        self._is_pale = self._picture[::16, ::16].mean() > _PALE_LEVEL
        self._caption_px, self._note_px = (
            max(_SMALLEST_TEXT_PX, round(max(width, height) / share)) for share in (_SIDE_PER_CAPTION, _SIDE_PER_NOTE)
        )

    def lines(self, polylines: Iterable[ArrayLike], colour: str, *, width: int = 1, closed: bool = False) -> None:
        """Draw each (N, 2) polyline."""
        loops = (_closed(line) if closed else line for line in polylines)
        self._stroke([piece for line in loops for piece in _finite_pieces(self._placed(line))], colour, width)

    def points(self, points_px: ArrayLike, colour: str, *, radius: float = 2.5, filled: bool = False) -> None:
        """Draw a small ring, or a disc, round each of the (N, 2) points."""
        ink, size, thickness = palette.rgb(colour), round(radius * _SUBPIXELS), cv2.FILLED if filled else 1
        for centre in _fixed_point(_finite(self._placed(points_px))).tolist():
            cv2.circle(self._picture, centre, size, ink, thickness, cv2.LINE_AA, _FRACTION_BITS)

    def crosses(self, points_px: ArrayLike, colour: str, *, radius: float = 8, width: int = 1) -> None:
        """Draw a plus sign on each of the (N, 2) points."""
        arms = radius * np.array([[[-1, 0], [1, 0]], [[0, -1], [0, 1]]])
        self._stroke((_finite(self._placed(points_px))[:, None, None] + arms).reshape(-1, 2, 2), colour, width)

    def arrows(self, tails_px: ArrayLike, heads_px: ArrayLike, colour: str, *, width: int = 1, head: float = 5) -> None:
        """Draw an arrow from each tail to its head. `head` is the length of the barbs."""
        tails, heads = self._placed(tails_px), self._placed(heads_px)
        lengths = np.linalg.norm(heads - tails, axis=1)
        drawable = np.isfinite(lengths) & (lengths > 0)
        tails, heads = tails[drawable], heads[drawable]
        back = head * (tails - heads) / lengths[drawable, None]
        aside = 0.45 * back[:, ::-1] * (1, -1)
        self._stroke(np.stack([tails, heads], axis=1), colour, width)
        self._stroke(np.stack([heads + back + aside, heads, heads + back - aside], axis=1), colour, width)

    def shade(self, mask: Bools, colour: str = palette.MASKED, *, opacity: float = 0.3) -> None:
        """Tint where `mask` is true. The mask covers the whole photo, at any resolution."""
        height, width = self._picture.shape[:2]
        cover = cv2.resize(np.asarray(mask, np.uint8), (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
        blend = np.column_stack([(1 - opacity) * np.eye(3), opacity * np.array(palette.rgb(colour))])
        cv2.copyTo(cv2.transform(self._picture, blend), cover, self._picture)

    def label(self, text: str, at_px: ArrayLike | None = None, colour: str = palette.WHITE) -> None:
        """Write `text` on a dark plate beside a point, or in the top left corner."""
        text_px = self._caption_px if at_px is None else self._note_px
        letters = max(int(self._picture.shape[1] / (0.6 * text_px)), 8)
        rows = [[(row, colour)] for line in text.splitlines() for row in textwrap.wrap(line, letters)]
        for x, y in np.zeros((1, 2)) if at_px is None else _finite(self._placed(at_px)) + text_px / 2:
            self._paste(_plate(rows, text_px), x, y)

    def legend(self, entries: Mapping[str, str]) -> None:
        """Say what each colour means, along the bottom edge, in as few rows as fit."""
        font, room = _font(self._caption_px), self._picture.shape[1] - self._caption_px
        rows: list[list[tuple[str, str]]] = []
        for text, colour in entries.items():
            if not rows or font.getlength("".join(words for words, _ in rows[-1]) + f"   ■ {text}") > room:
                rows.append([])
            rows[-1] += [("   ■ " if rows[-1] else "■ ", colour), (text, palette.WHITE)]
        self._paste(_plate(rows, self._caption_px), 0, self._picture.shape[0])

    def drawn(self) -> Ints:
        """The preview with the drawing, as RGB."""
        return self._picture.copy()

    def save(self, path: Path) -> None:
        """Write the preview with the drawing, as PNG or JPEG by the suffix."""
        save_picture(self._picture, path)

    def _placed(self, points_px: ArrayLike) -> Floats:
        # Resizing keeps the frame's edges in place, and they lie half a pixel outside the first centre.
        return (np.asarray(points_px, dtype=float).reshape(-1, 2) + 0.5) * self._scale - 0.5

    def _stroke(self, polylines: Iterable[Floats], colour: str, width: int) -> None:
        fixed = [_fixed_point(line) for line in polylines]
        if self._is_pale:
            cv2.polylines(self._picture, fixed, False, _CASING, width + 1, cv2.LINE_AA, _FRACTION_BITS)
        cv2.polylines(self._picture, fixed, False, palette.rgb(colour), width, cv2.LINE_AA, _FRACTION_BITS)

    def _paste(self, plate: Ints, x: float, y: float) -> None:
        height, width = self._picture.shape[:2]
        plate = plate[:height, :width]
        left, top = int(np.clip(x, 0, width - plate.shape[1])), int(np.clip(y, 0, height - plate.shape[0]))
        under = self._picture[top : top + plate.shape[0], left : left + plate.shape[1]]
        under[:] = np.maximum(under // 5, plate)


def save_picture(picture_rgb: Ints, path: Path) -> None:
    """Write 8-bit RGB pixels as PNG or JPEG, by the suffix."""
    suffix = path.suffix.lower()
    if suffix not in _ENCODINGS:
        raise InputError(path, "A picture cannot be saved in this format", "End the name in .png or .jpg")
    # cv2.imwrite cannot open every non-ASCII path on Windows.
    _, encoded = cv2.imencode(suffix, cv2.cvtColor(picture_rgb, cv2.COLOR_RGB2BGR), _ENCODINGS[suffix])
    path.write_bytes(encoded.tobytes())


def _ground(picture_rgb: Ints) -> Ints:
    """A copy to draw on. A dark photo in one strong colour, as from a laser, turns grey: it would swallow some inks."""
    means = picture_rgb[::16, ::16].mean(axis=(0, 1))
    if means.min() >= means.max() / 2 or means.mean() > _LIT_LEVEL:
        return picture_rgb.copy()
    red, green, blue = cv2.split(picture_rgb)
    return np.asarray(cv2.cvtColor(cv2.max(cv2.max(red, green), blue), cv2.COLOR_GRAY2RGB), np.uint8)


def _closed(line: ArrayLike) -> Floats:
    points = np.asarray(line, dtype=float).reshape(-1, 2)
    return np.concatenate([points, points[:1]])


def _finite(points: Floats) -> Floats:
    return points[np.isfinite(points).all(axis=1)]


def _finite_pieces(line: Floats) -> list[Floats]:
    if np.isfinite(line.sum()):
        return [line] if len(line) else []
    pieces = np.split(line, np.flatnonzero(~np.isfinite(line).all(axis=1)))
    return [piece for piece in map(_finite, pieces) if len(piece)]


def _fixed_point(points: Floats) -> Ints:
    return np.rint(points.clip(-_FARTHEST_PX, _FARTHEST_PX) * _SUBPIXELS).astype(np.int32)


def _plate(rows: list[list[tuple[str, str]]], text_px: int) -> Ints:
    """Text on black. Each row is a list of words with their colour."""
    font, pad, pitch = _font(text_px), text_px // 3, round(1.25 * text_px)
    width = max((round(sum(font.getlength(text) for text, _ in row)) for row in rows), default=0)
    plate = Image.new("RGB", (width + 2 * pad, len(rows) * pitch + pad))
    pen = ImageDraw.Draw(plate)
    for at, row in enumerate(rows):
        x = float(pad)
        for text, colour in row:
            pen.text((x, pad // 2 + at * pitch), text, fill=colour, font=font)
            x += font.getlength(text)
    return np.asarray(plate)


@cache
def _font(size_px: int) -> ImageFont.FreeTypeFont:
    """The figures' typeface, which has Greek letters, found without the cost of importing matplotlib."""
    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    return ImageFont.truetype(Path(matplotlib.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", size_px)
