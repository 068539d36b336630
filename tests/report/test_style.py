import warnings
from xml.etree import ElementTree

import matplotlib
import pytest

from meltflow.errors import InputError
from meltflow.report.style import formula, new_figure, paper_style, save_figure


@paper_style
def plot(label="a"):
    figure, axes = new_figure()
    axes.loglog([1e5, 1e8], [1, 100], label=label)
    axes.legend()
    axes.set_xlabel(formula("Ste$_s$"))
    return figure


@pytest.mark.parametrize("suffix", [".svg", ".pdf"])
def test_the_bytes_depend_on_neither_the_date_nor_the_users_settings(tmp_path, monkeypatch, suffix):
    save_figure(plot(), tmp_path / f"a{suffix}")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    with matplotlib.rc_context({"font.size": 30, "axes.grid": True}):
        save_figure(plot(), tmp_path / f"b{suffix}")
        assert matplotlib.rcParams["font.size"] == 30
    assert (tmp_path / f"a{suffix}").read_bytes() == (tmp_path / f"b{suffix}").read_bytes()


@pytest.mark.parametrize("name", [r"$\nosuch^$", "얼음 실험", "a --> <b> \x01"])
def test_a_name_stays_text_without_warnings(tmp_path, name):
    figure = plot(name)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for suffix in (".svg", ".pdf"):
            save_figure(figure, tmp_path / f"a{suffix}")
    ElementTree.parse(tmp_path / "a.svg")
    (axes,) = figure.axes
    assert not axes.get_legend().texts[0].get_parse_math()
    assert axes.xaxis.label.get_parse_math()
    assert "10⁶" in [label.get_text() for label in axes.get_xticklabels()]


def test_a_figure_is_one_column_wide(tmp_path):
    save_figure(plot(), tmp_path / "a.svg")
    width = ElementTree.parse(tmp_path / "a.svg").getroot().get("width")
    assert float(width.removesuffix("pt")) * 25.4 / 72 == pytest.approx(90)


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.pdf, \.svg or \.png"):
        save_figure(plot(), tmp_path / "a.doc")
