"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import re
import unicodedata
from pathlib import Path

from meltflow.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE_AS_UTF8 = "Save it as plain text in UTF-8 (in Excel: CSV UTF-8)"


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32, CP949 or Windows-1252.

    Lines end in "\\n", accents and Hangul are composed (NFC), and no byte-order mark is left.
    """
    data = read_bytes(path)
    try:
        text = _decode(data)
    except UnicodeError:
        raise InputError(path, "Its encoding is not UTF-8, UTF-16, CP949 or Windows-1252", _SAVE_AS_UTF8) from None
    text = text.rstrip("\x1a")  # DOS's end-of-file mark, which some loggers still write
    if re.search(r"[\x00-\x08\x0e-\x1f]", text) or text.startswith("{\\rtf"):
        raise InputError(path, "It is not a plain text file", _SAVE_AS_UTF8)
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", ""))


def read_bytes(path: Path) -> bytes:
    """A file's content, or an InputError that says why it cannot be had."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(path, f"It cannot be read ({error.strerror})", "Check its name and permissions") from None


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if data.count(0) > len(data) / 4:  # UTF-16 without a mark: every ASCII character has a zero byte
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp949") if _is_korean(data) else _decode_western(data)


def _is_korean(data: bytes) -> bool:
    """Western text can be valid CP949 by chance ("°C", "öß"), but then only as rare syllables or Chinese characters."""
    try:
        pairs = [character.encode("cp949") for character in data.decode("cp949") if not character.isascii()]
    except UnicodeError:
        return False
    everyday = sum(0xA1 <= first <= 0xC8 and second >= 0xA1 for first, second in pairs)
    return everyday > len(pairs) / 2


def _decode_western(data: bytes) -> str:
    if re.search(rb"[\xc0-\xff]{4}", data):  # no Western word has four accented letters in a row
        raise UnicodeError
    return data.decode("cp1252")
