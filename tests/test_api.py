"""docs/api.md lists every public name, and its examples give the example campaign's known answers."""

import re
from pathlib import Path

import pytest

import meltflow

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", meltflow.__all__)
def test_a_public_name_exists_and_is_documented(name):
    assert getattr(meltflow, name) is not None
    assert re.search(rf"[`.]{name}\b", PAGE)


def test_the_examples_work(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert names["rise_mm_s"] > 1
    assert names["mass_fraction"] == pytest.approx(0.55, abs=0.003)
    assert names["nu_bottom_predicted"] == pytest.approx(26.4, rel=0.015)
    assert names["nu_bottom"] == pytest.approx(26.4, rel=0.05)
    # fo_solid·Ste_s is 0.05 at that time, where the enthalpy method gives 0.549.
    assert names["volume_fraction"] == pytest.approx(0.549, abs=0.005)
