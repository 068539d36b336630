"""Runs the tests, after installing what they need. Arguments go to pytest."""

import os
import sys

from install import ROOT, install, wait_for

if __name__ == "__main__":
    spread = ["--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
    environment = dict(os.environ, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    wait_for([install(), "-m", "pytest", *spread, *sys.argv[1:]], cwd=ROOT, env=environment)
