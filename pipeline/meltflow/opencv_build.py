"""Which OpenCV is in use.

opencv-python, opencv-contrib-python and their headless twins all install the one folder cv2, over each other. So the
installer's records do not tell whose files are there: the last one's are.
"""

import re
from importlib.util import find_spec
from pathlib import Path


def opencv_version() -> str:
    """The version of the cv2 that an import would give, or "". Only a build without version.py is imported."""
    spec = find_spec("cv2")
    if spec is None or spec.origin is None:
        return ""
    stated = Path(spec.origin).with_name("version.py")
    if stated.is_file() and (found := re.search(r'opencv_version = "(.+)"', stated.read_text(encoding="utf-8"))):
        return found[1]
    import cv2

    return str(cv2.__version__)
