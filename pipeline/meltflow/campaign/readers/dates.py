"""Dates and times as people and spreadsheets spell them. A spelling with two meanings is refused, never guessed."""

import re
from datetime import datetime, timedelta

from meltflow.campaign.readers.numbers import plain_text

_MEND = "Write it like 2026-03-02 23:30:00"
_MONTH_NAMES = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?P<date>.+?)(?:t|,? +(?:at +)?|_)(?P<before>오전|오후|am|pm)? ?"
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<after>[ap]\.?m\.?)? ?(?P<zone>z|(?:utc|gmt)(?![+-])|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.:]) ?(\d{1,2})\2 ?(\d{1,4})\.?")


def parse_datetime(text: str, day_first: bool | None = None) -> datetime:
    """The clock's reading in "2026-03-02 23:30", "2.3.2026 23:30:00", "2 Mar 2026 11:30 PM" and the like.

    A time zone is dropped, as cameras keep local time. "02/03/2026" needs `day_first`; a date without a time of
    day is refused. Raises ValueError, whose text gives the cause and the mend.
    """
    clock = _match_clock(text)
    if clock is None:
        raise ValueError(f"{text!r} is not a date with a time of day. {_MEND}")
    readings = _readings(clock["date"])
    if len(set(readings.values())) > 1 and day_first is None:
        first, second = (f"{date.day} {date:%B %Y}" for date in readings.values())
        raise ValueError(f"{text!r} may mean {first} or {second}. {_MEND}")
    time = _time_of_day(clock)
    if not readings or time is None:
        raise ValueError(f"{text!r} is not a possible date and time with a four-digit year. {_MEND}")
    return readings.get(day_first, next(iter(readings.values()))) + time


def utc_offset_s(text: str) -> float | None:
    """How far ahead of UTC a date's clock is, if the text says."""
    clock = _match_clock(text)
    if clock is None or not clock["zone"]:
        return None
    digits = re.sub(r"\D", "", clock["zone"]).ljust(4, "0")
    return (-1 if "-" in clock["zone"] else 1) * (3600 * int(digits[:2]) + 60 * int(digits[2:]))


def looks_like_datetime(text: str) -> bool:
    """Whether the text is something followed by a time of day."""
    return _match_clock(text) is not None


def day_comes_first(texts: list[str]) -> bool | None:
    """The order of day and month that these dates prove, if they prove one and agree on it."""
    dates = {clock["date"] for clock in map(_match_clock, texts) if clock}
    orders = {order for readings in map(_readings, dates) if len(readings) == 1 for order in readings} - {None}
    return orders.pop() if len(orders) == 1 else None


def parse_duration_s(text: str) -> float | None:
    """The seconds in "1:30:00", or None for another spelling. "1:30" raises ValueError."""
    plain = plain_text(text)
    if re.fullmatch(r"\d+:\d\d([.,]\d+)?", plain):
        raise ValueError(f"{text!r} may mean hours or minutes. Write seconds, or hours:minutes:seconds")
    match = re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", plain)
    return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", ".")) if match else None


def _match_clock(text: str) -> re.Match[str] | None:
    return _CLOCK.fullmatch(plain_text(text).lower())


def _time_of_day(clock: re.Match[str]) -> timedelta | None:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    half = clock["before"] or clock["after"]
    if hour > (12 if half else 23) or minute > 59 or second >= 60:
        return None
    if half:
        hour = hour % 12 + (12 if half.startswith(("p", "오후")) else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _readings(date: str) -> dict[bool | None, datetime]:
    """The days that `date` can mean, keyed by whether the day comes first (None where the spelling settles it)."""
    readings = {}
    for order, (year, month, day) in _orders(date).items():
        try:
            if year >= 1000:
                readings[order] = datetime(year, month, day)
        except ValueError:
            continue
    return readings


def _orders(date: str) -> dict[bool | None, tuple[int, int, int]]:
    if korean := re.fullmatch(r"(\d{4})년 ?(\d{1,2})월 ?(\d{1,2})일", date):
        return {None: (int(korean[1]), int(korean[2]), int(korean[3]))}
    if numeric := _NUMERIC_DATE.fullmatch(date):
        first, second, third = int(numeric[1]), int(numeric[3]), int(numeric[4])
        if len(numeric[1]) == 4:
            return {None: (first, second, third)}
        if numeric[2] == ".":  # nobody puts the month first between points
            return {None: (third, second, first)}
        return {True: (third, second, first), False: (third, first, second)}
    words = re.findall(r"[a-z]{3,}", date)
    months = [i for i, name in enumerate(_MONTH_NAMES.split(), 1) if any(map(name.startswith, words))]
    numbers = sorted(map(int, re.findall(r"\d+", date)))
    return {None: (numbers[1], months[0], numbers[0])} if len(months) == 1 and len(numbers) == 2 else {}
