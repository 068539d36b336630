from dataclasses import replace

import numpy as np
import pytest

from meltflow.flow.regime.classify import judge_regime
from meltflow.flow.regime.period import find_period
from meltflow.flow.regime.quantities import Quantities, describe_flow
from meltflow.flow.velocities import measure_velocities
from meltflow.synthetic.flows import FrontFlow, SideFlow
from meltflow.synthetic.streaks import path_lengths_px
from tests.flow.scenes import CAMERA, EXPOSURE_S, Formula, describe, detect

ANSWERS = {
    "upflow": ("upflow", ""),
    "reversing_plume": ("unsteady", "reversing_plume"),
    "surface_vortices": ("unsteady", "surface_vortices"),
    "downflow": ("downflow", ""),
}


def judge(flows, **options):
    return judge_regime([describe(flow, seed, **options).quantities for seed, flow in enumerate(flows)])


@pytest.mark.parametrize("pattern", ANSWERS)
@pytest.mark.parametrize("point", [0, 0.3])
def test_front_photos_alone_give_the_regime_with_swaying_plumes_and_pointed_ice(pattern, point):
    regime = judge([FrontFlow(pattern, sway=sway, point=point) for sway in (-0.3, 0.05, 0.3)])
    assert (regime.name, regime.unsteady_kind) == ANSWERS[pattern]
    assert regime.confidence > 0.85
    assert "of 3 front photos" in regime.evidence[0]


@pytest.mark.parametrize("pattern", ["upflow", "surface_vortices", "downflow"])
def test_a_side_photo_alone_gives_the_regime(pattern):
    assert judge([SideFlow(pattern)]).name == ANSWERS[pattern][0]


def test_more_photos_give_more_confidence():
    assert judge([FrontFlow("upflow")]).confidence < 0.85 < judge([FrontFlow("upflow")] * 3).confidence


@pytest.mark.parametrize(
    ("flows", "options", "reason"),
    [
        ([], {}, "No streak photo"),
        ([FrontFlow("upflow")], {"tracers": 10}, "too few streaks"),
        ([Formula(lambda x, y: (0 * x, 0 * y))], {}, "No plume stands out"),
        ([Formula(lambda x, y: (0 * x, 0 * y - 1))], {}, "No plume stands out"),
        ([FrontFlow("upflow")], {"size_px": (1400, 560)}, "No plume stands out"),
    ],
)
def test_too_little_evidence_is_undetermined(flows, options, reason):
    regime = judge(flows, **options)
    assert regime.name == "undetermined" and np.isnan(regime.confidence)
    assert reason in regime.evidence[0]


def test_a_plume_below_with_nothing_seen_near_the_ice_is_undetermined():
    blind = replace(describe(FrontFlow("downflow")).quantities, layer_fullness=np.nan, layer_count=0)
    assert judge_regime([blind] * 4).name == "undetermined"


def test_the_evidence_claims_nothing_that_was_not_measured():
    seen = describe(FrontFlow("upflow")).quantities
    assert "seen to rise in 1 of 1" in judge_regime([seen]).evidence[1] and "beside" in judge_regime([seen]).evidence[1]
    blind = judge_regime([replace(seen, rising_count=0, outer_speed_ratio=np.nan)] * 2)
    assert "was not measured" in blind.evidence[1] and "beside" not in " ".join(blind.evidence)
    assert blind.confidence < judge_regime([seen] * 2).confidence


def test_a_photo_full_of_false_streaks_has_no_say():
    detection, _ = detect(FrontFlow("downflow"), tracers=3000)
    lines, rng = detection.streaks.lines_px.copy(), np.random.default_rng(0)
    false = rng.random(len(lines)) < 0.55
    chords = rng.normal(0, 6, (false.sum(), 1, 2))
    lines[false] = detection.streaks.middle_px[false, None] + np.linspace(-0.5, 0.5, lines.shape[1])[:, None] * chords
    streaks = replace(detection.streaks, lines_px=lines, length_px=path_lengths_px(lines))
    found = measure_velocities(replace(detection, streaks=streaks), CAMERA, EXPOSURE_S)
    noisy = describe_flow(found.tracks, found.directions, found.body, "front")
    assert noisy.quantities.status == "incoherent" and "agree" in noisy.warnings[0]
    assert judge_regime([noisy.quantities]).name == "undetermined"
    assert judge_regime([noisy.quantities, describe(FrontFlow("downflow")).quantities]).name == "downflow"


@pytest.mark.parametrize("pattern", ANSWERS)
def test_a_photo_on_its_side_gives_no_regime(pattern):
    upright = FrontFlow(pattern)

    def turned(x, y):
        u, v = upright.velocity_mm_s(np.column_stack([y, -x])).T
        return -v, u

    regime = judge([Formula(turned)] * 2, size_px=(2000, 1400))
    assert regime.name == "undetermined" and "upright" in regime.evidence[0]


def test_a_plume_that_changes_sides_is_reversing_and_has_its_period():
    times = 60.0 * np.arange(70)
    swing = np.sin(2 * np.pi * times / 1800) + np.random.default_rng(0).normal(0, 0.2, len(times))
    photos = [
        Quantities("front", "ok", 900, 1, 50, "above" if up > 0 else "below", np.exp(up), np.exp(-up)) for up in swing
    ]
    regime = judge_regime(photos, list(times))
    assert (regime.name, regime.unsteady_kind) == ("unsteady", "reversing_plume")
    assert abs(regime.period.period_s - 1800) < 2.5 * regime.period.sd_s < 120
    assert judge_regime(photos).period is None
    assert judge_regime(photos[:40], list(times[:40])).period is None


@pytest.mark.parametrize("memory", [0, 0.8, 1])
def test_noise_and_drift_seldom_pass_for_a_period(memory):
    rng, times, found = np.random.default_rng(0), 60.0 * np.arange(40), 0
    for _ in range(40):
        signal = rng.normal(size=len(times))
        for index in range(1, len(times)):
            signal[index] += memory * signal[index - 1]
        found += find_period(times, [signal]) is not None
    assert found <= 2
