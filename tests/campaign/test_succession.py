import pytest

from meltflow.campaign.discovery.succession import shutter_gap


@pytest.mark.parametrize(
    ("interval_s", "stated", "gap"),
    [
        (8, None, 0),
        (7, None, 0),  # a clock of whole seconds
        (9, None, 0.125),
        (60, None, None),
        (0, None, None),
        (-8, None, None),
        (None, None, None),
        (None, True, 0),
        (8, False, None),
    ],
)
def test_only_exposures_that_follow_at_once_are_joined(interval_s, stated, gap):
    assert shutter_gap(interval_s, 8, stated) == gap
