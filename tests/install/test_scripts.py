"""The installer, with the commands that it would run recorded instead."""

import importlib.util
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def installer(tmp_path, monkeypatch):
    (tmp_path / "scripts").mkdir()
    for name in ("scripts/install.py", "requirements.lock", "pyproject.toml"):
        shutil.copyfile(ROOT / name, tmp_path / name)
    spec = importlib.util.spec_from_file_location("install", tmp_path / "scripts/install.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.commands, module.failing = [], "nothing"

    def run(command, **options):
        module.commands.append(" ".join(command))
        module.venv_python().parent.mkdir(parents=True, exist_ok=True)
        module.venv_python().touch()
        return subprocess.CompletedProcess(command, int(module.failing in module.commands[-1]), stdout="11")

    monkeypatch.setattr(subprocess, "run", run)
    return module


def test_it_installs_once_and_again_when_the_lock_changes(installer):
    installer.install()
    once = len(installer.commands)
    installer.install()
    assert len(installer.commands) == once > 0
    installer.LOCK.write_text(installer.LOCK.read_text() + "more==1\n")
    installer.install()
    assert len(installer.commands) == 2 * once - 1  # the environment itself is kept


def test_windows_has_its_own_layout(installer, monkeypatch):
    monkeypatch.setattr(installer.venv_python, "__defaults__", (True,))
    python = installer.install()
    assert python.parts[-3:] == (".venv", "Scripts", "python.exe")
    assert all(command.startswith(str(python)) for command in installer.commands[1:])


def test_pip_takes_over_where_uv_fails(installer):
    installer.failing = "-m uv"
    installer.install()
    assert "--requirement" in installer.commands[-2]


def test_a_python_without_a_wheel_of_immutables_takes_an_older_ones(installer):
    installer.LAST_PYTHON_WITH_IMMUTABLES = (3, 10)
    installer.install()
    assert any(re.search("--python-version 3.10 .* immutables==", command) for command in installer.commands)
    assert "immutables" not in (installer.VENV / "wanted.txt").read_text()


def test_the_lock_has_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = {re.split("[<>=]", line)[0].lower() for line in project["dependencies"]}
    assert wanted <= {line.split("==")[0] for line in (ROOT / "requirements.lock").read_text().splitlines()}
