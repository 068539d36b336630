"""A photo file as an upright image in linear light.

Fully transparent pixels count as black. Raw files keep the sensor's own channels, with no white balance or sharpening.
"""

import math
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats
from meltflow.camera.decode import Jpeg, Values, decode, upright
from meltflow.camera.laser import CLIPPED_FROM, LumaCurve, channel_weights, luma_curve
from meltflow.camera.playback import stored_frames
from meltflow.camera.srgb import linear_to_srgb
from meltflow.camera.tone import to_light, to_values
from meltflow.campaign.headers.formats import COPY_AGAIN, photo_format, refusing_damage
from meltflow.campaign.headers.metadata import Metadata, read_metadata
from meltflow.campaign.headers.tone import LINEAR, SRGB, ToneCurve
from meltflow.campaign.headers.video import read_video
from meltflow.campaign.settings.base import Encoding
from meltflow.errors import InputError

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
# Channels are mixed a band at a time, which keeps the temporaries small and in cache.
_BAND_PIXELS = 1 << 17
_SAMPLE_PIXELS = 50_000


class Photo:
    """Upright stored values, and the light they stand for. Light is float32, with 1 as full scale."""

    def __init__(
        self,
        pixels: Values,
        metadata: Metadata,
        full_scale: float,
        encoding: Literal["srgb", "linear"] | ToneCurve,
        white_balance: tuple[float, float, float] = (1.0, 1.0, 1.0),
    ) -> None:
        self._values = pixels
        self.metadata = metadata
        self.full_scale = full_scale
        self.curve = encoding if isinstance(encoding, ToneCurve) else ToneCurve(encoding)
        self.encoding = self.curve.name
        self._white_balance = white_balance

    @property
    def pixels(self) -> Values:
        """The stored values, H×W or H×W×3 RGB."""
        return self._values

    @property
    def size_px(self) -> tuple[int, int]:
        """Width and height."""
        return self._values.shape[1], self._values.shape[0]

    @property
    def levels(self) -> Values:
        """One H×W plane of stored values that shows the scene, at no cost: for quick looks, not for measuring."""
        return self._values if self._values.ndim == 2 else self._values[..., int(self._laser_weights.argmax())]

    @property
    def clipped_level(self) -> float:
        """The value of `levels` from which a pixel counts as clipped."""
        return self.full_scale * float(to_values(self.curve, np.array(CLIPPED_FROM)))

    def light(self, values: Values) -> Floats:
        """The light for any stored values of this photo, such as a crop of `pixels`."""
        if self.encoding == "linear":
            return np.multiply(values, np.float32(1 / self.full_scale), dtype=np.float32)
        if values.dtype.kind == "f":
            return to_light(self.curve, values / self.full_scale).astype(np.float32)
        return _looked_up(values, self._light_table)

    def rgb(self) -> Floats:
        """H×W×3 light."""
        light = self.light(self.pixels)
        return light if light.ndim == 3 else np.dstack([light] * 3)

    def grey(self) -> Floats:
        """H×W luminance."""
        return self._mix(self.pixels, _LUMINANCE)

    def laser(self, like: "Photo | None" = None) -> Floats:
        """H×W light of the photo's one colour, in full scales of its strongest channel.

        In a JPEG it passes 1 where that channel alone is clipped. Read a dark frame `like` the photo it is for, so
        that both have one mix and one scale.
        """
        model = like if like is not None and like._values.dtype == self._values.dtype else self
        return model._laser_of(self)

    def clipped(self) -> Bools:
        """True where `laser` rests on a clipped channel, and so is not to be trusted."""
        values = self._values
        level = self.clipped_level if values.dtype.kind == "f" else math.ceil(self.clipped_level)
        if values.ndim == 2:
            return values >= level
        first, *others = np.flatnonzero(self._laser_weights)
        clipped = values[..., first] >= level
        for channel in others:
            clipped |= values[..., channel] >= level
        return clipped

    def with_laser(self, light: Floats, clipped: Bools) -> "Photo":
        """The same photo, but for what `laser` and `clipped` give. It counts as linear: no camera bent this light."""
        return _Relit(self, light, clipped)

    def preview(self, longest_px: int) -> NDArray[np.uint8]:
        """8-bit sRGB RGB for showing, at most `longest_px` a side. A dim linear photo is brightened."""
        shrink = max(1, max(self.size_px) / longest_px)
        size_px = [max(1, round(side / shrink)) for side in self.size_px]
        small = cv2.resize(self._colour_for(shrink), size_px, interpolation=cv2.INTER_AREA)
        if self.encoding == "linear":
            light = self.light(small) * (np.array(self._white_balance, np.float32) if small.ndim == 3 else 1)
            brightest = float(np.quantile(light[::3, ::3], 0.999))
            shown = 255 * linear_to_srgb(light * (0.5 / brightest if 0 < brightest < 0.5 else 1))
            small = np.rint(shown).astype(np.uint8)
        elif self.full_scale != 255 or small.dtype != np.uint8:
            small = cv2.convertScaleAbs(small, alpha=255 / self.full_scale)
        return np.asarray(small if small.ndim == 3 else cv2.cvtColor(small, cv2.COLOR_GRAY2RGB), np.uint8)

    def _colour_for(self, shrink: float) -> Values:
        return self.pixels

    def _laser_of(self, photo: "Photo") -> Floats:
        return self._mix(photo.pixels, self._laser_weights)

    @cached_property
    def _light_table(self) -> Floats:
        count = 256 if self._values.dtype == np.uint8 else 65536
        return to_light(self.curve, np.arange(count) / self.full_scale).astype(np.float32)

    @cached_property
    def _laser_weights(self) -> Floats:
        if self.pixels.ndim == 2:
            return _LUMINANCE
        step = max(1, round(math.sqrt(math.prod(self.size_px) / _SAMPLE_PIXELS)))
        return channel_weights(self.light(np.ascontiguousarray(self.pixels[::step, ::step])))

    def _mix(self, values: Values, weights: Floats) -> Floats:
        if values.ndim == 2:
            return self.light(values)
        mixed = np.empty(values.shape[:2], np.float32)
        rows = max(1, _BAND_PIXELS // values.shape[1])
        alone = int(weights.argmax()) if np.count_nonzero(weights) == 1 else None
        for top in range(0, len(values), rows):
            band = values[top : top + rows]
            if alone is None:
                mixed[top : top + rows] = cv2.transform(self.light(band), weights[None])
            else:
                mixed[top : top + rows] = self.light(cv2.extractChannel(band, alone))
        return mixed


class _ColourJpeg(Photo):
    """A JPEG with a gamma, whose streaks are measured in its luma. The colour is decoded only when it is asked for."""

    def __init__(self, jpeg: Jpeg, metadata: Metadata, curve: ToneCurve) -> None:
        self._jpeg = jpeg
        self._stored_luma = jpeg.luma()
        super().__init__(upright(self._stored_luma, metadata.orientation), metadata, 255, curve)

    @cached_property
    def pixels(self) -> Values:
        return upright(self._jpeg.rgb(), self.metadata.orientation)

    @property
    def clipped_level(self) -> float:
        return self._luma_curve.clipped_level

    @cached_property
    def _luma_curve(self) -> LumaCurve:
        return luma_curve(self._stored_luma, self._jpeg.rgb(8), self.curve)

    def _laser_of(self, photo: Photo) -> Floats:
        values = photo._values
        return _looked_up(
            values if values.ndim == 2 else cv2.cvtColor(values, cv2.COLOR_RGB2GRAY), self._luma_curve.light
        )

    def _colour_for(self, shrink: float) -> Values:
        # A size that does not divide would shift the picture under the overlay drawn on it.
        steps = [step for step in (2, 4, 8) if step <= shrink and not any(side % step for side in self.size_px)]
        if not steps or "pixels" in vars(self):
            return self.pixels
        return upright(self._jpeg.rgb(steps[-1]), self.metadata.orientation)


class _Relit(Photo):
    def __init__(self, photo: Photo, light: Floats, clipped: Bools) -> None:
        super().__init__(photo._values, photo.metadata, photo.full_scale, LINEAR)
        self._photo, self._light, self._clipped = photo, light, clipped

    def clipped(self) -> Bools:
        return self._clipped.copy()

    def _laser_of(self, photo: Photo) -> Floats:
        return self._light.copy() if photo is self else self._photo._laser_of(photo)


def read_photo(path: Path | str, *, page: int = 0, encoding: Encoding = "auto") -> Photo:
    """Read one photo, one `page` (from 0) of a TIFF, or one frame of a video. Raises InputError if it cannot be used.

    With `encoding` "auto", the file's own tone curve holds. If it names none, 8-bit photos are taken as sRGB and deeper
    ones as linear. Raw files are always linear.
    """
    path = Path(path)
    metadata, kind = read_metadata(path, page=page), photo_format(path)
    if kind == "video":
        return _read_frame(path, page, metadata, encoding)
    with refusing_damage(path, kind):
        if kind == "JPEG" and (jpeg := Jpeg(path)).header.has_luma and jpeg.header.bits == 8:
            curve = chosen_curve(encoding, jpeg.curve or SRGB)
            if curve != LINEAR:
                return _ColourJpeg(jpeg, metadata, curve)
        decoded = decode(path, kind, page)
        pixels = upright(decoded.values, metadata.orientation)
    of_file = decoded.curve or (SRGB if pixels.dtype == np.uint8 else LINEAR)
    curve = of_file if kind == "raw" else chosen_curve(encoding, of_file)
    metadata = replace(metadata, size_px=(pixels.shape[1], pixels.shape[0]))
    return Photo(pixels, metadata, decoded.full_scale or _full_scale(pixels, curve), curve, decoded.white_balance)


def chosen_curve(encoding: Encoding, of_file: ToneCurve) -> ToneCurve:
    """The user's word outranks the file's."""
    return of_file if encoding == "auto" else ToneCurve(encoding)


def _read_frame(path: Path, index: int, metadata: Metadata, encoding: Encoding) -> Photo:
    video = read_video(path)
    for _, values in stored_frames(path, video, range(index, index + 1)):
        return Photo(values, metadata, 255, chosen_curve(encoding, video.curve))
    raise InputError(path, f"Frame {index + 1} is damaged", COPY_AGAIN)


def _looked_up(values: Values, table: Floats) -> Floats:
    return np.asarray(cv2.LUT(values, table), np.float32) if values.dtype == np.uint8 else table[values]


def _full_scale(pixels: Values, curve: ToneCurve) -> float:
    """The top of the range, where the file does not state it: cameras store 10, 12 or 14 bits unscaled in 16."""
    if pixels.dtype == np.uint8:
        return 255
    if pixels.dtype == np.uint16 and curve != LINEAR:
        return 65535
    highest = float(pixels.max())
    if highest == 1023 or (pixels.dtype.kind == "f" and highest in (1, 255)):
        return highest
    tops = (4095, 16383, 65535) if pixels.dtype == np.uint16 else (1, 4095, 16383, 65535)
    return next((top for top in tops if highest <= top), 2 * highest)
