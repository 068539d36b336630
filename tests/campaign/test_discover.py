from datetime import datetime

import pytest

from meltflow.campaign.discovery.discover import load_campaign
from meltflow.errors import InputError
from tests.support import write_files

ICE = "kind: ice\nwater_temperature_c: 3.5\nimmersed_at: 2026-03-02 23:30:00\nfront:\n  calibration: tank\n"
WAX = "kind: solidification\ntube_inner_diameter_mm: 54\ninitial_temperature_c: 59.1\nwall_temperature_c: 39.1\n"


def load(tmp_path, run_yaml, **more):
    return load_campaign(write_files(tmp_path, {"raw/a/run.yaml": run_yaml, **more}))


@pytest.mark.parametrize(
    "saved",
    [
        ICE.encode("utf-8-sig"),
        ICE.replace("\n", "\r\n").encode("utf-16"),
        ("# 수조의 온도\n" + ICE).encode("cp949"),
        ("# 3.5 °C, gemessen\n" + ICE).encode("cp1252"),
        ("# Опыт от марта\n" + ICE).encode("cp1251"),
        ICE.replace("3.5", "3.5  # 水温の表").encode("cp932"),
        ("# θερμοκρασία νερού\n" + ICE).encode("cp1253"),
        ("# teplota vody, měřeno šťastně\n" + ICE).encode("cp1250"),
        ("# อุณหภูมิน้ำ\n" + ICE).encode("cp874"),
        ("# температура воды\n" + ICE).encode("cp866"),
        ICE.replace("kind: ice", "Kind: ICE").replace("temperature_c", "temperature_C"),
        "side: {calibration: &c tank}\n" + ICE.replace("\n  calibration: tank", " {calibration: *c, exposure_s: 8}"),
        "side: &v {calibration: tank}\n" + ICE.replace("\n  calibration: tank", " {<<: *v, exposure_s: 8}"),
        ICE.replace("3.5", "3,5"),
        ICE.replace("3.5", "'3.5'"),
        ICE.replace("3.5", "35e-1"),
        ICE.replace("  calibration", "\tcalibration"),
        ICE.replace(": 3.5", ":\u00a03.5"),
        ICE.replace("tank", "\u201ctank\u201d"),
        ICE.replace("2026-03-02 23:30:00", "2026:03:02 23:30:00"),
        ICE.replace("2026-03-02 23:30:00", "2.3.2026 11:30 PM"),
        ICE.replace("2026-03-02 23:30:00", "2026-03-02T23:30:00+09:00"),
        ICE.replace("\n  calibration: tank", ' {"calibration":"tank", exposure_s: , }'),
        "---\n\n" + ICE + "side:\n",
    ],
)
def test_settings_read_the_same_however_they_were_saved(tmp_path, saved):
    (run,) = load(tmp_path, saved).runs
    assert run.settings.water_temperature_c == 3.5
    assert run.settings.immersed_at == datetime(2026, 3, 2, 23, 30)
    assert run.settings.front.calibration == "tank"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("kind: ice\nwater_temperatur_c: 3", ["water_temperatur_c", "Write 'water_temperature_c'"]),
        ("kind: ice\nfront: {calibraton: a}", ["front.calibraton", "Write 'calibration'"]),
        ("kind: ice\ninitial_diameter_mm: -4", ["initial_diameter_mm", "greater than 0"]),
        ("kind: ice\ninitial_diameter_mm: 10 cm", ["initial_diameter_mm", "'10 cm' is not a number"]),
        ("kind: ice\nwater_temperature_c: 276.15", ["water_temperature_c", "less than"]),
        ("kind: ice\nwater_temperature_c: nan", ["water_temperature_c", "finite"]),
        ("kind: ice\nwater_temperature_c: yes", ["water_temperature_c", "not a number"]),
        ("kind: ice\nsection: {melt_time_s: 1:30}", ["section.melt_time_s", "not a number"]),
        ("kind: ice\nsection:\n  melt_time_s: 5,400", ["line 3", "5400 or 5.400"]),
        ("kind: ice\nsection: {melt_time_s: 5,400}", ["line 2", "'400' stands alone"]),
        ("kind: ice\nfront: {exposure_s: 1,5, calibration: a}", ["line 2", "'5' stands alone", "1234.5"]),
        ("kind: ice\nfront: {exposure_s:8}", ["line 2", "'exposure_s:8'", "space after the colon"]),
        ("kind: ice\nfront: {back_to_back}", ["line 2", "'back_to_back' stands alone"]),
        ("kind: ice\nfront: {axis_px: [640,5, 480,5]}", ["front.axis_px", "decimal points"]),
        ("kind: ice\nwater_temprature_c:", ["Write 'water_temperature_c'"]),
        ("kind: ice\nimmersed_at: 02/03/2026 10:00", ["immersed_at", "02/03/2026"]),
        ("kind: ice\nwater_temperature_c: 3\nwater_temperature_c: 4", ["line 3", "twice"]),
        ("kind: ice\nfront: tank", ["front", "not a group"]),
        ("kind: ice\nfront: {mask_file: m.png}", ["front.mask_file", "no file 'm.png' in raw/a"]),
        ("kind: ice\nfront: {region_px: [[1, 2], [3]]}", ["front.region_px.1", "[x, y]"]),
        ("kind: ice\n  front: [", ["line 2"]),
        ("kind: ice\nfront:\n  calibration:\n\texposure_s: 8", ["front.calibration", "Line 4 has a tab"]),
        ("kind\tice", ["no settings", "Line 1 has a tab"]),
        ("kind: ice\nKIND: ice", ["KIND", "not a known key"]),
        ("kind: ice\nfront:\n\tcalibration: a\n  exposure_s: 8", ["line 4", "not tabs"]),
        ("kind: Icy", ["kind", "Did you mean 'ice'"]),
        ("", ["kind: missing", "solidification"]),
        ("kind:ice", ["space after the colon"]),
        ("kind: !!python/object/apply:os.getcwd []", ["line 1"]),
        (WAX, ["material: missing", "paraffin"]),
    ],
)
def test_a_fault_names_file_key_and_mend(tmp_path, text, expected):
    campaign = load(tmp_path, text, **{"raw/b/run.yaml": ICE})
    (problem,) = campaign.problems
    assert (problem.run, problem.severity) == ("a", "error")
    assert problem.message.startswith("raw/a/run.yaml: ")
    assert [part for part in expected if part not in problem.message] == []
    assert [run.name for run in campaign.runs] == ["b"]


def test_every_fault_of_a_file_is_told_at_once(tmp_path):
    (problem,) = load(tmp_path, "kind: ice\nwater_temp: 3\ninitial_diameter_mm: 0").problems
    assert "water_temp:" in problem.message
    assert "initial_diameter_mm:" in problem.message


def test_each_kind_inherits_its_own_defaults(tmp_path):
    defaults = "material: paraffin\ninitial_diameter_mm: 98\nfront: {calibration: x, exposure_s: 8}\n"
    defaults += "section: {rod_diameter_mm: 8, encoding: linear}"
    campaign = load(tmp_path, ICE, **{"raw/b/run.yaml": WAX, "raw/defaults.yaml": defaults})
    ice, wax = (run.settings for run in campaign.runs)
    assert (ice.initial_diameter_mm, ice.front.calibration, ice.front.exposure_s) == (98, "tank", 8)
    assert ice.material.density_kg_m3 == 916.8
    assert (wax.material.melting_point_c, wax.section.encoding) == (49.1, "linear")


def test_an_empty_value_takes_a_default_away(tmp_path):
    (run,) = load(tmp_path, ICE + "initial_diameter_mm:\n", **{"raw/defaults.yaml": "initial_diameter_mm: 98"}).runs
    assert run.settings.initial_diameter_mm is None


def test_a_fault_in_the_defaults_names_their_file(tmp_path):
    (problem,) = load(tmp_path, ICE, **{"raw/defaults.yaml": "front: {exposure: 8}"}).problems
    assert problem.message.startswith("raw/defaults.yaml: front.exposure: not a known key. Write 'exposure_s'")


def test_runs_come_in_natural_order_and_system_folders_are_not_runs(tmp_path):
    files = {f"raw/{name}/RUN.yml": ICE for name in ("run10", "Run9", ".Trashes", "__MACOSX")}
    assert load_campaign(write_files(tmp_path, files)).run_names == ("Run9", "run10")


def test_a_folder_without_raw_is_not_a_campaign(tmp_path):
    with pytest.raises(InputError, match="meltflow init"):
        load_campaign(tmp_path)


@pytest.mark.parametrize("name", ["raw/a/run.yaml", "raw/defaults.yaml", "calibration/tank.yaml"])
def test_the_copy_that_notepad_saved_is_not_passed_over(tmp_path, name):
    files = {"raw/a/front/1.png": {}, "raw/defaults.yaml": "", "calibration/tank.yaml": "mm_per_px: 0.2"}
    (problem,) = load(tmp_path, ICE, **files, **{f"{name}.txt": ""}).problems
    assert problem.message.startswith(f"{name}: ")
    assert ".yaml.txt lies beside it" in problem.message


def test_a_name_that_looks_like_a_number_keeps_its_spelling(tmp_path):
    (run,) = load(tmp_path, "kind: ice\nwater_temperature_c: 3.50\nfront: {calibration: 1.10}").runs
    assert (run.settings.front.calibration, run.settings.water_temperature_c) == ("1.10", 3.5)


def test_fixed_words_and_calibrations_are_read_in_any_case(tmp_path):
    files = {
        "raw/defaults.yaml": "front: {encoding: sRGB, ice_px: None}\nmodels: OFF",
        "raw/a/front/1.png": {},
        "calibration/Tank.yaml": "target: POINTS\npoints_px: [[0, 0], [9, 0]]\ndistance_mm: 3",
        "raw/b/run.yaml": "kind: Ice\nside: {calibration: TANK.yaml}\nsection: {photos: {A.JPG: {Rotation_Deg: 5}}}",
    }
    campaign = load(tmp_path, ICE, **files)
    a, b = (run.settings for run in campaign.runs)
    assert (a.front.encoding, a.front.ice_px, a.models.ice) == ("srgb", "none", "off")
    assert a.front.calibration == b.side.calibration == "Tank"
    assert campaign.calibrations["Tank"].target == "points"
    assert b.section.photos["A.JPG"].rotation_deg == 5
