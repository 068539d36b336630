"""What a colour profile says of a photo's tone curve."""

from functools import lru_cache

from meltflow.campaign.headers.tone import LINEAR, SRGB, ToneCurve

_STEPS = 1021  # four to each of 8 bits' steps
# Profiles store a standard curve rounded, or as a short table.
_SAME_LIGHT = 0.003
_SRGB_LIGHT_AT = {0.1: 0.01002, 0.25: 0.05088, 0.5: 0.21404, 0.75: 0.52252}


@lru_cache(maxsize=8)
def profile_curve(profile: bytes | None) -> ToneCurve | None:
    """The luminance of each grey, by Little CMS. A profile that cannot be read says nothing."""
    if not profile or profile[16:20] not in (b"GRAY", b"RGB "):
        return None
    import imagecodecs
    import numpy as np

    values = np.linspace(0, 1, _STEPS, dtype=np.float32)
    grey = profile[16:20] == b"GRAY"
    try:
        xyz = imagecodecs.cms_transform(
            values[None] if grey else np.dstack([values] * 3),
            profile,
            imagecodecs.cms_profile("xyz"),
            colorspace="gray" if grey else "rgb",
            outcolorspace="xyz",
            intent=imagecodecs.CMS.INTENT.RELATIVE_COLORIMETRIC,
        )
    except (RuntimeError, ValueError):
        return None
    light = np.maximum.accumulate(xyz[0, :, 1].astype(float))
    if not light[-1] > light[0]:
        return None
    light = (light - light[0]) / (light[-1] - light[0])
    if np.abs(light - values).max() < _SAME_LIGHT:
        return LINEAR
    if all(
        abs(np.interp(value, values, light) - known) < _SAME_LIGHT * value for value, known in _SRGB_LIGHT_AT.items()
    ):
        return SRGB
    return ToneCurve("table", table=tuple(light.tolist()))
