"""A file's stored values, as grey or RGB, before they are set upright."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.campaign.headers.formats import Format
from meltflow.campaign.headers.metadata import tiff_pages
from meltflow.errors import InputError

Values = NDArray[Any]

# Codes of ITU-T H.273 for the PQ and HLG transfer curves.
_HDR_CURVES = (16, 18)
_FILLER = 128
_START_OF_SCAN, _END_OF_IMAGE = 0xDA, b"\xff\xd9"


@dataclass(frozen=True, eq=False)
class Decoded:
    """H×W or H×W×3 values of type uint8, uint16 or float32. `full_scale` is None where the file leaves it open."""

    values: Values
    full_scale: float | None = None
    white_balance: tuple[float, float, float] = (1.0, 1.0, 1.0)


def decode(path: Path, kind: Format, page: int) -> Decoded:
    """Decode any format. A broken file raises whatever its decoder does."""
    if kind == "TIFF":
        return _decode_tiff(path, page)
    if kind == "JPEG":
        return Decoded(Jpeg(path).rgb())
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
        # libjpeg fills the rest of a file that was cut short with grey, and calls that a warning.
        if self._data.find(_END_OF_IMAGE, self._first_scan()) < 0:
            raise ValueError("no end marker")
        header = self._open()
        self.is_grey = header.mode == "L"
        coded_as_rgb = header.info.get("adobe_transform") == 0 or bytes(part[0] for part in header.layer) == b"RGB"
        self.has_luma = header.mode == "RGB" and not coded_as_rgb

    def luma(self) -> Values:
        luma = self._by_opencv(cv2.IMREAD_GRAYSCALE)
        # A recovery program may have put an end marker on half a file.
        if np.all(luma[-1] == _FILLER) and np.median(luma[0]) != _FILLER:
            raise ValueError("pixels end early")
        return luma

    def rgb(self, shrink: int = 1) -> Values:
        """The colour at 1, 1/2, 1/4 or 1/8 of the size, rounded up. A grey file gives grey."""
        if self.is_grey:
            return self.luma()
        if shrink == 1:
            return self._by_opencv(cv2.IMREAD_COLOR_RGB)
        flags = {2: cv2.IMREAD_REDUCED_COLOR_2, 4: cv2.IMREAD_REDUCED_COLOR_4, 8: cv2.IMREAD_REDUCED_COLOR_8}
        return cv2.cvtColor(self._by_opencv(flags[shrink]), cv2.COLOR_BGR2RGB)

    def _by_opencv(self, flags: int) -> Values:
        values = cv2.imdecode(np.frombuffer(self._data, np.uint8), flags | cv2.IMREAD_IGNORE_ORIENTATION)
        if values is None:
            raise ValueError("libjpeg failed")
        return values

    def _open(self) -> Any:
        from PIL.JpegImagePlugin import JpegImageFile

        return JpegImageFile(io.BytesIO(self._data))

    def _first_scan(self) -> int:
        """Where the pixels start. The segments before may hold a thumbnail with an end marker of its own."""
        at = 2
        while True:
            at = self._data.index(b"\xff", at)
            marker = self._data[at + 1]
            if marker == _START_OF_SCAN:
                return at
            at += 1 if marker in (0x00, 0xFF) else 2 + int.from_bytes(self._data[at + 2 : at + 4])


def _decode_png(path: Path) -> Decoded:
    import imagecodecs

    data = path.read_bytes()
    if data.rfind(b"IEND") < 0:
        raise ValueError("no end chunk")
    return Decoded(_without_alpha(imagecodecs.png_decode(data)))


def _decode_bmp(path: Path) -> Decoded:
    from PIL.BmpImagePlugin import BmpImageFile

    with BmpImageFile(path) as image:
        return Decoded(np.array(image.convert("L" if image.mode in ("1", "L") else "RGB")))


def _decode_heic(path: Path) -> Decoded:
    import pi_heif

    # A 10-bit HEIC has a gamma curve too, so it is read as the 8-bit sRGB that viewers show.
    image = pi_heif.open_heif(path, convert_hdr_to_8bit=True)
    if image.info.get("nclx_profile", {}).get("transfer_characteristics") in _HDR_CURVES:
        cause = "The photo has an HDR tone curve (PQ or HLG), which cannot be turned back into light"
        raise InputError(path, cause, "Turn HDR off in the camera, or shoot raw or JPEG")
    return Decoded(_without_alpha(np.array(image)))


def _decode_raw(path: Path) -> Decoded:
    import rawpy

    with path.open("rb") as file, rawpy.imread(file) as raw:
        full_scale = 65535 * _saturation_share(raw)
        # The sensor's own channels, all of which clip at full scale. Bilinear demosaicing keeps them linear; the
        # cleverer kinds steer by green, which under a red or blue laser is noise.
        values = raw.postprocess(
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
    balance = (red / green, 1.0, blue / green) if min(red, green, blue) > 0 else (1.0, 1.0, 1.0)
    return Decoded(_without_alpha(values), full_scale, balance)


def _saturation_share(raw: Any) -> float:
    """Many sensors saturate short of the top of their file's range, and say where."""
    black = max(raw.black_level_per_channel)
    share = (min(raw.camera_white_level_per_channel or [0]) - black) / (raw.white_level - black)
    return float(share) if 0.6 < share < 1 else 1.0


def _decode_tiff(path: Path, page: int) -> Decoded:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        chosen = tiff.pages[tiff_pages(tiff)[page]].aspage()
        if max(np.add(chosen.dataoffsets, chosen.databytecounts)) > tiff.filehandle.size:
            raise ValueError("pixels past the end")
        kinds = tifffile.PHOTOMETRIC
        from_jpeg = chosen.photometric == kinds.YCBCR and chosen.compression == tifffile.COMPRESSION.JPEG
        plain = chosen.photometric in (kinds.MINISBLACK, kinds.MINISWHITE, kinds.RGB, kinds.PALETTE)
        if not (plain or from_jpeg) or chosen.imagedepth > 1:
            raise InputError(path, "The TIFF is neither grey nor RGB", "Save it as grey or RGB")
        values = chosen.asarray(maxworkers=1)
        if chosen.photometric == kinds.PALETTE and chosen.colormap is not None:
            colours = chosen.colormap.T
            return Decoded((colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)[values])
        if chosen.axes.startswith("S"):
            values = np.moveaxis(values, 0, -1)
        has_alpha = any(chosen.extrasamples)
        values = _without_alpha(values) if has_alpha else _colour_only(values)
        bits = int(np.max(chosen.bitspersample))
        return _plain_values(values, bits, inverted=chosen.photometric == kinds.MINISWHITE)


def _plain_values(values: Values, bits: int, *, inverted: bool) -> Decoded:
    """Any of TIFF's sample types as one of the three that Decoded allows."""
    if values.dtype.kind in "if" or bits > 16:
        values = np.nan_to_num(np.ascontiguousarray(values, np.float32), posinf=0, neginf=0)
        return Decoded(values.max() - values if inverted else values)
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
