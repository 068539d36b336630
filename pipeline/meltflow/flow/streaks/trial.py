"""Changing the scene: a proposal replaces some streaks only if, once fitted, it explains the photo better."""

from meltflow.flow.streaks.compiled import inner
from meltflow.flow.streaks.curve import copy_row
from meltflow.flow.streaks.fit import fit, load, prior_cost, trim
from meltflow.flow.streaks.footprint import paint, shade
from meltflow.flow.streaks.neighbours import register
from meltflow.flow.streaks.scene import ALIVE, DUE, FRESH, Scene


@inner
def fetch(scene: Scene, streak: int, slot: int) -> None:
    copy_row(scene.rows[streak], scene.draft[slot])
    load(scene, slot)
    shade(scene, slot)


@inner
def store(scene: Scene, slot: int, streak: int) -> None:
    copy_row(scene.draft[slot], scene.rows[streak])
    scene.rows[streak, ALIVE] = 1
    register(scene, streak)


@inner
def attempt(scene: Scene, old: int, new: int, rounds: int, price: float) -> bool:
    """Offer the first `new` rows of the proposal for the first `old` of scene.replaced.

    With neither added nor dropped rows and `rounds` negative, the streaks are simply refitted as they stand.
    """
    if scene.count[0] + new > len(scene.rows):
        return False
    in_place = rounds < 0
    # A change must gain a little, or two descriptions that are as good would be swapped for ever.
    needed = (new - old) * price + 1.0
    for at in range(old):
        fetch(scene, scene.replaced[at], at)
        if not in_place:
            needed += paint(scene, at, -1.0) - prior_cost(scene, at)
    for slot in range(0 if in_place else new):
        copy_row(scene.proposal[slot], scene.draft[slot])
        load(scene, slot)
        trim(scene, slot)
        shade(scene, slot)
        needed += paint(scene, slot, 1.0) + prior_cost(scene, slot)
    fallen = fit(scene, new, abs(rounds), 0.0 if in_place else needed) if new else 0.0
    if not in_place and not fallen > needed:
        for slot in range(new):
            paint(scene, slot, -1.0)
        for at in range(old):
            fetch(scene, scene.replaced[at], at)
            paint(scene, at, 1.0)
        return False
    for at in range(new, old):
        scene.rows[scene.replaced[at], ALIVE] = 0
    for slot in range(new):
        if slot >= old:
            scene.replaced[slot] = scene.count[0]
            scene.count[0] += 1
        store(scene, slot, scene.replaced[slot])
        scene.rows[scene.replaced[slot], FRESH] = 0
        if not in_place:
            scene.rows[scene.replaced[slot], DUE] = 1
    return True
