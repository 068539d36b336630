"""The rules of docs/design.md, and that the manual is true to the code."""

import re
import runpy
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from meltflow.workflow.fingerprint import PACKAGE, imports_of

ROOT = Path(__file__).parent.parent
SHARED = {"arrays", "errors", "columns", "compiled", "stats", "machine_code"}
MAY_IMPORT = {
    "campaign": set(),
    "camera": {"campaign"},
    "flow": {"campaign", "camera"},
    "shape": {"campaign", "camera"},
    "heat": {"campaign", "camera", "shape"},
    "models": {"campaign", "heat"},
    "report": {"campaign", "camera", "flow", "shape", "heat", "models"},
    "results": {"campaign"},
    "workflow": {"campaign", "camera", "flow", "shape", "heat", "models", "report", "results"},
}


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_point_back_along_the_data(room):
    allowed = SHARED | MAY_IMPORT[room] | {room}
    strays = [
        (source.name, name)
        for source in (PACKAGE / room).rglob("*.py")
        for name in imports_of(source)
        if name.startswith("meltflow.") and name.split(".")[1] not in allowed
    ]
    assert strays == []


@pytest.mark.parametrize(
    "module", ["meltflow", "meltflow.cli.main", "meltflow.campaign.topics.checks", "meltflow.cli.seal"]
)
def test_starting_and_planning_import_nothing_heavy(module):
    heavy = {"numpy", "pandas", "scipy", "cv2", "matplotlib", "numba", "snakemake"}
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert heavy.intersection(loaded) == set()


def test_no_modules_import_each_other_in_a_circle():
    sources = list(PACKAGE.rglob("*.py"))
    names = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in sources}
    order = TopologicalSorter({name: imports_of(path) & (names.keys() - {name}) for name, path in names.items()})
    assert len(list(order.static_order())) == len(sources)


def test_every_step_has_its_rule():
    rules = "".join(path.read_text() for path in (PACKAGE / "workflow/rules").glob("*.smk"))
    steps = {path.stem for path in (PACKAGE / "workflow/steps").glob("[a-z]*.py")}
    assert set(re.findall(r"(?m)^use rule step from common as (\w+) with:", rules)) == steps


def test_the_reference_pages_are_current():
    pages = runpy.run_path(str(ROOT / "scripts/write_reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run scripts/write_reference.py"


def test_the_manuals_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8"))]
    assert len(links) > len(pages)
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
