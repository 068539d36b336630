"""Two small multilayer perceptrons: the chance that a streak is right, and how far its fit understates its error.

They were trained on simulated photos. scripts/train_verdict.py rebuilds their weights, which are in network.json.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit

from meltflow.arrays import Floats

WEIGHTS = Path(__file__).with_suffix(".json")
_LEAST_FACTOR, _MOST_FACTOR = 0.8, 100.0  # a real photo has faults that no simulated one had, so the sd hardly shrinks


@dataclass(frozen=True)
class Network:
    lowest: Floats  # of each sign in training; beyond these the network would only guess
    highest: Floats
    layers: list[tuple[Floats, Floats]]  # weights and offsets

    def __call__(self, signs: Floats) -> Floats:
        values = self.scaled(signs)
        for weights, offsets in self.layers[:-1]:
            values = np.maximum(values @ weights + offsets, 0)
        return (values @ self.layers[-1][0] + self.layers[-1][1])[:, 0]

    def scaled(self, signs: Floats) -> Floats:
        return 4 * (np.clip(signs, self.lowest, self.highest) - self.lowest) / (self.highest - self.lowest) - 2


def chance_right(signs: Floats) -> Floats:
    """That the row is one tracer's, with its length within a tenth, 2 px or a blur, whichever is most."""
    return expit(_load("right")(signs))


def sd_factor(signs: Floats) -> Floats:
    """By which the sd must grow for two of them to cover 19 errors in 20, even if the ends are another tracer's."""
    return np.clip(np.exp(_load("sd")(signs)), _LEAST_FACTOR, _MOST_FACTOR)


@cache
def _load(name: str) -> Network:
    stored = json.loads(WEIGHTS.read_text(encoding="utf-8"))[name]
    layers = [(np.array(weights), np.array(offsets)) for weights, offsets in stored["layers"]]
    return Network(np.array(stored["lowest"]), np.array(stored["highest"]), layers)
