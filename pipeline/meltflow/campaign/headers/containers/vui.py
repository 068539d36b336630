"""The transfer curve named inside an H.264 or H.265 stream, which many files state nowhere else.

It stands in the video usability information (annex E of ITU-T H.264 and H.265), near the end of the sequence parameter
set. The fields before it have no fixed length, so each must be read to be passed. Comments give their names.
"""

import re
from collections.abc import Callable

from meltflow.campaign.headers.containers.stream import Colour

_HIGH_PROFILES = (44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244)
_H264_SPS, _H265_SPS, _EXTENDED_ASPECT = 7, 33, 255
PLAIN_COLOUR = b"\1\1"  # BT.709's primaries and transfer curve
# Encoders name HLG once more, in a message of its own (alternative_transfer_characteristics) of H.264 or H.265.
_HLG_NOTES = [(start + b"\x93\1\x12\x80", start + b"\x93\1\1\x80") for start in (b"\0\5\6", b"\0\1\6", b"\x4e\1")]


class _Bits:
    def __init__(self, unit: bytes) -> None:
        self._bits = "".join(f"{byte:08b}" for byte in unit.replace(b"\0\0\3", b"\0\0"))
        self._at = 0

    def take(self, count: int = 1) -> int:
        self._at += count
        if self._at > len(self._bits):
            raise ValueError("past the end")
        return int(self._bits[self._at - count : self._at] or "0", 2)

    def with_last(self, field: bytes) -> bytes:
        """The whole unit, with the bits last taken replaced."""
        new = "".join(f"{byte:08b}" for byte in field)
        bits = self._bits[: self._at - len(new)] + new + self._bits[self._at :]
        return re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", int(bits, 2).to_bytes(len(bits) // 8))

    def golomb(self, count: int = 1) -> int:
        """The last of `count` exponential-Golomb numbers."""
        value = 0
        for _ in range(count):
            value = self.take(2 * (self._bits.index("1", self._at) - self._at) + 1) - 1
        return value


def colour_in_avcc(record: bytes) -> Colour:
    """From an MP4's H.264 decoder configuration."""
    return _colour(record[8 : 8 + int.from_bytes(record[6:8])], _pass_h264_fields)


def colour_in_byte_stream(start: bytes) -> Colour:
    """From the start of a raw H.264 stream, as AVI holds it."""
    units = (unit for unit in start.split(b"\0\0\1") if unit and unit[0] & 31 == _H264_SPS)
    return _colour(next(units, b""), _pass_h264_fields)


def colour_in_hvcc(record: bytes) -> Colour:
    """From an MP4's H.265 decoder configuration."""
    at = 23
    while at + 3 <= len(record):
        kind, count, at = record[at] & 63, int.from_bytes(record[at + 1 : at + 3]), at + 3
        for _ in range(count):
            start, at = at + 2, at + 2 + int.from_bytes(record[at : at + 2])
            if kind == _H265_SPS:
                return _colour(record[start:at], _pass_h265_fields)
    return Colour()


def _colour(unit: bytes, pass_fields: Callable[[_Bits], None]) -> Colour:
    bits = _Bits(unit)
    try:
        pass_fields(bits)
        if not bits.take():  # vui_parameters_present
            return Colour()
        if bits.take() and bits.take(8) == _EXTENDED_ASPECT:
            bits.take(32)
        bits.take(bits.take())  # overscan
        if bits.take() and bits.take(5) & 1:  # video_signal_type_present, colour_description_present
            transfer, plain = bits.take(16) & 255, bits.with_last(PLAIN_COLOUR)
            return Colour(transfer, ((unit, plain), *_HLG_NOTES) if len(plain) == len(unit) else ())
    except ValueError:
        pass  # the frames may be sound all the same
    return Colour()


def _pass_h264_fields(bits: _Bits) -> None:
    profile = bits.take(32) >> 16 & 255
    bits.golomb()
    if profile in _HIGH_PROFILES:
        full_chroma = bits.golomb() == 3
        bits.take(full_chroma)
        bits.golomb(2)  # bit depths
        if bits.take(2) & 1:  # seq_scaling_matrix_present
            for index in range(12 if full_chroma else 8):
                if bits.take():
                    _pass_h264_scaling_list(bits, 16 if index < 6 else 64)
    order_type = bits.golomb(2)  # log2_max_frame_num, pic_order_cnt_type
    if order_type == 0:
        bits.golomb()
    elif order_type == 1:
        bits.take()
        bits.golomb(bits.golomb(3))
    bits.golomb()  # max_num_ref_frames
    bits.take()
    bits.golomb(2)  # size
    bits.take(2 - bits.take())  # frame_mbs_only, mb_adaptive_frame_field, direct_8x8_inference
    bits.golomb(4 * bits.take())  # cropping


def _pass_h264_scaling_list(bits: _Bits, length: int) -> None:
    scale = 8
    for _ in range(length):
        code = bits.golomb()
        scale = (scale + ((code + 1) // 2 if code % 2 else -(code // 2))) % 256
        if scale == 0:
            return


def _pass_h265_fields(bits: _Bits) -> None:
    sub_layers = bits.take(24) >> 1 & 7
    bits.take(96)  # profile, tier and level
    present = [bits.take(2) for _ in range(8 if sub_layers else 0)][:sub_layers]
    bits.take(sum(88 * (flags >> 1) + 8 * (flags & 1) for flags in present))
    bits.take(bits.golomb(2) == 3)  # chroma_format
    bits.golomb(2)  # size
    bits.golomb(4 * bits.take())  # conformance window
    order_bits = bits.golomb(3) + 4  # bit depths, log2_max_pic_order_cnt_lsb
    bits.golomb(3 * (sub_layers + 1 if bits.take() else 1) + 6)  # ordering, block sizes
    if bits.take() and bits.take():  # scaling_list_data
        for size in range(4):
            for _ in range(2 if size == 3 else 6):
                bits.golomb(min(64, 16 << 2 * size) + (size > 1) if bits.take() else 1)
    if bits.take(3) & 1:  # pcm_enabled
        bits.take(8)
        bits.golomb(2)
        bits.take()
    pictures = 0
    for index in range(bits.golomb()):  # short-term reference picture sets
        if index and bits.take():
            bits.take()
            bits.golomb()
            pictures = sum(bits.take() or bits.take() for _ in range(pictures + 1))
        else:
            pictures = bits.golomb() + bits.golomb()
            for _ in range(pictures):
                bits.golomb()
                bits.take()
    if bits.take():  # long-term reference pictures
        bits.take(bits.golomb() * (order_bits + 1))
    bits.take(2)
