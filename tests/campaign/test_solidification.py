import pytest
from pydantic import ValidationError

from meltflow.campaign.settings.materials import PARAFFIN
from meltflow.campaign.settings.solidification import SolidificationRun

RUN = {
    "kind": "solidification",
    "material": "Paraffin",
    "tube_inner_diameter_mm": 54,
    "initial_temperature_c": 59.1,
    "wall_temperature_c": 39.1,
}


def test_a_material_is_a_name_or_its_properties():
    assert SolidificationRun(**RUN).material == PARAFFIN
    own = PARAFFIN.model_dump(exclude={"name", "viscosity_pa_s"}) | {"melting_point_c": 44}
    assert SolidificationRun(**RUN | {"material": own}).freezing.material.melting_point_c == 44


@pytest.mark.parametrize(
    "change, message",
    [
        ({"wall_temperature_c": 49.1}, "nothing would freeze"),
        ({"initial_temperature_c": 10}, "would start solid"),
        ({"initial_temperature_c": 332.25}, "kelvin"),
        ({"material": "beeswax"}, "not built in"),
        ({"material": PARAFFIN.model_dump() | {"latent_heat_j_kg": 154}}, "latent_heat_j_kg"),
        ({"tube_inner_diameter_mm": 0.054}, "tube_inner_diameter_mm"),
    ],
)
def test_impossible_settings_are_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        SolidificationRun(**RUN | change)


def test_a_photo_overrides_only_what_it_states():
    section = {"rotation_deg": 10, "inside_px": [1, 2], "photos": {"b.jpg": {"rotation_deg": 0}}}
    settings = SolidificationRun(**RUN, section=section).section
    assert settings.for_photo("a.jpg").rotation_deg == 10
    assert (settings.for_photo("b.jpg").rotation_deg, settings.for_photo("b.jpg").inside_px) == (0, (1, 2))
