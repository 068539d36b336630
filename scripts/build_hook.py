"""Compiles the kernels while the package is built, so that the first photo does not wait for it.

The machine code suits the building computer, with the Python and Numba that the build used. Elsewhere it is passed
over, and meltflow compiles on first use and says so. HATCH_BUILD_NO_HOOKS=true builds without it.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUILT = "meltflow/machine_code/built"


class CompileKernels(BuildHookInterface):
    def initialize(self, version, build_data):
        sources = Path(self.root) / "pipeline"
        self.scratch = Path(tempfile.mkdtemp())
        target = sources / BUILT if version == "editable" else self.scratch / "built"
        # pip gives an isolated build its libraries through PYTHONPATH, so that is added to and not replaced.
        path = os.pathsep.join(filter(None, (str(sources), os.environ.get("PYTHONPATH"))))
        environment = {"NUMBA_CACHE_DIR": str(self.scratch), **os.environ, "PYTHONPATH": path}
        done = subprocess.run([sys.executable, "-m", "meltflow.machine_code.rehearsal", str(target)], env=environment)
        if done.returncode:
            self.app.display_warning("The kernels could not be compiled now. They will be on first use.")
        elif version != "editable":
            build_data["force_include"][str(target)] = BUILT

    def finalize(self, version, build_data, artifact_path):
        shutil.rmtree(self.scratch, ignore_errors=True)
