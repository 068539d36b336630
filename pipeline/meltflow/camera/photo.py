"""A photo file as an upright image in linear light."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats
from meltflow.camera.metadata import Metadata, photo_format, read_metadata, refusing_damage
from meltflow.camera.srgb import linear_to_srgb, srgb_to_linear

Encoding = Literal["auto", "srgb", "linear"]


@dataclass(frozen=True, eq=False)
class Photo:
    """Upright stored values (H×W, or H×W×3 RGB) and what turns them into light."""

    pixels: NDArray[Any]
    metadata: Metadata
    full_scale: float
    encoding: Literal["srgb", "linear"]

    @property
    def size_px(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]

    def _linear(self, values: NDArray[Any]) -> Floats:
        table = np.arange(256 if values.dtype == np.uint8 else 65536) / self.full_scale
        table = (srgb_to_linear(table) if self.encoding == "srgb" else table).astype(np.float32)
        return cv2.LUT(values, table) if values.dtype == np.uint8 else table[values]

    def rgb(self) -> Floats:
        light = self._linear(self.pixels)
        return light if light.ndim == 3 else cv2.cvtColor(light, cv2.COLOR_GRAY2RGB)

    def grey(self) -> Floats:
        light = self._linear(self.pixels)
        return light if light.ndim == 2 else light @ np.array([0.2126, 0.7152, 0.0722], np.float32)

    def laser(self) -> Floats:
        if self.pixels.ndim == 2:
            return self.grey()
        return self._linear(cv2.extractChannel(self.pixels, int(self.pixels[::8, ::8].mean((0, 1)).argmax())))

    def clipped(self) -> Bools:
        return self.laser() >= 0.98

    def preview(self, longest_px: int) -> NDArray[np.uint8]:
        shrink = min(1, longest_px / max(self.size_px))
        size = [max(1, round(side * shrink)) for side in self.size_px]
        small = cv2.resize(self.rgb(), size, interpolation=cv2.INTER_AREA)
        return np.rint(255 * linear_to_srgb(small)).astype(np.uint8)


def read_photo(path: Path | str, *, page: int = 0, encoding: Encoding = "auto") -> Photo:
    """Read one photo, upright."""
    path = Path(path)
    metadata = read_metadata(path)
    with refusing_damage(path, photo_format(path)):
        pixels = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
        assert pixels is not None
        if pixels.ndim == 3:
            pixels = cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
    if encoding == "auto":
        encoding = "srgb" if pixels.dtype == np.uint8 else "linear"
    return Photo(pixels, metadata, 255 if pixels.dtype == np.uint8 else 65535, encoding)
