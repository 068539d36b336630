import ast
import os
import subprocess
import sys

from meltflow.machine_code import keys
from meltflow.machine_code.ahead import compile_ahead, kernel_files, receipt_name

MODULE = """
from meltflow.compiled import inner, kernel

@inner
def twice(x):
    return {factor} * x

@kernel
def more(x):
    return twice(x) + 1

print(more(20))
"""


def test_code_is_compiled_once_wherever_it_lies_and_again_when_it_changes(tmp_path):
    def run(folder, factor):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "sums.py").write_text(MODULE.format(factor=factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-Bc", "import sums"]
        done = subprocess.run(command, cwd=tmp_path / folder, env=environment, capture_output=True, text=True)
        return done.stdout.strip(), keys.WAIT in done.stderr

    assert [run("a", 2), run("b", 2), run("b", 3)] == [("41", True), ("41", False), ("61", True)]


def test_a_change_to_an_imported_module_changes_the_digest(tmp_path, monkeypatch):
    digests = set()
    for size in (1, 2):
        monkeypatch.setattr(keys, "PACKAGE", package := tmp_path / str(size))
        (package / "flow").mkdir(parents=True)
        (package / "top.py").write_text("from meltflow.flow import (\n    middle,\n)\n")
        (package / "flow/middle.py").write_text("from meltflow.flow.sizes import SIZE\n")
        (package / "flow/sizes.py").write_text(f"SIZE = {size}\n")
        digests.add(keys.sources_digest(package / "top.py"))
    assert len(digests) == 2


def test_the_rehearsal_reaches_every_kernel():
    compile_ahead(print)
    kernels = {
        node.name.strip("_")
        for file in kernel_files()
        for node in ast.parse(file.read_bytes()).body
        if "kernel" in map(ast.unparse, getattr(node, "decorator_list", []))
    }
    assert {name.partition("-")[0] for name in keys.find(receipt_name()).read_text().split()} == kernels
    told = []
    compile_ahead(told.append)
    assert told == []
