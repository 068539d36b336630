"""How often ice is found in simulated streak photos that show none, by what else they show.

    python benchmarks/no_ice.py [--first-seed 7000] [--count 300]

Every other photo has an axis stated in its middle. `measured` ice has an outline that could give Δr; `rough` ice is
only masked, with a warning. Seeds under 7000 were used in development.
"""

import argparse

import numpy as np
import pandas as pd

from meltflow.flow.ice.find import find_ice
from meltflow.synthetic.ice_free import SCENES, ice_free_photo


def outcome(seed):
    scene = SCENES[seed // 2 % len(SCENES)]
    light = ice_free_photo(np.random.default_rng(seed), scene)
    ice = find_ice(light, axis_px=np.array(light.shape[::-1]) / 2 if seed % 2 else None)
    return {"scene": scene, "ice": "none" if ice is None else "measured" if ice.edge_seen else "rough"}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first-seed", type=int, default=7000)
    parser.add_argument("--count", type=int, default=300)
    args = parser.parse_args()
    rows = pd.DataFrame(outcome(seed) for seed in range(args.first_seed, args.first_seed + args.count))
    print(pd.crosstab(rows["scene"], rows["ice"], margins=True))
