"""A file's stored values, as grey or RGB, before they are set upright."""

import io
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.campaign.headers import exif
from meltflow.campaign.headers.formats import Format
from meltflow.campaign.headers.heif import open_heif
from meltflow.campaign.headers.icc import profile_curve
from meltflow.campaign.headers.jpeg import read_jpeg_header
from meltflow.campaign.headers.metadata import square_size_px
from meltflow.campaign.headers.png import has_narrow_range, png_curve
from meltflow.campaign.headers.tiff import TiffStack
from meltflow.campaign.headers.tone import LINEAR, SRGB, ToneCurve, coded_curve
from meltflow.errors import InputError

Values = NDArray[Any]

_FILLER = 128
_END_OF_IMAGE = b"\xff\xd9"


@dataclass(frozen=True, eq=False)
class Decoded:
    """H×W or H×W×3 values of type uint8, uint16 or float32. What the file leaves open is None."""

    values: Values
    full_scale: float | None = None
    white_balance: tuple[float, float, float] = (1.0, 1.0, 1.0)
    curve: ToneCurve | None = None


def decode(path: Path, kind: Format, page: int) -> Decoded:
    """Decode any format. A broken file raises whatever its decoder does."""
    if kind == "TIFF":
        return _decode_tiff(path, page)
    if kind == "JPEG":
        return Jpeg(path).decoded()
    return {"PNG": _decode_png, "BMP": _decode_bmp, "HEIC": _decode_heic, "raw": _decode_raw}[kind](path)


def upright(values: Values, orientation: int) -> Values:
    """Apply an EXIF orientation."""
    if orientation in (6, 8):
        return cv2.rotate(values, cv2.ROTATE_90_CLOCKWISE if orientation == 6 else cv2.ROTATE_90_COUNTERCLOCKWISE)
    if orientation >= 5:
        values = cv2.transpose(values)
    flip = {2: 1, 3: -1, 4: 0, 7: -1}.get(orientation)
    return values if flip is None else cv2.flip(values, flip)


class Jpeg:
    """A whole JPEG file in memory, which can be decoded in part: its luma alone, or its colour at a smaller size."""

    def __init__(self, path: Path) -> None:
        self._data = path.read_bytes()
        self.header = read_jpeg_header(io.BytesIO(self._data))
        # libjpeg fills the rest of a file that was cut short with grey, and calls that a warning.
        if self._data.find(_END_OF_IMAGE, self.header.length) < 0:
            raise ValueError("no end marker")

    @cached_property
    def curve(self) -> ToneCurve | None:
        if curve := profile_curve(self.header.profile):
            return curve
        gamma = exif.stated_gamma(exif.read_tags(self.header.exif))
        return ToneCurve("power", gamma) if gamma else None

    def decoded(self) -> Decoded:
        if self.header.bits == 8:
            return Decoded(self.rgb(), curve=self.curve)
        import imagecodecs

        return Decoded(imagecodecs.jpeg8_decode(self._data), 2**self.header.bits - 1, curve=self.curve)

    def luma(self) -> Values:
        luma = self._by_opencv(cv2.IMREAD_GRAYSCALE)
        # A recovery program may have put an end marker on half a file.
        if np.all(luma[-1] == _FILLER) and np.median(luma[0]) != _FILLER:
            raise ValueError("pixels end early")
        return luma

    def rgb(self, shrink: int = 1) -> Values:
        """The colour at 1, 1/2, 1/4 or 1/8 of the size, rounded up. A grey file gives grey."""
        if self.header.channels == 1:
            return self.luma()
        if shrink == 1:
            bgr = self._by_opencv(cv2.IMREAD_COLOR)
            return cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB, bgr)
        flags = {2: cv2.IMREAD_REDUCED_COLOR_2, 4: cv2.IMREAD_REDUCED_COLOR_4, 8: cv2.IMREAD_REDUCED_COLOR_8}
        return cv2.cvtColor(self._by_opencv(flags[shrink]), cv2.COLOR_BGR2RGB)

    def _by_opencv(self, flags: int) -> Values:
        values = cv2.imdecode(np.frombuffer(self._data, np.uint8), flags | cv2.IMREAD_IGNORE_ORIENTATION)
        if values is None:
            raise ValueError("libjpeg failed")
        return values


def _decode_png(path: Path) -> Decoded:
    import imagecodecs

    data = path.read_bytes()
    if data.rfind(b"IEND") < 0:
        raise ValueError("no end chunk")
    values, curve = _without_alpha(imagecodecs.png_decode(data)), png_curve(path, data)
    if not has_narrow_range(data):
        return Decoded(values, curve=curve)
    black, white = (level << 8 * (values.itemsize - 1) for level in (16, 235))
    return Decoded(np.clip(values, black, white) - black, white - black, curve=curve)


def _decode_bmp(path: Path) -> Decoded:
    from PIL.BmpImagePlugin import BmpImageFile

    with BmpImageFile(path) as image:
        return Decoded(np.array(image.convert("L" if image.mode in ("1", "L") else "RGB")))


def _decode_heic(path: Path) -> Decoded:
    image = open_heif(path)
    code, bits = image.info.get("nclx_profile", {}).get("transfer_characteristics"), image.info["bit_depth"]
    coded = coded_curve(path, code)
    # At any depth a HEIC has a gamma. The reader shifts deep values to the top of 16 bits.
    curve = profile_curve(image.info.get("icc_profile")) or coded or SRGB
    values = _without_alpha(np.array(image))
    return Decoded(values, (2**bits - 1) << (8 * values.itemsize - bits), curve=curve)


def _decode_raw(path: Path) -> Decoded:
    import rawpy

    with path.open("rb") as file, rawpy.imread(file) as raw:
        full_scale, size_px = 65535 * _saturation_share(raw), square_size_px(raw.sizes)
        stretched = raw.sizes.pixel_aspect != 1
        # The sensor's own channels, all of which clip at full scale. Bilinear demosaicing keeps them linear; the
        # cleverer kinds steer by green, which under a red or blue laser is noise.
        values: Values = raw.postprocess(
            demosaic_algorithm=rawpy.DemosaicAlgorithm.LINEAR,
            output_color=rawpy.ColorSpace.raw,
            user_wb=[1, 1, 1, 1],
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0,
            output_bps=16,
            user_flip=0,
        )
        red, green, blue = raw.camera_whitebalance[:3]
    if stretched and values.shape[1::-1] != size_px:
        values = cv2.resize(values, size_px, interpolation=cv2.INTER_LINEAR)
    balance = (red / green, 1.0, blue / green) if min(red, green, blue) > 0 else (1.0, 1.0, 1.0)
    return Decoded(_without_alpha(values), full_scale, balance, LINEAR)


def _saturation_share(raw: Any) -> float:
    """Many sensors saturate short of the top of their file's range, and say where."""
    black = max(raw.black_level_per_channel)
    share = (min(raw.camera_white_level_per_channel or [0]) - black) / (raw.white_level - black)
    return float(share) if 0.6 < share < 1 else 1.0


def _decode_tiff(path: Path, page: int) -> Decoded:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        stack = TiffStack(tiff)
        chosen = stack.directory(page)
        curve = profile_curve(chosen.iccprofile)
        kinds = tifffile.PHOTOMETRIC
        from_jpeg = chosen.photometric == kinds.YCBCR and chosen.compression == tifffile.COMPRESSION.JPEG
        plain = chosen.photometric in (kinds.MINISBLACK, kinds.MINISWHITE, kinds.RGB, kinds.PALETTE)
        if not (plain or from_jpeg) or chosen.imagedepth > 1:
            raise InputError(path, "The TIFF is neither grey nor RGB", "Save it as grey or RGB")
        values, *others = stack.planes(page)
        if others:
            return replace(
                _plain_values(np.dstack([values, *others]), chosen.bitspersample, inverted=False), curve=curve
            )
        if chosen.photometric == kinds.PALETTE and chosen.colormap is not None:
            colours = chosen.colormap.T
            return Decoded((colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)[values], curve=curve)
        if chosen.axes.startswith("S"):
            values = np.moveaxis(values, 0, -1)
        has_alpha = any(chosen.extrasamples)
        values = _without_alpha(values) if has_alpha else _colour_only(values)
        bits = int(np.max(chosen.bitspersample))
        return replace(_plain_values(values, bits, inverted=chosen.photometric == kinds.MINISWHITE), curve=curve)


def _plain_values(values: Values, bits: int, *, inverted: bool) -> Decoded:
    """Any of TIFF's sample types as one of the three that Decoded allows."""
    if (kind := values.dtype.kind) in "if" or bits > 16:
        values = np.nan_to_num(np.ascontiguousarray(values, np.float32), posinf=0, neginf=0)
        top = 2.0 ** (bits - (kind == "i")) - 1
        # Noise about a black of 0 dips a little below it. Otherwise black is the least integer, as MATLAB has it.
        if kind == "i" and np.median(values[::4, ::4]) < -top / 8:
            values, top = values + (top + 1), 2 * top + 1
        fills_its_type = kind != "f" and (bits == 8 or values.max() > top / 2)
        return Decoded(values.max() - values if inverted else values, top if fills_its_type else None)
    values = np.ascontiguousarray(values, np.uint8 if bits <= 8 else np.uint16)
    return Decoded(2**bits - 1 - values if inverted else values, None if bits == 16 else 2**bits - 1)


def _colour_only(values: Values) -> Values:
    if values.ndim == 2:
        return values
    return np.ascontiguousarray(values[..., :3] if values.shape[2] >= 3 else values[..., 0])


def _without_alpha(values: Values) -> Values:
    """What is fully transparent shows no light. An alpha channel of nothing but zeros is only padding."""
    colour = _colour_only(values)
    if values.ndim == 3 and values.shape[2] in (2, 4):
        transparent = values[..., -1] == 0
        if not transparent.all():
            colour[transparent] = 0
    return colour
