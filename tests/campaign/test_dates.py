from datetime import datetime

import pytest

from meltflow.campaign.readers.dates import parse_datetime

SPELLINGS = """2026-03-14T23:30:00
2026-03-14 23:30:00+09:00
2026:03:14 23:30:00
2026/3/14 23:30
14.03.2026 23:30
14/03/2026 23:30:00
3/14/2026 11:30 PM
14-Mar-2026 23:30
Saturday, March 14, 2026 at 11:30 p.m.
2026. 3. 14. 오후 11:30:00
2026년 3월 14일 23:30"""


@pytest.mark.parametrize("text", SPELLINGS.splitlines())
def test_spellings(text):
    assert parse_datetime(text) == datetime(2026, 3, 14, 23, 30)


def test_twelve_at_night():
    assert parse_datetime("2026-03-14 12:05 AM") == datetime(2026, 3, 14, 0, 5)


def test_day_and_month_are_not_guessed():
    with pytest.raises(ValueError, match="2 March 2026 or 3 February 2026"):
        parse_datetime("02/03/2026 23:30")
    assert parse_datetime("02/03/2026 23:30", day_first=False).month == 2


@pytest.mark.parametrize("text", ["2026-03-14", "23:30", "14/03/26 23:30", "2026-02-30 10:00", "2026-03-14 25:00"])
def test_incomplete_or_impossible(text):
    with pytest.raises(ValueError, match="Write it like"):
        parse_datetime(text)
