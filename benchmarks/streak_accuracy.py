"""Accuracy of streak lengths against length, noise, seeding and the laser's pulsing, on simulated photos.

    python benchmarks/streak_accuracy.py

One thing is varied at a time, from streaks of 30 px with a blur of 1.3 px, 400 tracers a megapixel, and a ridge 50
times the read noise. `right` is the share of whole streaks reported `ok` within 10 % or 2 px; `wrong` the share of
`ok` rows that are not right.
"""

import numpy as np

from meltflow.flow.streaks.measure import measure_streaks
from meltflow.synthetic.streak_trials import mark, meander, trial_photo
from meltflow.synthetic.streaks import Look

SIZE_PX = (1600, 1200)
BLUR_PX = 1.3
DOT_PEAK = 1.0
RIDGE = DOT_PEAK * np.sqrt(2 * np.pi) * BLUR_PX / 30


def row(name: str, length_px: float = 30, contrast: float = 50, tracers: float = 400, pulses: int = 0) -> None:
    look = Look(blur_px=BLUR_PX, dot_peak=DOT_PEAK, background=0.01 + 3 * RIDGE / contrast, pulses=pulses)
    light, paths = trial_photo(
        meander(length_px), size_px=SIZE_PX, tracers_per_megapixel=tracers, look=look, read_noise=RIDGE / contrast
    )
    marks = mark(measure_streaks(light, clipped=light >= 1), paths, SIZE_PX)
    shares = (marks.found_share, marks.wrong_share, marks.median_error, marks.bias, marks.within_two_sd)
    print("| {} | {:.0f} | {:.1f} | {:.2f} | {:+.2f} | {:.0f} |".format(name, *(100 * share for share in shares)))


print("| varied | right, % | wrong, % | median error, % | bias, % | within 2 sd, % |\n|---|---|---|---|---|---|")
for length in (3, 10, 30, 100, 300):
    row(f"length {length} px", length_px=length)
for ratio in (15, 5, 2.5, 1.5):
    row(f"ridge {ratio:g} × noise", contrast=ratio)
for count in (100, 1000, 3000, 6000):
    row(f"{count} tracers a megapixel", tracers=count)
for flashes in (24, 12, 6):
    row(f"{flashes} laser pulses", pulses=flashes)
