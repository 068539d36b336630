"""Changing the scene: a proposal replaces some streaks only if, once fitted, it explains the photo better."""

from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import copy_row
from meltflow.flow.streaks.model.fit import choose_terms, fit, renew_glints, trim
from meltflow.flow.streaks.model.footprint import shade
from meltflow.flow.streaks.model.priors import weigh_priors
from meltflow.flow.streaks.model.proximity import register
from meltflow.flow.streaks.model.scene import ALIVE, DUE, FRESH, GLINT_COUNT, GLINT_SD, Scene
from meltflow.flow.streaks.model.tiles import paint

_TERM_PENALTY = 1.0  # for each glint term: twice the log of how far the pixels narrow its prior, where streaks overlap


@inner
def _description_cost(scene: Scene, slot: int) -> float:
    return weigh_priors(scene, slot) + _TERM_PENALTY * scene.draft[slot, GLINT_COUNT]


@inner
def fetch(scene: Scene, streak: int, slot: int) -> None:
    copy_row(scene.rows[streak], scene.draft[slot])
    choose_terms(scene, slot)
    shade(scene, slot)


@inner
def store(scene: Scene, slot: int, streak: int) -> None:
    copy_row(scene.draft[slot], scene.rows[streak])
    scene.rows[streak, ALIVE] = 1
    register(scene, streak)


@inner
def refit(scene: Scene, members: int, rounds: int) -> None:
    """Fit together the first streaks of scene.replaced, as they stand. They stay in the slots."""
    for slot in range(members):
        fetch(scene, scene.replaced[slot], slot)
    if scene.common[GLINT_SD]:
        renew_glints(scene, members)
    fit(scene, members, rounds, 0.0)
    for slot in range(members):
        store(scene, slot, scene.replaced[slot])


@inner
def attempt(scene: Scene, old: int, new: int, rounds: int, penalty: float) -> bool:
    """Offer the first `new` rows of the proposal for the first `old` of scene.replaced, at a penalty for each more."""
    if scene.filled[0] + new > len(scene.rows):
        return False
    # A change must gain a little, or two descriptions that are as good would be swapped for ever.
    needed = (new - old) * penalty + 1.0
    for slot in range(old):
        fetch(scene, scene.replaced[slot], slot)
        needed += paint(scene, slot, -1.0) - _description_cost(scene, slot)
    for slot in range(new):
        copy_row(scene.proposal[slot], scene.draft[slot])
        choose_terms(scene, slot)
        trim(scene, slot)
        shade(scene, slot)
        needed += paint(scene, slot, 1.0)
    if scene.common[GLINT_SD]:
        needed += renew_glints(scene, new)
    for slot in range(new):
        needed += _description_cost(scene, slot)
    if (fit(scene, new, rounds, needed) if new else 0.0) > needed:
        _accept(scene, old, new)
        return True
    for slot in range(new):
        paint(scene, slot, -1.0)
    for slot in range(old):
        fetch(scene, scene.replaced[slot], slot)
        paint(scene, slot, 1.0)
    return False


@inner
def _accept(scene: Scene, old: int, new: int) -> None:
    for slot in range(new, old):
        scene.rows[scene.replaced[slot], ALIVE] = 0
    for slot in range(new):
        if slot >= old:
            scene.replaced[slot] = scene.filled[0]
            scene.filled[0] += 1
        scene.draft[slot, DUE], scene.draft[slot, FRESH] = 1, 0
        store(scene, slot, scene.replaced[slot])
