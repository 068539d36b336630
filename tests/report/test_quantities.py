import pytest

from meltflow.report.quantities import number_text, quantities


@pytest.mark.parametrize(
    ("value", "sd", "text"),
    [
        (28.4567, 0.234, "28.46 ± 0.23"),
        (28.4567, 0.0996, "28.46 ± 0.10"),
        (-0.0312, 0.5, "−0.03 ± 0.50"),
        (-0.001, 0.5, "0.00 ± 0.50"),
        (2e-7, 0.5, "0.00 ± 0.50"),
        (1834.0, 123.0, "1830 ± 120"),
        (1.234e9, 5.6e7, "(1.234 ± 0.056) × 10⁹"),
        (9.999e8, None, "1 × 10⁹"),
        (2.5e-5, None, "2.5 × 10⁻⁵"),
        (0.0, None, "0"),
        (5.6, 0.0, "5.6"),
        (2094.3, None, "2094"),
        (123456.0, None, "123\u202f456"),
        (7, None, "7"),
    ],
)
def test_a_number_is_rounded_to_its_uncertainty(value, sd, text):
    assert number_text(value, sd) == text


def test_cells_get_their_label_unit_and_uncertainty():
    cells = {"h_w_m2k": 163.27, "h_sd_w_m2k": 4.1, "ste_s": 0.14, "sh_mean": 90.0, "gone": float("nan"), "k": "a_b"}
    found = [(one.label, one.text, one.unit) for one in quantities(cells, {})]
    assert found == [
        ("h", "163.3 ± 4.1", "W/m²K"),
        ("Stefan number, solid", "0.14", ""),
        ("Sh mean", "90", ""),
        ("k", "a b", ""),
    ]


def test_stated_numbers_keep_their_digits():
    (water,) = quantities({"water_temperature_c": 4.029}, {}, stated=True)
    (diameter,) = quantities({"initial_diameter_mm": 100.4}, {}, stated=True)
    assert (water.text, diameter.text) == ("4.029", "100.4")
