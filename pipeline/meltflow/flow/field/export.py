"""A gridded field in the forms that other tools read."""

import numpy as np
import xarray as xr

from meltflow.flow.field.grid import Field


def field_dataset(field: Field, title: str, *, plane: bool, count_meaning: str) -> xr.Dataset:
    """CF-style, for `.to_netcdf(path, engine="scipy")`. Only plane flow has a stream function."""
    variables = {
        "u": (field.velocity_mm_s[..., 0], "mm s-1", "velocity to the right"),
        "v": (field.velocity_mm_s[..., 1], "mm s-1", "upward velocity"),
        "u_sd": (field.velocity_sd_mm_s[..., 0], "mm s-1", "standard deviation of u"),
        "v_sd": (field.velocity_sd_mm_s[..., 1], "mm s-1", "standard deviation of v"),
        "speed": (field.speed_mm_s, "mm s-1", "mean speed of the nearest streaks, whatever their direction"),
        "vorticity": (field.vorticity_per_s, "s-1", "vorticity, anticlockwise positive"),
    }
    if plane:
        variables["stream_function"] = (field.stream_function_mm2_s, "mm2 s-1", "stream function")
    dataset = xr.Dataset(
        {
            name: (("y", "x"), values.astype(np.float32), {"units": units, "long_name": meaning})
            for name, (values, units, meaning) in variables.items()
        },
        coords={
            "x": ("x", field.x_mm, {"units": "mm", "axis": "X", "long_name": "distance to the right of the origin"}),
            "y": ("y", field.y_mm, {"units": "mm", "axis": "Y", "long_name": "height above the origin"}),
        },
        attrs={"Conventions": "CF-1.8", "title": title, "source": "meltflow streak velocimetry"},
    )
    dataset["count"] = (("y", "x"), field.count.astype(np.int32), {"units": "1", "long_name": count_meaning})
    flags = {"long_name": "ice mask", "flag_values": np.array([0, 1], np.int8), "flag_meanings": "water ice"}
    dataset["ice"] = (("y", "x"), field.ice.astype(np.int8), flags)
    for name in ("u", "v"):
        dataset[name].attrs["ancillary_variables"] = f"{name}_sd"
    for name in ("x", "y"):
        dataset[name].encoding["_FillValue"] = None  # CF allows no missing coordinates
    return dataset


def openpiv_text(field: Field) -> str:
    """Rows from the top left, in mm and mm/s. `flags` is 1 for a cell without data, and `mask` 1 on the ice."""
    x, y = np.meshgrid(field.x_mm, field.y_mm)
    u, v = np.moveaxis(field.velocity_mm_s, -1, 0)
    columns = [values[::-1].ravel().tolist() for values in (x, y, u, v, np.isnan(u), field.ice)]
    rows = ("{:.6g}\t{:.6g}\t{:.4g}\t{:.4g}\t{:d}\t{:d}\n".format(*row) for row in zip(*columns, strict=True))
    return "# x\ty\tu\tv\tflags\tmask\n" + "".join(rows)
