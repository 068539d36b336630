"""Hashes of files and of the code that a step runs. File dates play no part."""

import ast
import hashlib
import importlib.metadata
import sys
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
_DISTRIBUTIONS = {"cv2": "opencv-python-headless", "PIL": "pillow", "skimage": "scikit-image", "yaml": "pyyaml"}
_TEMPLATE_SUFFIXES = frozenset({".html", ".css", ".js", ".j2"})


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def library_version(module: str) -> str:
    try:
        return importlib.metadata.version(_DISTRIBUTIONS.get(module, module))
    except importlib.metadata.PackageNotFoundError:
        return ""


def _source_of(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def imports_of(source: Path) -> frozenset[str]:
    """Every module that a file imports, inside functions too."""
    names: set[str] = set()
    pending: list[ast.AST] = [ast.parse(source.read_bytes())]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
        else:
            pending.extend(inner for inner in ast.iter_child_nodes(node) if not isinstance(inner, ast.expr))
    return frozenset(names)


@cache
def step_code(step: str) -> tuple[frozenset[Path], frozenset[str]]:
    """The package's files that a step can reach, and the libraries that they import."""
    files: set[Path] = set()
    libraries: set[str] = set()
    pending = {f"meltflow.workflow.steps.{step}"}
    while pending:
        module = pending.pop()
        top = module.partition(".")[0]
        if top != "meltflow":
            libraries.add(top)
        elif module != top and (source := _source_of(module)) and source not in files:
            files.add(source)
            # Job draws only for steps that import the drawing code themselves.
            skipped = ("meltflow.report",) if module == "meltflow.workflow.job" else ()
            pending |= {name for name in imports_of(source) if not name.startswith(skipped)}
    if "jinja2" in libraries:
        files.update(path for path in (PACKAGE / "report").rglob("*") if path.suffix in _TEMPLATE_SUFFIXES)
    return frozenset(files), frozenset(libraries - sys.stdlib_module_names)


@cache
def code_fingerprint(step: str) -> str:
    files, libraries = step_code(step)
    parts = [f"{path.relative_to(PACKAGE).as_posix()} {hash_file(path)}" for path in files]
    parts += [f"{name} {library_version(name)}" for name in libraries]
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()
