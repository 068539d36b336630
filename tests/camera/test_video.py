import struct
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from meltflow.camera.photo import read_photo
from meltflow.camera.video import read_frames
from meltflow.campaign.headers.video import read_video
from meltflow.errors import InputError
from meltflow.synthetic.clips import save_video

DATA = Path(__file__).parent / "data"  # make.py there says what the videos show


def number(photo):
    return round(photo.pixels[24, 8, 1] / 3)


def altered(tmp_path, name, change):
    path = tmp_path / f"얼음 {name}"
    path.write_bytes(change((DATA / name).read_bytes()))
    return path


def overwrite(data, box, offset, new):
    at = data.rindex(box) + 4 + offset
    return data[:at] + new + data[at + len(new) :]


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("variable.mp4", [0, 1, 2, *range(10, 64)]),
        ("trimmed.mov", range(6, 64)),
        *((name, range(64)) for name in ("fragments.mp4", "full-range.mov", "h264.avi")),
    ],
)
def test_each_frame_has_its_own_time_and_can_be_sought(name, numbers):
    frames = list(read_frames(DATA / name))
    assert [number(frame.photo) for frame in frames] == list(numbers)
    assert [frame.time_s for frame in frames] == pytest.approx(0.1 * (np.array(numbers) - numbers[0]))
    assert [number(frame.photo) for frame in read_frames(DATA / name, 51, None, 2)] == list(numbers[51::2])
    assert number(read_photo(DATA / name, page=len(numbers) - 1)) == 63
    assert read_video(DATA / name).warnings == ()


@pytest.mark.parametrize(
    ("name", "encoding", "light"),
    [
        ("variable.mp4", "auto", 0.1878),  # unnamed, so sRGB
        ("full-range.mov", "auto", 0.2337),  # BT.709
        ("full-range.mov", "linear", 0.4706),
        *((name, "auto", 0.4706) for name in ("fragments.mp4", "h264.avi", "h265.mp4")),
    ],
)
def test_light_follows_the_range_and_the_transfer_curve(name, encoding, light):
    frame = next(one for one in read_frames(DATA / name, encoding=encoding) if one.time_s == pytest.approx(4))
    assert frame.photo.grey()[[4, 4, 24], [4, 28, 8]] == pytest.approx([0, 1, light], abs=0.012)


def test_hlg_is_undone_up_to_white_and_warned_of():
    light = read_photo(DATA / "hlg.mov", page=40).grey()
    assert light[[4, 24], [28, 8]] == pytest.approx([1, (120 / 255) ** 2 / 3], rel=0.06)
    assert "HDR" in read_video(DATA / "hlg.mov").warnings[0]


@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ((0, 1, -1, 0), lambda frame: np.rot90(frame, -1)),
        ((0, -1, 1, 0), np.rot90),
        ((-1, 0, 0, -1), lambda frame: np.rot90(frame, 2)),
        ((-1, 0, 0, 1), np.fliplr),
    ],
)
def test_frames_are_turned_as_the_track_says(tmp_path, matrix, shown):
    path = save_video(tmp_path / "a.mp4", [np.random.default_rng(0).integers(0, 255, (32, 48, 3), np.uint8)] * 2, 10)
    stored, (a, b, c, d) = read_photo(path).pixels, (65536 * part for part in matrix)
    (tmp_path / "b.mp4").write_bytes(overwrite(path.read_bytes(), b"tkhd", 40, struct.pack(">5i", a, b, 0, c, d)))
    assert np.array_equal(read_photo(tmp_path / "b.mp4").pixels, shown(stored))
    assert read_video(tmp_path / "b.mp4").size_px == shown(stored).shape[1::-1]


@pytest.mark.parametrize("name", ["variable.mp4", "fragments.mp4", "h264.avi"])
def test_a_video_that_was_cut_off_gives_its_good_frames(tmp_path, name):
    path = altered(tmp_path, name, lambda data: data[: int(0.8 * len(data))])
    frames, video = list(read_frames(path, warn=pytest.fail)), read_video(path)
    assert 20 < len(frames) == len(video.times_s) < 57
    assert [number(frame.photo) for frame in frames[:-2]] == [round(10 * frame.time_s) for frame in frames[:-2]]
    assert f"cut off, so only its first {len(frames)} frames" in video.warnings[0]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("h265.mp4", lambda data: data[:1000], "cut off before its index"),
        ("h265.mp4", lambda data: overwrite(data, b"stsd", 12, b"zzzz"), "codec, 'zzzz', is unknown"),
        ("h265.mp4", lambda data: data.replace(b"vide", b"soun"), "no pictures"),
        ("h264.avi", lambda data: data[:300], "before its first frame"),
        ("hlg.mov", lambda data: overwrite(data, b"colr", 6, b"\0\x10"), "HDR tone curve"),
    ],
)
def test_what_cannot_be_played_is_refused_by_name(tmp_path, capfd, name, change, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_photo(altered(tmp_path, name, change))
    assert capfd.readouterr().err == ""


def test_a_video_without_times_still_gives_its_frames(tmp_path):
    frames = list(read_frames(altered(tmp_path, "h264.avi", lambda data: overwrite(data, b"strh", 24, bytes(4)))))
    assert [(frame.time_s, number(frame.photo)) for frame in frames] == [(None, index) for index in range(64)]


@pytest.mark.parametrize("name", ["variable.mp4", "fragments.mp4", "h264.avi"])
def test_random_damage_gives_frames_or_a_refusal(tmp_path, name):
    rng, sound, played = np.random.default_rng(1), np.frombuffer((DATA / name).read_bytes(), np.uint8), 0
    for trial in range(15):
        data = sound.copy()
        data[rng.integers(16, len(data), 4)] = rng.integers(0, 256, 4)
        (path := tmp_path / f"{trial}{name}").write_bytes(data.tobytes())
        try:
            played += len(list(read_frames(path))) > 0
        except InputError as error:
            assert error.file == path
    assert played > 5


@pytest.mark.parametrize("rate", [b"\1\0\0\0\x0080.0", b"\x17\0\0\0\0" + struct.pack(">f", 80)])
def test_a_phones_notes_give_the_date_the_true_rate_and_square_pixels(tmp_path, rate):
    path = altered(tmp_path, "notes.mp4", lambda data: data.replace(b"\1\0\0\0\x0080.0", rate))
    photo = read_photo(path)
    assert (photo.metadata.taken_at, photo.metadata.utc_offset_s) == (datetime(2026, 3, 2, 23, 40), 9 * 3600)
    assert photo.size_px == photo.metadata.size_px == (48, 32)
    assert read_video(path).times_s[40] == pytest.approx(0.5)
