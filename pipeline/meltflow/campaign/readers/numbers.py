"""Numbers as people and spreadsheets spell them. A spelling with two meanings is refused, never guessed."""

import math
import re
import unicodedata
from typing import Literal

DecimalMark = Literal[".", ","]

# For each unit that ends a column's name, the spellings a file may use and their size in that unit.
UNITS: dict[str, dict[str, float]] = {
    "s": {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "초": 1, "ms": 1e-3}
    | {"min": 60, "mins": 60, "minutes": 60, "분": 60, "h": 3600, "hr": 3600, "hours": 3600},
    "mm": {"mm": 1, "cm": 10, "m": 1e3, "um": 1e-3, "μm": 1e-3},
    "deg": {"deg": 1, "degrees": 1, "°": 1},
    "c": {"c": 1, "°c": 1, "degc": 1, "deg_c": 1},
    "v": {"v": 1, "mv": 1e-3},
    "a": {"a": 1, "ma": 1e-3, "ua": 1e-6, "μa": 1e-6},
}

_NUMBER = re.compile(r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]*[0-9]\.?)(?P<exponent>[eE][+-]?[0-9]+)?")
_TWO_MEANINGS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def parse_number(text: str, decimal_mark: DecimalMark | None = None) -> float:
    """The value of "3.5", "3,5", "1 234,5", "1,234.5", "2E-3" or a shutter speed such as "1/125".

    "1,234" and "1.234" need `decimal_mark`. Raises ValueError, whose text gives the cause and the mend.
    """
    plain = plain_text(text)
    if fraction := re.fullmatch(r"1 ?/ ?([1-9][0-9]*)", plain):
        return 1 / float(fraction[1])
    match = _NUMBER.fullmatch(plain)
    if match and is_ambiguous(plain) and decimal_mark is None:
        whole, rest = re.split(r"[.,]", plain)
        raise ValueError(
            f"{text!r} may mean {whole}.{rest} or {whole}{rest}. Write {whole}.{rest}0 or {whole}{rest} to say which"
        )
    digits = match and _ungrouped(match["digits"], _own_mark(plain) or decimal_mark)
    if not match or not digits:
        raise ValueError(f"{text!r} is not a number. Write digits only, such as 12.5")
    value = float(match["sign"] + digits + (match["exponent"] or ""))
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large. Check its exponent")
    return value


def is_ambiguous(text: str) -> bool:
    """Whether the number's one mark could stand before decimals or between thousands."""
    return _TWO_MEANINGS.fullmatch(plain_text(text).lstrip("+-")) is not None


def decimal_mark_of(texts: list[str]) -> DecimalMark | None:
    """The decimal mark that these numbers prove, if they prove one and agree on it."""
    marks = {_own_mark(plain_text(text)) for text in texts} - {None}
    return marks.pop() if len(marks) == 1 else None


def split_unit(text: str, unit: str) -> tuple[str, float | None]:
    """Part "12 min" into "12" and the size of a minute in `unit`. The size is None if no such unit is written."""
    match = re.fullmatch(r"(.*[0-9]) ?([^0-9 ]+)", plain_text(text))
    size = match and UNITS.get(unit, {}).get(match[2].casefold())
    return (match[1], size) if match and size else (text, None)


def plain_text(text: str) -> str:
    """Text with full-width digits, no-break spaces and typeset signs made plain."""
    if text.isascii():
        return text.strip()
    # NFKC would turn 10² into 102.
    kept = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    return kept.translate(str.maketrans("−–’", "--'", "\u200b\u200e\u200f")).strip()


def _own_mark(plain: str) -> DecimalMark | None:
    match = _NUMBER.fullmatch(plain)
    marks = re.findall(r"[.,]", plain)
    if not match or not marks or is_ambiguous(plain):
        return None
    last_is_decimal = marks.count(marks[-1]) == 1
    mark: DecimalMark = "." if (marks[-1] == ".") == last_is_decimal else ","
    return mark if _ungrouped(match["digits"], mark) else None


def _ungrouped(digits: str, decimal_mark: DecimalMark | None) -> str | None:
    """The digits as Python spells them, or None unless the thousands come in threes."""
    whole, _, decimals = digits.partition(decimal_mark or ".")
    grouped = re.fullmatch(r"[0-9]*|[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*", whole)
    if not grouped or not re.fullmatch(r"[0-9]*", decimals):
        return None
    return f"{re.sub(r'[^0-9]', '', whole)}.{decimals}"
