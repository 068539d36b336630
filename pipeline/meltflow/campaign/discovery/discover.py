"""Reads a campaign's folders and settings. A bad run is set aside with its reason, and the rest stay."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meltflow.campaign.discovery.card import entries, fold, only_one
from meltflow.campaign.discovery.shots import Shot, ShotFinder, run_name
from meltflow.campaign.problems import Problem
from meltflow.campaign.readers.text import read_text, tab_advice
from meltflow.campaign.readers.yaml_file import read_yaml
from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.campaign.settings.defaults import applicable, inherited_keys, merge
from meltflow.campaign.settings.runs import KINDS, views_of
from meltflow.campaign.settings.spelling import respell
from meltflow.campaign.settings.validation import suggest, validate
from meltflow.errors import InputError

_RAW = Path("raw")
_CALIBRATION = Path("calibration")
# Notepad adds .txt unasked.
_YAML_ENDINGS = (".yaml", ".yml", ".yaml.txt")
_SIMULATED = re.compile(r"#\s*simulated", re.IGNORECASE)


@dataclass(frozen=True)
class Run:
    """`folder` is relative to the campaign, and `settings` is the model of the run's kind.

    A run is `simulated` if its run.yaml begins with a comment that begins with that word.
    """

    name: str
    folder: Path
    settings: Any
    shots: dict[str, tuple[Shot, ...]]
    simulated: bool = False


@dataclass(frozen=True)
class Campaign:
    """`runs` and `calibrations` hold the valid ones in use; the `..._names` list all that are there."""

    root: Path
    runs: tuple[Run, ...]
    run_names: tuple[str, ...]
    calibrations: dict[str, Any]
    calibration_names: tuple[str, ...]
    problems: tuple[Problem, ...]
    settings_files: tuple[Path, ...]


def load_campaign(root: Path) -> Campaign:
    root = root.absolute()
    if not (root / _RAW).is_dir():
        raise InputError(root, "there is no raw/ folder here", "Name a campaign, or start one with `meltflow init DIR`")
    folders = [path.relative_to(root) for path in entries(root / _RAW) if path.is_dir()]
    if not folders:
        raise InputError(root / _RAW, "it holds no runs", "Make raw/NAME/ with a run.yaml and its photos")
    runs: list[Run] = []
    problems: list[Problem] = []
    read: list[Path] = []
    files = _yaml_files(root, _CALIBRATION)
    for folder in folders:
        try:
            defaults_file, file = _find_yaml(root, _RAW, "defaults"), _run_file(root, folder)
            settings = _read_run(root, file, defaults_file, list(files))
            finder = ShotFinder(root, folder, settings)
            simulated = bool(_SIMULATED.match(read_text(root / file)))
            runs.append(Run(run_name(folder), folder, settings, finder.find(), simulated))
            problems += finder.problems
            read += filter(None, (defaults_file, file, finder.table_file))
        except InputError as error:
            problems.append(Problem(run_name(folder), "", "error", str(error)))
        except OSError as error:
            unreadable = InputError(folder, f"it cannot be read ({error.strerror})", "Check its permissions")
            problems.append(Problem(run_name(folder), "", "error", str(unreadable)))
    named = {view.calibration for run in runs for key, view in views_of(run.settings).items() if run.shots[key]}
    calibrations = {}
    for name in (name for name in files if name in named):
        try:
            if path := only_one(files[name]):
                calibrations[name] = validate(CalibrationSettings, read_yaml(path, root), path, root)
        except InputError as error:
            problems.append(Problem("", "", "error", str(error)))
    read += [files[name][0] for name in calibrations]
    names = tuple(map(run_name, folders))
    return Campaign(root, tuple(runs), names, calibrations, tuple(files), tuple(problems), tuple(dict.fromkeys(read)))


def _yaml_files(root: Path, folder: Path) -> dict[str, list[Path]]:
    """A folder's YAML files, by name without the ending."""
    files = defaultdict(list)
    for path in entries(root / folder) if (root / folder).is_dir() else []:
        for ending in filter(path.name.lower().endswith, _YAML_ENDINGS):
            files[unicodedata.normalize("NFC", path.name[: -len(ending)])].append(path.relative_to(root))
    return files


def _find_yaml(root: Path, folder: Path, stem: str) -> Path | None:
    return only_one([path for name, paths in _yaml_files(root, folder).items() if fold(name) == stem for path in paths])


def _run_file(root: Path, folder: Path) -> Path:
    file = _find_yaml(root, folder, "run")
    if file is None:
        raise InputError(folder, "there is no run.yaml", "Add one that gives `kind` and the run's conditions")
    return file


def _read_run(root: Path, file: Path, defaults_file: Path | None, calibration_names: list[str]) -> Any:
    every = list(KINDS.values())
    defaults = respell(read_yaml(defaults_file, root), every) if defaults_file else {}
    own = respell(read_yaml(file, root), every)
    kind = own.get("kind") or defaults.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        cause = "kind: missing" if kind is None else f"kind: '{kind}' is not a kind of run"
        source = file if "kind" in own else defaults_file or file
        mend = f"{suggest(str(kind), list(KINDS))}. {tab_advice(root / source, indentation_only=True)}"
        raise InputError(source, cause, mend.strip())
    defaults = applicable(defaults, [KINDS[kind]], every)
    inherited = dict.fromkeys(inherited_keys(defaults, own), defaults_file) if defaults_file else {}
    values = merge(defaults, own, every)
    for key, view in values.items():
        if isinstance(view, dict) and isinstance(view.get("calibration"), str):
            values[key] = view | {"calibration": _calibration_meant(view["calibration"], calibration_names)}
    return validate(KINDS[kind], values, file, root, inherited)


def _calibration_meant(name: str, names: list[str]) -> str:
    """The one calibration of that name in any letter case, as on Windows, and with or without its ending."""
    alike = [each for each in names if fold(name) in (fold(each) + ending for ending in ("", *_YAML_ENDINGS))]
    return alike[0] if len(alike) == 1 else name
