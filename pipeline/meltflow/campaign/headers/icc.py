"""What a colour profile says of a photo's tone curve."""

from io import BytesIO

# A linear profile shows half of full scale as 188 in sRGB; the usual working spaces show it as 127 to 147.
_HALF_SCALE, _LINEAR_FROM = 128, 170


def has_gamma(profile: bytes | None) -> bool:
    """Whether an ICC profile says that values are not proportional to light. One that cannot be read says nothing."""
    if not profile:
        return False
    from PIL import Image, ImageCms

    try:
        source = ImageCms.ImageCmsProfile(BytesIO(profile))
        grey = Image.new("L", (1, 1), _HALF_SCALE)
        sample = grey if source.profile.xcolor_space.strip() == "GRAY" else grey.convert("RGB")
        shown = ImageCms.profileToProfile(sample, source, ImageCms.createProfile("sRGB"), outputMode="RGB")
    except (OSError, ImageCms.PyCMSError):
        return False
    return shown is not None and shown.tobytes()[1] < _LINEAR_FROM
