"""Rebuild the networks that judge each streak, from simulated photos. Run it when the search or the evidence changes.

    pip install scikit-learn
    python scripts/train_verdict.py [--photos 1500] [--keep DIR]

It takes about a quarter of an hour on one core. --keep stores each photo's fit, and uses it again.
"""

import argparse
import json
import pickle
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import expit
from sklearn.neural_network import MLPClassifier, MLPRegressor

from meltflow.camera.photo import read_photo
from meltflow.flow.streaks.measure import fit_streaks
from meltflow.flow.streaks.quality.evidence import SHORT_BLURS, Evidence, Fit, gather_evidence
from meltflow.flow.streaks.quality.judge import LEAST_CHANCE_IF_LONG, TRUSTED_CHANCE, pool
from meltflow.flow.streaks.quality.network import WEIGHTS, Network
from meltflow.flow.streaks.quality.status import unmeasurable
from meltflow.flow.streaks.result import LINE_POINTS
from meltflow.synthetic.streaks import advect, path_lengths_px, path_middles_px
from meltflow.synthetic.varied_photos import varied_photo

FIRST_SEED = 500_000  # far from those of the tests and the benchmarks
SHORT_ROWS_A_PHOTO = 300  # or crowded photos and resting tracers would drown the rest; long streaks are all kept
COVERED = 0.965  # over 19 in 20, since a lab's photo has faults that none of these has


@dataclass(frozen=True)
class Example:
    """A photo's streaks and its tracers, in working pixels."""

    evidence: Evidence
    middles: np.ndarray
    lengths: np.ndarray
    local_lengths: np.ndarray  # what a tracer would draw about each streak's middle


def example(seed, folder):
    made = varied_photo(folder, seed)
    photo = read_photo(made.file)
    fit = fit_streaks(photo.laser(), made.usable, photo.clipped(), linear=photo.encoding == "linear")
    made.file.unlink()
    if not isinstance(fit, Fit):
        return None
    evidence, image = gather_evidence(fit), fit.background.image
    paths, middles = (made.paths_px + 0.5) / image.scale - 0.5, image.to_photo(evidence.lines[:, LINE_POINTS // 2])
    halves = [advect(middles, lambda at, time, way=way: way * made.velocity(at, time), 4) for way in (-0.5, 0.5)]
    local_lengths = sum(path_lengths_px(half) for half in halves) / image.scale
    return Example(evidence, path_middles_px(paths), path_lengths_px(paths), local_lengths)


def kept_example(seed, folder):
    file = folder / f"{seed}.pickle"
    if not file.exists():
        file.write_bytes(pickle.dumps(example(seed, folder)))
    return pickle.loads(file.read_bytes())


def errors(one, found_lengths):
    """Each streak's error, or nan if it is no tracer's. Pairs are one to one, nearest first."""
    count = min(3, len(one.middles))
    distance, near = cKDTree(one.middles).query(one.evidence.lines[:, LINE_POINTS // 2], range(1, count + 1))
    within = distance <= np.maximum(max(3 / one.evidence.scale, 1.5 * one.evidence.blur), 0.15 * one.lengths[near])
    error, taken = np.full(len(near), np.nan), set()
    for streak, rank in np.argwhere(within)[np.argsort(distance[within])]:
        if np.isnan(error[streak]) and (tracer := near[streak, rank]) not in taken:
            error[streak] = found_lengths[streak] - one.lengths[tracer]
            taken.add(tracer)
    return error


def lessons(one, trusted, rng):
    """The signs of some of the streaks, whether each is right, and its error in standard deviations."""
    lengths = pool(one.evidence, trusted)
    error, evidence = np.abs(errors(one, lengths.best)), one.evidence
    long = evidence.measure > 2 * SHORT_BLURS * evidence.blur
    used = ~unmeasurable(evidence) & (long | (rng.random(len(error)) * len(error) < SHORT_ROWS_A_PHOTO))
    right = error <= np.maximum(0.1 * lengths.best, max(2 / evidence.scale, evidence.blur))
    error = np.where(np.isnan(error), np.abs(lengths.best - one.local_lengths), error)
    return evidence.table(lengths)[used], right[used], (error / lengths.sd)[used]


def joined(parts):
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


def trained(kind, signs, answers, sizes, epochs):
    lowest, highest = np.quantile(signs, [0.0005, 0.9995], axis=0)
    highest = np.maximum(highest, lowest + 1e-3)
    model, scaled = (
        kind(hidden_layer_sizes=sizes, alpha=0.003, batch_size=512, random_state=0),
        Network(lowest, highest, []).scaled(signs),
    )
    for rate in np.geomspace(4e-3, 1e-4, epochs):
        model.set_params(learning_rate_init=rate, warm_start=True, max_iter=1).fit(scaled.astype(np.float32), answers)
    return Network(lowest, highest, list(zip(model.coefs_, model.intercepts_, strict=True)))


def train(examples):
    """First without pooling, since the streaks to pool are chosen by the network itself; then both ways."""
    rng = np.random.default_rng(0)
    nobody = [np.zeros(len(one.evidence.rows), bool) for one in examples]
    alone = joined(lessons(one, none, rng) for one, none in zip(examples, nobody, strict=True))
    first = trained(MLPClassifier, *alone[:2], (32,), 10)
    chances = [
        expit(first(one.evidence.table(pool(one.evidence, none)))) for one, none in zip(examples, nobody, strict=True)
    ]
    trusted = [
        (chance > TRUSTED_CHANCE) & ~unmeasurable(one.evidence) for one, chance in zip(examples, chances, strict=True)
    ]
    pooled = joined(lessons(one, mask, rng) for one, mask in zip(examples, trusted, strict=True))
    signs, is_right, sds = joined([alone, pooled])
    right = trained(MLPClassifier, signs, is_right, (48, 24), 30)

    signs, is_right, sds = pooled
    ok = expit(right(signs)) > LEAST_CHANCE_IF_LONG
    logs = np.log(sds[ok] + 0.3)  # the offset keeps lucky hits from ruling the fit
    sd = trained(MLPRegressor, signs[ok], logs, (16,), 15)
    sd.layers[-1][1][:] += np.log(np.quantile(sds[ok] / np.exp(sd(signs[ok])), COVERED) / 2)
    print(f"{len(signs)} streaks, {is_right.mean():.1%} of them right")
    return {"right": right, "sd": sd}


def as_lists(network):
    def rounded(values):
        return np.round(np.asarray(values, float), 4).tolist()

    layers = [[rounded(weights), rounded(offsets)] for weights, offsets in network.layers]
    return {"lowest": rounded(network.lowest), "highest": rounded(network.highest), "layers": layers}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--photos", type=int, default=1500)
    parser.add_argument("--keep", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        examples = [kept_example(FIRST_SEED + number, args.keep or Path(folder)) for number in range(args.photos)]
    networks = train([one for one in examples if one is not None])
    stored = {name: as_lists(network) for name, network in networks.items()}
    WEIGHTS.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
