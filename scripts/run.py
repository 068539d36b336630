"""`meltflow run`, after installing what it needs. Without arguments it runs the checkout's own campaign."""

import sys

from install import ROOT, install, wait_for

if __name__ == "__main__":
    wait_for([install(), "-m", "meltflow", "run", *sys.argv[1:]], cwd=None if sys.argv[1:] else ROOT)
