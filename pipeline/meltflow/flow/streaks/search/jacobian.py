"""One streak's derivatives, handed out to code that is not compiled."""

from meltflow.compiled import kernel
from meltflow.flow.streaks.model.curve import copy_row
from meltflow.flow.streaks.model.fit import load
from meltflow.flow.streaks.model.footprint import shade, shade_series
from meltflow.flow.streaks.model.normal_equations import unknown_count
from meltflow.flow.streaks.model.proximity import find_near
from meltflow.flow.streaks.model.scene import BLUR, Scene

_LONE = 6.0  # blurs from any other streak


@kernel
def lone_jacobian(scene: Scene, streak: int) -> int:
    """Fill slot 0 with the streak's derivatives. Returns how many, or 0 if another streak is near."""
    if find_near(scene, streak, _LONE * scene.common[BLUR]):
        return 0
    copy_row(scene.rows[streak], scene.draft[0])
    load(scene, 0)
    shade(scene, 0)
    shade_series(scene, 0)
    return unknown_count(scene, 0)
