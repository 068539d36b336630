"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import re
import unicodedata
from pathlib import Path

from meltflow.campaign.readers.code_pages import decode_legacy
from meltflow.campaign.readers.limits import TABLE_BYTES, YAML_BYTES, Limit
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


def read_text(path: Path, limit: Limit = TABLE_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page.

    Lines end in "\\n", accents and Hangul are composed (NFC), and no byte-order mark is left.
    """
    data = read_bytes(path, limit)
    try:
        text = _decode(data)
    except UnicodeError:
        raise InputError(path, "It begins as Unicode text and goes on as something else", _SAVE_AS_UTF8) from None
    text = text.rstrip("\x1a")  # DOS's end-of-file mark, which some loggers still write
    if re.search(r"[\x00-\x08\x0e-\x1f]", text) or text.startswith("{\\rtf"):
        raise InputError(path, "It is not a plain text file", _SAVE_AS_UTF8)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def tab_advice(path: Path, *, indentation_only: bool = False) -> str:
    """A mend that names the first tab in a YAML file, or nothing. Tabs are read as spaces, and cannot be seen."""
    try:
        lines = read_text(path, YAML_BYTES).split("\n")
    except InputError:
        return ""
    pattern = r" *\t\s*[^#\s]" if indentation_only else r"[^#\t]*\t"
    line = next((number for number, text in enumerate(lines, 1) if re.match(pattern, text)), None)
    return f"Line {line} has a tab, which counts as up to 4 spaces: use spaces, not tabs" if line else ""


def read_bytes(path: Path, limit: Limit = TABLE_BYTES) -> bytes:
    """A file's content, or an InputError that says why it cannot be had."""
    try:
        limit.check(path, Path(path).stat().st_size)
        if not Path(path).is_file():
            raise InputError(path, "It is not an ordinary file", "Put the file itself in its place")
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
        return decode_legacy(data)
