"""Draws docs/images/rules.png from the rule files, without the edges that a longer path implies. It needs Graphviz."""

import re
import subprocess
from pathlib import Path

from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, ResourceSettings

from meltflow.workflow.bridge import SNAKEFILE, Bridge

ROOT = Path(__file__).parent.parent
TINTS = ("#f2f2f2", "#d6e9f8", "#e6f2fb", "#d9f0d3", "#fde3c4", "#e8f5e4", "#e7dcf2", "#f6f0cf", "#fbdada", "#ffffff")


def graph() -> str:
    """`snakemake --rulegraph` would show only the rules that one campaign needs."""
    with SnakemakeApi() as api:
        config = ConfigSettings(config={"campaign": str(ROOT)})
        api.workflow(ResourceSettings(), config, snakefile=SNAKEFILE)._workflow  # noqa: B018
    assert Bridge.current
    lines = ['rankdir=LR nodesep=0.12 ranksep=0.3 dpi=80 edge [color="#777777" arrowsize=0.6]']
    lines += ['node [shape=box style="rounded,filled" fontname=sans fontsize=11 height=0.28]']
    for number, name in enumerate(re.findall(r'include: "(.+)"', SNAKEFILE.read_text(encoding="utf-8"))):
        rules = re.findall(r"(?m)^(?:use .* as|rule) (\w+)", (SNAKEFILE.parent / name).read_text(encoding="utf-8"))
        lines += [f'{rule} [fillcolor="{TINTS[min(number, len(TINTS) - 1)]}"]' for rule in rules]
    for name, step in Bridge.current.steps.items():
        lines += [f"{source.name} -> {name}" for sources, _ in step.links for source in sources]
    return "strict digraph {\n" + "\n".join([*lines, "{workbook page} -> publish"]) + "\n}"


if __name__ == "__main__":
    reduced = subprocess.run(["tred"], input=graph().encode(), capture_output=True, check=True).stdout
    subprocess.run(["dot", "-Tpng", "-o", ROOT / "docs/images/rules.png"], input=reduced, check=True)
