import pytest
from typer.testing import CliRunner

from meltflow.cli.main import app
from meltflow.errors import MeltflowError


def init(*arguments):
    return CliRunner().invoke(app, ["init", *arguments], catch_exceptions=False).output


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "meltflow.synthetic.examples.campaign.write", lambda root: (root / "raw/ice").mkdir(parents=True)
    )


@pytest.mark.parametrize(
    ("arguments", "folder", "first_run"),
    [
        ("a --example", "a", "ice"),
        ("--example a", "a", "ice"),
        ("--example enclosure", "enclosure", "ice"),
        ("a --example enclosure", "a", "vessel-200w"),
        ("--example Limiting_Current a", "a", "plating-bottom-lid"),
        ("main --example enclosure", "main", "vessel-200w"),
    ],
)
def test_an_example_is_named_before_or_after_the_folder(tmp_path, arguments, folder, first_run):
    assert init(*arguments.split()).endswith(f"meltflow run {folder}\n")
    assert min(path.name for path in (tmp_path / folder / "raw").iterdir()) == first_run


def test_an_unknown_example_writes_nothing(tmp_path):
    with pytest.raises(MeltflowError, match=r"no example 'wax'.*limiting-current"):
        init("a", "--example", "wax")
    assert not any(tmp_path.iterdir())
