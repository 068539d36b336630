"""What a file says of how its values stand for light."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from meltflow.errors import InputError

_PQ_CODE, HLG_CODE = 16, 18


@dataclass(frozen=True)
class ToneCurve:
    """A standard curve, a `power` (light is the value to the `exponent`), or a `table` of light at even steps."""

    name: Literal["srgb", "linear", "bt709", "hlg", "power", "table"]
    exponent: float = 1.0
    table: tuple[float, ...] = ()


SRGB, LINEAR = ToneCurve("srgb"), ToneCurve("linear")

# ITU-T H.273, table 3. SMPTE 240M (7) is within 0.3 % of full scale of BT.709.
_CURVE_OF_CODE = dict.fromkeys((1, 6, 7, 11, 12, 14, 15), ToneCurve("bt709")) | {
    4: ToneCurve("power", 2.2),
    5: ToneCurve("power", 2.8),
    8: LINEAR,
    13: SRGB,
    17: ToneCurve("power", 2.6),
    HLG_CODE: ToneCurve("hlg"),
}


def coded_curve(path: Path, code: int | None) -> ToneCurve | None:
    """The curve of an H.273 code, as in video, HEIC and a PNG's cICP. None if it names none."""
    if code == _PQ_CODE:
        cause = "The file has an HDR tone curve (PQ), which is made for a screen and cannot be turned back into light"
        raise InputError(path, cause, "Turn HDR off in the camera")
    return _CURVE_OF_CODE.get(code or 0)
