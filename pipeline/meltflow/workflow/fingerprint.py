"""Hashes of settings and of the code that a step runs. File dates play no part."""

import ast
import hashlib
import importlib.metadata
import importlib.util
import json
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

from meltflow.results.records import hash_file

PACKAGE = Path(__file__).parent.parent
_DISTRIBUTIONS = {"PIL": "pillow", "skimage": "scikit-image", "yaml": "pyyaml"}
_hash_source = cache(hash_file)


def hash_value(value: Any) -> str:
    """Of plain data, settings, paths and dates, alike on every system."""

    def plain(one: Any) -> Any:
        if names := getattr(one, "__dataclass_fields__", None) or getattr(type(one), "model_fields", None):
            return {name: getattr(one, name) for name in names}
        return one.as_posix() if isinstance(one, Path) else one.isoformat()

    return hashlib.sha256(json.dumps(value, default=plain).encode()).hexdigest()[:16]


@cache
def library_version(module: str) -> str:
    if module == "cv2":  # Four distributions install it, each over the last; its own folder tells which is there.
        spec = importlib.util.find_spec(module)
        texts = [path.read_text("utf-8") for path in Path((spec and spec.origin) or "").parent.glob("version.py")]
        return "".join(re.findall(r'opencv_version = "(.+)"', "".join(texts)))
    try:
        return importlib.metadata.version(_DISTRIBUTIONS.get(module, module))
    except importlib.metadata.PackageNotFoundError:
        return ""


@cache
def _source_of(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def imports_of(source: Path) -> frozenset[str]:
    """Every module that a file imports, inside functions too."""
    names: set[str] = set()
    package = ".".join(("meltflow", *source.relative_to(PACKAGE).parts[:-1]))
    pending: list[ast.AST] = [ast.parse(source.read_bytes())]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names.update([module, *(f"{module}.{alias.name}" for alias in node.names)])
        else:
            pending.extend(inner for inner in ast.iter_child_nodes(node) if not isinstance(inner, ast.expr))
    return frozenset(names)


@cache
def step_code(step: str) -> tuple[frozenset[Path], frozenset[str]]:
    """The package's files that a step can reach, and the libraries that they import."""
    files: set[Path] = set()
    libraries: set[str] = set()
    # A step is handed settings whose classes it need not import.
    pending = {f"meltflow.workflow.steps.{step}", "meltflow.campaign.settings.runs"}
    while pending:
        module = pending.pop()
        top = module.partition(".")[0]
        if top != "meltflow":
            libraries.add(top)
        elif module != top and (source := _source_of(module)) and source not in files:
            files.update(filter(Path.exists, (source, source.with_suffix(".json"))))  # with the data kept beside it
            pending |= imports_of(source)
    if "jinja2" in libraries:
        files.update((PACKAGE / "report/templates").iterdir())
    return frozenset(files), frozenset(libraries - sys.stdlib_module_names)


@cache
def code_fingerprint(step: str) -> str:
    files, libraries = step_code(step)
    parts = [f"{path.relative_to(PACKAGE).as_posix()} {_hash_source(path)}" for path in files]
    parts += [f"{name} {library_version(name)}" for name in libraries]
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()
