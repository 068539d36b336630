"""The methods that the streak finder is timed against, each from a file to a table."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from skimage import filters, io, measure


def _strongest_channel(path: Path) -> np.ndarray:
    pixels = io.imread(path)
    return pixels if pixels.ndim == 2 else pixels[..., pixels[::16, ::16].mean(axis=(0, 1)).argmax()]


def threshold_script(path: Path) -> pd.DataFrame:
    """What a lab would write first: flatten, threshold by Otsu's rule, and measure each blob."""
    image = _strongest_channel(path).astype(float)
    flat = filters.gaussian(image, 1) - filters.gaussian(image, 25)
    blobs = measure.label(flat > filters.threshold_otsu(flat))
    return pd.DataFrame(measure.regionprops_table(blobs, properties=("centroid", "axis_major_length", "orientation")))


def fsvpy_defaults(path: Path) -> pd.DataFrame:
    """fsvpy's three stages with their default arguments."""
    import fsvpy

    image = _strongest_channel(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = fsvpy.parameters(fsvpy.locate_streaks(image))
        # Its fit fails on a streak whose padded box leaves the photo.
        return fsvpy.fit_shape(image, found[(found.corner_x > 40) & (found.corner_y > 20)])
