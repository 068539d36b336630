"""Rebuilds the small files here that need encoders which meltflow does not depend on: ffmpeg and pillow-heif.

Each video has 64 frames of 32 × 32 pixels, 0.1 s apart. Frame n is grey at level 3 n below, black at the top left and
white at the top right.
"""

import subprocess
from pathlib import Path

import numpy as np
import pillow_heif

HERE = Path(__file__).parent
H264 = "-c:v libx264 -crf 8 -g 16 -pix_fmt yuv420p -bsf:v filter_units=remove_types=6"
H265 = "-c:v libx265 -x265-params info=0:log-level=0 -crf 8 -pix_fmt yuv420p10le"
BT709 = "color_trc=bt709:color_primaries=bt709:colorspace=bt709"
VIDEOS = {
    "variable.mp4": f"{H264} -vf select=not(between(n\\,3\\,9)) -fps_mode vfr -movflags +faststart",
    "fragments.mp4": f"{H264} -vf setparams=color_trc=linear -movflags frag_keyframe+empty_moov",
    "full-range.mov": f"{H264} -vf scale=out_range=pc,setparams=range=pc:{BT709}",
    "h264.avi": f"{H264} -vf setparams=color_trc=linear",
    "h265.mp4": f"{H265} -vf setparams=color_trc=linear",
    "hlg.mov": f"{H265} -vf setparams=color_trc=arib-std-b67:color_primaries=bt2020:colorspace=bt2020nc",
}

frames = np.empty((64, 32, 32), np.uint8)
frames[:, 16:], frames[:, :16, :16], frames[:, :16, 16:] = 3 * np.arange(64)[:, None, None], 0, 255
for name, options in VIDEOS.items():
    command = f"ffmpeg -v error -y -f rawvideo -pix_fmt rgb24 -s 32x32 -r 10 -i - {options}".split()
    subprocess.run([*command, HERE / name], input=np.repeat(frames, 3).tobytes(), check=True)
command = ["ffmpeg", "-v", "error", "-y", "-ss", "0.55", "-i", HERE / "full-range.mov", "-c", "copy"]
subprocess.run([*command, HERE / "trimmed.mov"], check=True)

notes = ["com.apple.quicktime.creationdate=2026-03-02T23:40:00+0900", "com.android.capture.fps=80.0"]
command = ["ffmpeg", "-v", "error", "-y", "-i", HERE / "h265.mp4", "-c", "copy", "-aspect", "1.5"]
options = ["-movflags", "use_metadata_tags", *(word for note in notes for word in ("-metadata", note))]
subprocess.run([*command, *options, HERE / "notes.mp4"], check=True)

grey = np.full((64, 64), 1 << 15, np.uint16)
grey[:32, :32] = 65535
pillow_heif.from_bytes("L;16", (64, 64), grey.tobytes()).save(HERE / "grey-10-bit.heic", quality=-1)
