import numpy as np
import pytest

from meltflow.campaign.settings.enclosure import EnclosureRun, read_log
from meltflow.errors import InputError, UnmeasurableError
from meltflow.heat.enclosure.steady import steady_onset_s
from meltflow.heat.enclosure.wall import measure_enclosure
from meltflow.synthetic.tables import simulate_wall

pytestmark = pytest.mark.filterwarnings("error")

TIME_S = np.arange(0, 18001.0, 120)
FLUX_W_M2, H_W_M2K = 1600, 20


def vessel(**changes):
    wall = {"vessel_diameter_mm": 450, "wall_thickness_mm": 5, "wall_conductivity_w_mk": 15, "heater_power_w": 1600}
    stations = [{"height_mm": 295, "inner_column": "inner", "outer_column": "outer"}]
    return EnclosureRun(kind="enclosure", **wall | {"stations": stations, "thermocouple_sd_c": 0.01} | changes)


def log(seed=0, heater_on_s=0):
    rng = np.random.default_rng(seed)
    inner, outer = simulate_wall(TIME_S - heater_on_s, FLUX_W_M2, H_W_M2K, rng, noise_k=0.01)
    return {"inner": inner, "outer": outer, "ambient_c": rng.normal(20, 0.01, len(TIME_S))}


def steady_h(result):
    return result.histories[0].steady.h_w_m2k.value[0]


@pytest.mark.parametrize("seed", range(4))
def test_noisy_logs_give_their_h_within_one_percent(seed):
    result = measure_enclosure(TIME_S, log(seed), vessel())
    assert steady_h(result) == pytest.approx(H_W_M2K, rel=0.01)
    assert not result.warnings


def test_dimensionless_groups_against_a_hand_calculation():
    # Air at the film's 333 K: k = 0.0288, ν = 1.897e-5, Pr = 0.703. At 293 K: k = 0.0259, ν = 1.511e-5, Pr = 0.708.
    result = measure_enclosure(TIME_S, log(), vessel())
    steady = result.histories[0].steady
    assert steady.nu.value == pytest.approx(20 * 0.295 / 0.0288, rel=0.01)
    assert steady.ra.value == pytest.approx(9.81 / 333 * 80 * 0.295**3 * 0.703 / 1.897e-5**2, rel=0.01)
    assert result.ra_star == pytest.approx(9.81 / 293 * 1600 / 0.159 * 0.45**4 * 0.708 / 1.511e-5**2 / 0.0259, rel=0.01)
    assert steady.q_w_m2.sd / steady.q_w_m2.value == pytest.approx(0.01 * 2**0.5 / 0.539, rel=0.05)


def test_onset_of_an_exponential_approach():
    assert steady_onset_s(TIME_S, 1 - np.exp(-TIME_S / 1500), 0.02) == pytest.approx(1500 * np.log(50), abs=120)
    assert steady_onset_s(TIME_S, 1 - np.exp(-TIME_S / 8000), 0.02) is None


@pytest.mark.parametrize("channel", ["inner", "outer", "ambient_c"])
@pytest.mark.parametrize("rows", [slice(80, 81), slice(80, 95), slice(120, None)])
@pytest.mark.parametrize("reading", [np.nan, -9999, 400, 0, "floating"])
def test_an_open_thermocouple_is_reported_and_left_out(channel, rows, reading):
    channels = log()
    floating = np.random.default_rng(0).uniform(150, 300, len(TIME_S))[rows]
    channels[channel][rows] = floating if reading == "floating" else reading
    result = measure_enclosure(TIME_S, channels, vessel())
    assert set(result.histories[0].status[rows]) <= {"open", "gap"}
    assert np.isnan(result.histories[0].nu[rows]).all()
    assert steady_h(result) == pytest.approx(H_W_M2K, rel=0.01)
    assert result.warnings[0].startswith(channel)


def test_a_small_step_that_triples_the_drop_is_left_out():
    channels = log()
    channels["inner"][110:] += 1
    result = measure_enclosure(TIME_S, channels, vessel())
    assert steady_h(result) == pytest.approx(H_W_M2K, rel=0.01)
    assert "jumps" in result.warnings[0]


def test_a_channel_that_holds_its_last_value_gives_no_h():
    channels = log()
    channels["outer"][15:] = channels["outer"][15]
    result = measure_enclosure(TIME_S, channels, vessel())
    assert result.histories[0].steady is None
    assert result.warnings[0].startswith("outer reads as an open")


def test_missing_rows_are_reported():
    kept = (TIME_S <= 600) | (TIME_S >= 2400)
    result = measure_enclosure(TIME_S[kept], {name: values[kept] for name, values in log().items()}, vessel())
    assert result.warnings == ("The log has a gap from 600 to 2400 s. Nothing is filled in.",)
    assert steady_h(result) == pytest.approx(H_W_M2K, rel=0.01)


def test_a_short_log_has_no_steady_value():
    result = measure_enclosure(TIME_S, log(), vessel(heater_off_s=3000))
    assert result.histories[0].steady is None
    assert "not steady" in result.warnings[0]


def test_zeroing_removes_offsets():
    channels = log(heater_on_s=3600)
    channels["inner"] += 0.4
    assert steady_h(measure_enclosure(TIME_S, channels, vessel(heater_on_s=3600))) > 1.5 * H_W_M2K
    zeroed = measure_enclosure(TIME_S, channels, vessel(heater_on_s=3600, zero_thermocouples=True))
    assert steady_h(zeroed) == pytest.approx(H_W_M2K, rel=0.015)
    with pytest.raises(UnmeasurableError, match="Zeroing needs"):
        measure_enclosure(TIME_S, channels, vessel(zero_thermocouples=True))


def test_mistakes_in_setting_up_are_named():
    channels = log()
    swapped = measure_enclosure(TIME_S, channels | {"inner": channels["outer"], "outer": channels["inner"]}, vessel())
    assert swapped.histories[0].steady is None and "no warmer inside" in swapped.warnings[0]
    assert "more than the heater" in measure_enclosure(TIME_S, channels, vessel(heater_power_w=100)).warnings[0]
    with pytest.raises(UnmeasurableError, match="Log in °C"):
        measure_enclosure(TIME_S, {name: values + 273.15 for name, values in channels.items()}, vessel())


def test_clock_times_cross_midnight_but_never_go_back(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Date,Time,101\nMon,23:58:00,20\nTue,00:00:00,21\nTue,00:02:00,22\n")
    assert read_log(path, ["101"]) == ([0, 120, 240], {"101": [20, 21, 22]})
    path.write_text("time_s,101\n0,20\n120,21\n60,22\n")
    with pytest.raises(InputError, match="Line 4: the time is no later"):
        read_log(path, ["101"])
