"""Each figure is drawn from tables with the published columns, and what it plots is read back."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from meltflow.columns.catalogue import topics
from meltflow.columns.csv_text import csv_text, read_csv
from meltflow.report.figures import flutes, ice, ice_campaign, layer, wax, wax_campaign
from meltflow.report.style import save_figure
from meltflow.workflow.steps import campaign_figures, run_figures

COLUMNS = {name.removeprefix("<run>/"): columns for topic in topics() for name, columns in topic.TABLES.items()}
PHI_DEG = np.arange(360)


def published(**frames):
    """As a step reads them back: all declared columns, and no others."""
    texts = {f"{name}.csv": csv_text(pd.DataFrame(frame), COLUMNS[f"{name}.csv"]) for name, frame in frames.items()}
    return {name: read_csv(io.StringIO(text)) for name, text in texts.items()}


def section(time_s=3600, photo="face.jpg", **changes):
    """Melted most at φ = 90°, which is the photo's right."""
    delta_r = time_s / 3600 * (5 + 2 * np.sin(np.radians(PHI_DEG)))
    h = 20 * delta_r * 3600 / time_s
    shape = {"radius_mm": 50 - delta_r, "initial_radius_mm": 50, "delta_r_mm": delta_r, "delta_r_sd_mm": 0.2}
    heat = {"h_w_m2k": h, "h_sd_w_m2k": 4, "nu": h / 5, "h_interval_w_m2k": h, "h_interval_sd_w_m2k": 6}
    rows = {"photo": photo, "time_s": time_s, "phi_deg": PHI_DEG, "status": "ok"}
    return pd.DataFrame(rows | shape | heat | changes)


def cuts(ste_s=0.14, **changes):
    fo = np.array([0.1, 0.5, 1.5])
    rows = {"photo": ["1", "2", "3"], "time_s": 3600 * fo, "fo": fo, "fo_solid": fo / 1.5, "ste_s": ste_s}
    fraction = {"solid_mass_fraction": np.sqrt(fo * ste_s), "solid_mass_fraction_sd": 0.01, "heat_released_j_m": fo}
    return pd.DataFrame(rows | fraction | {"status": "ok"} | changes)


def gauge(**changes):
    rows = {"station": 1, "phi_deg": [0, 90, 180], "time_s": 3600, "delta_r_mm": [5.1, 7.2, 4.7], "status": "ok"}
    return rows | {"h_w_m2k": [102, 144, 94], "nu": [20.4, 28.8, 18.8]} | changes


def line(drawing, label, panel=0):
    (found,) = [one for one in drawing.figure.axes[panel].lines if one.get_label().startswith(label)]
    return found.get_xydata()


def test_the_outline_is_clockwise_from_the_top_and_gaps_stay_open():
    melt = section()
    melt.loc[200:220, "radius_mm"] = np.nan
    outline = line(ice.outlines(published(melt=melt)), "60 min")
    assert outline[[0, 90, 270, 360]] == pytest.approx(np.array([[0, 45], [43, 0], [-47, 0], [0, 45]]), abs=1e-4)
    assert np.isnan(outline[200:221]).all()


@pytest.mark.parametrize("photos", [["a"], ["a", "a name that is far too long for any legend.jpg"]])
@pytest.mark.parametrize("radius_mm", [4, 48, 480])
def test_the_outlines_labels_stay_on_the_page(tmp_path, photos, radius_mm):
    sizes = {"radius_mm": radius_mm, "initial_radius_mm": 1.1 * radius_mm}
    melt = pd.concat(section(photo=name, **sizes).assign(time_s=None) for name in photos)
    save_figure(ice.outlines(published(melt=melt)).figure, tmp_path / "figure.png")
    with Image.open(tmp_path / "figure.png") as picture:
        ink = np.asarray(picture.convert("L")) < 255
    assert not ink[[0, -1]].any() and not ink[:, [0, -1]].any()


def test_polar_delta_r_bulges_to_the_right():
    drawing = ice.polar_melt(published(melt=section()))
    axes = drawing.figure.axes[0]
    axes.apply_aspect()
    centre, top, right = axes.transData.transform([[0, 0], *line(drawing, "Δr")[[0, 90]]])
    assert (right - centre) / (top - centre)[1] == pytest.approx([7 / 5, 0], abs=1e-3)


def test_h_is_of_the_last_section_with_its_nu_scale_band_and_model(tmp_path):
    model = section(7200, "b")[["photo", "time_s", "phi_deg"]].assign(h_w_m2k=90)
    differences = {"quantity": "nu", "photo": ["a", "b"], "difference": 1, "difference_percent": [50, -11.14]}
    melt = pd.concat([section(7200, "b"), section(3600, "a", h_w_m2k=1)])
    drawing = ice.heat_transfer(published(melt=melt, model_melt=model, model_comparison=differences))
    save_figure(drawing.figure, tmp_path / "h.svg")
    axes = drawing.figure.axes[0]
    assert line(drawing, "Photo, 120 min")[90] == pytest.approx([90, 140])
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(144)
    assert axes.child_axes[0].get_ylim() == pytest.approx(np.array(axes.get_ylim()) / 5)
    assert (line(drawing, "Model")[:, 1] == 90).all()
    assert "−11.1 % on average" in drawing.caption


def test_negative_delta_r_is_not_cut_off():
    drawing = ice.polar_melt(published(melt=section(delta_r_mm=np.sin(np.radians(PHI_DEG)))))
    assert drawing.figure.axes[0].get_ylim()[0] <= -1


def test_a_long_series_is_thinned_and_says_so():
    drawing = ice.series(published(melt=pd.concat(section(600 * n, f"{n}.jpg") for n in range(1, 13))))
    labels = [text.get_text() for text in drawing.figure.legends[0].texts]
    assert (labels[0], labels[-1], len(labels)) == ("10 min", "120 min", 7)
    assert "7 of the 12" in drawing.caption


def test_gauge_readings_are_set_against_the_photo():
    drawing = ice.gauge_readings(published(melt=section(), gauge=gauge(photo_delta_r_mm=[5, 7, 5])))
    assert list(drawing.figure.axes[1].containers[0][0].get_ydata()) == pytest.approx([0.1, 0.2, -0.3])


def test_layer_speeds_stand_beside_the_model_of_their_own_angle():
    measured = {"phi_deg": [45, 90, 90, 90], "distance_mm": [3, 1, 2, 3], "speed_mm_s": [1, 1, 1.5, 2]}
    model = {"phi_deg": [45, 90, 105], "distance_mm": 3, "speed_mm_s": [0.8, 2.5, 9]}
    rows = {
        "quantity": "layer_speed_mm_s",
        "phi_deg": [45, 90, None],
        "difference": 0,
        "difference_percent": [25, -20, 0],
    }
    drawing = layer.layer_speeds(published(layer=measured, model_layer=model, model_comparison=rows))
    assert [axes.get_title("left") for axes in drawing.figure.axes] == ["φ = 45°, +25 %", "φ = 90°, −20 %"]
    assert list(drawing.figure.axes[1].lines[-1].get_ydata()) == [2.5]


def test_a_streak_or_two_at_each_angle_make_no_profile():
    measured = {"phi_deg": [45, 45, 90], "distance_mm": [3, 9, 3], "speed_mm_s": 1}
    assert layer.layer_speeds(published(layer=measured)) is None


def test_a_smooth_profile_is_not_magnified():
    rows = {"photo": "a", "side": ["top", "top", "bottom"], "position_mm": [0, 1, 0], "height_mm": [45, 45.01, 45]}
    drawing = flutes.profile(published(profile=rows))
    assert np.ptp(drawing.figure.axes[0].get_ylim()) == pytest.approx(2)


def test_a_doubtful_cut_is_drawn_open():
    drawing = wax.mass_fraction(published(solid=cuts(status=["ok", "doubtful", "ok"])))
    minutes = {bars[0].get_markerfacecolor(): list(bars[0].get_xdata()) for bars in drawing.figure.axes[0].containers}
    assert minutes == {"#ffffff": [30], "#0072b2": [6, 90]}


def test_runs_collapse_on_fo_ste_with_the_published_fit():
    runs = {"_a": published(solid=cuts(0.14)), "$b^$": published(solid=cuts(0.42))}
    fit = {"x": ["fo_solid_ste"], "coefficient": 1.2247, "exponent": 0.5, "x_min": 0.01, "x_max": 0.4}
    drawing = wax_campaign.collapse(published(fits=fit | {"exponent_low": 0.48, "exponent_high": 0.52}), runs)
    for bars in drawing.figure.axes[0].containers:
        assert bars[0].get_xydata()[:, 1] == pytest.approx(np.sqrt(bars[0].get_xydata()[:, 0]), rel=1e-4)
    assert line(drawing, "Power law", 1)[0] == pytest.approx([0.01, 0.12247])
    assert "n = 0.5 (95 %: 0.48 to 0.52)" in drawing.caption
    assert [text.get_text() for text in drawing.figure.legends[0].texts][:2] == ["_a", "$b^$"]


def test_the_regime_map_shades_only_closed_brackets_and_rings_a_surprise():
    runs = {"water_temperature_c": [3, 5, 7], "regime": ["upflow", "upflow", "undetermined"]}
    brackets = {"transition": ["upflow_to_unsteady", "b"], "lower_c": 5, "upper_c": [5.5, 4]}
    tables = published(transitions=brackets | {"status": ["ok", "contradictory"]})
    tables["runs.csv"] = pd.DataFrame(runs | {"regime_expected": ["upflow", "unsteady", "downflow"]})
    drawing = ice_campaign.regime_map(tables, {})
    assert "upflow to unsteady between 5 and 5.5 °C." in drawing.caption
    assert drawing.figure.axes[0].lines[-1].get_xydata().tolist() == [[5, 0]]


def test_the_stated_stagnation_difference_is_the_plotted_one():
    cells = {"water_temperature_c": [3, 5], "nu_stagnation": [33, 20], "model_nu_stagnation": [26.4, None]}
    tables = published(model_stagnation={"water_temperature_c": [2, 3, 4], "nu_stagnation_100mm": [25.7, 26.4, 25.1]})
    tables["runs.csv"] = pd.DataFrame(cells | {"nu_stagnation_100mm": [33, 20]})
    assert ice_campaign.stagnation(tables, {}).caption.endswith("less the model's: +25.0 %.")


NO_HEAT = dict.fromkeys(("h_w_m2k", "h_sd_w_m2k", "nu", "h_interval_w_m2k", "h_interval_sd_w_m2k"))
NO_DEPTH = NO_HEAT | dict.fromkeys(("delta_r_mm", "delta_r_sd_mm", "initial_radius_mm"))
FROZEN = {"photo": "1", "phi_deg": PHI_DEG, "radius_mm": 0, "delta_r_mm": 27, "status": "frozen"}
PARTIAL_RUNS = {
    "nothing": ({}, set()),
    "no rows": ({"melt": {}, "solid": {}, "layer": {}, "profile": {}, "gauge": {}, "front": {}}, set()),
    "no axis": ({"melt": section(**NO_DEPTH, radius_mm=None)}, set()),
    "no diameter": ({"melt": section(**NO_DEPTH)}, {"outline"}),
    "no times": (
        {"melt": pd.concat(section(photo=name, **NO_HEAT).assign(time_s=None) for name in "ab")},
        {"outline", "delta-r", "series"},
    ),
    "gauge alone": ({"gauge": gauge()}, {"h-nu", "gauge"}),
    "frozen and untimed": ({"solid": cuts(time_s=None, fo=None), "front": FROZEN}, {"front"}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", PARTIAL_RUNS)
def test_what_is_missing_leaves_out_only_its_own_figures(tmp_path, case):
    frames, expected = PARTIAL_RUNS[case]
    tables = published(**frames)
    drawings = {name: drawing for name, draw in run_figures.FIGURES.items() if (drawing := draw(tables))}
    assert set(drawings) == expected
    for drawing in drawings.values():
        save_figure(drawing.figure, tmp_path / "figure.svg")
    campaign = {"runs.csv": pd.DataFrame({"run": ["a"], "water_temperature_c": [None]})}
    assert not any(draw(campaign, {"a": tables}) for draw in campaign_figures.FIGURES.values())


@pytest.mark.filterwarnings("error")
def test_many_runs_get_a_colour_bar_in_place_of_a_legend(tmp_path):
    runs = {str(n): published(melt=section(h_w_m2k=50 + n), solid=cuts(0.1 + n / 50)) for n in range(9)}
    cells = {"run": list(runs), "water_temperature_c": np.linspace(2, 10, 9), "nu_stagnation_100mm": 25.0}
    drawings = {name: draw({"runs.csv": pd.DataFrame(cells)}, runs) for name, draw in campaign_figures.FIGURES.items()}
    assert [name for name in drawings if not drawings[name]] == ["regimes", "nu-ra"]
    for name in ("h", "mass-fraction"):
        save_figure(drawings[name].figure, tmp_path / "figure.svg")
        assert not drawings[name].figure.legends and len(drawings[name].figure.axes) == 2
