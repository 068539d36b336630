import pytest

from meltflow.campaign.readers.numbers import parse_number

SPELLINGS = {
    "3,5": 3.5,
    " -.5 ": -0.5,
    "0,125": 0.125,
    "1234,567": 1234.567,
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
    "1\u00a0234,5": 1234.5,
    "1'234.5": 1234.5,
    "1,234,567": 1234567,
    "1,5E-3": 0.0015,
    "1.234e2": 123.4,
    "−１２．５": -12.5,
    "1/125": 0.008,
}


@pytest.mark.parametrize(("text", "value"), SPELLINGS.items())
def test_spellings(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1,2,3", "12 34", "1.2.3", "10²", "1_000", "3/4", "1,23.4"]
)
def test_not_numbers(text):
    with pytest.raises(ValueError, match=r"not a number|too large"):
        parse_number(text)


def test_three_digits_after_one_mark_need_to_be_settled():
    with pytest.raises(ValueError, match=r"may mean 1\.234 or 1234"):
        parse_number("1,234")
    assert parse_number("1,234", ",") == 1.234
    assert parse_number("1,234", ".") == 1234
