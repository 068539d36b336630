import pytest

from meltflow.heat.melt.regimes import bracket_transitions, disagreement, expected_regime


@pytest.mark.parametrize(
    ("water_c", "regime"), [(2, "upflow"), (4.6, "upflow"), (4.7, "unsteady"), (5.9, "unsteady"), (6, "downflow")]
)
def test_the_papers_ranges(water_c, regime):
    assert expected_regime(water_c) == regime
    assert disagreement(regime, water_c) is None
    assert disagreement("undetermined", water_c) is None


def test_a_disagreement_says_whether_a_transition_is_near():
    assert "near a transition" in disagreement("downflow", 5.8)
    assert "Check water_temperature_c" in disagreement("downflow", 2.5)


def test_transitions_lie_between_the_nearest_runs():
    runs = [
        ("e", 7, "downflow"),
        ("a", 2.5, "upflow"),
        ("b", 4, "upflow"),
        ("c", 5, "unsteady"),
        ("x", 6, "undetermined"),
    ]
    first, second = bracket_transitions(runs)
    assert (first.lower_c, first.upper_c, first.lower_run, first.upper_run, first.status) == (4, 5, "b", "c", "ok")
    assert (second.lower_c, second.upper_c, second.status) == (5, 7, "ok")


def test_a_missing_side_is_open_and_runs_out_of_order_contradict():
    first, second = bracket_transitions([("a", 5, "upflow"), ("b", 4, "unsteady")])
    assert first.status == "contradictory"
    assert (second.lower_c, second.upper_c, second.status) == (5, None, "open")
