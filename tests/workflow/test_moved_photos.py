from types import SimpleNamespace

from meltflow.camera.movement import signature
from meltflow.workflow.steps.support.movement import moved_photos
from tests.camera.scenes import ice, photograph, streaks


def test_a_camera_that_was_knocked_or_moved_stays_so(tmp_path):
    here, there = (signature(photograph(tmp_path, streaks(0, ice(shift)), seed=0)) for shift in ((0, 0), (20, 0)))

    def moved(*cameras):
        photos = [
            SimpleNamespace(photo=name, load=lambda _, one=one: one) for name, one in zip("abc", cameras, strict=True)
        ]
        warned = []
        return moved_photos(photos, lambda _, photo: warned.append(photo)), warned

    assert moved((here, 3), (here, 3.5), (here, 3)) == (set(), [])
    assert moved((here, 0), (here, 2), (here, 2)) == ({"b", "c"}, ["b"])
    assert moved((here, 0), (here, 0), (there, 0)) == ({"c"}, ["c"])
