"""Rebuild the network that finds the ice's edge, from simulated photos. Run it when `flow/ice/strip.py` changes.

    pip install torch
    python scripts/train_edge.py [--photos 7000] [--steps 26000] [--keep DIR]

It takes about half an hour on one core. --keep stores each photo's strips, and uses them again.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import nn
from torch.nn import functional

from meltflow.camera.photo import read_photo
from meltflow.flow.ice.edge_network import DILATIONS, LEAST_SD, POOLED_AFTER, WEIGHTS
from meltflow.flow.ice.outline import evenly_round, in_frame, outward_normals
from meltflow.flow.ice.rays import light_across
from meltflow.flow.ice.strip import CLOSE, LEAST_STEP_PX, WIDE, contrasts, unroll
from meltflow.synthetic.ice_edges import random_ice_view

FIRST_SEED = 700_000  # far from those of the tests and the benchmarks
CHANNELS = 32
BATCH, CLOSE_IN_BATCH = 8, 5
MUON_RATE = 0.01
STRIPS_A_PHOTO = 3  # of each layout


def guess(view, rng, layout, step_px):
    """A curve as the search would have it: rounded, and astray, most of all in a few bulges.

    It is never trusty, or the network would learn to confirm whatever curve it is given.
    """
    count, astray = layout.stations, layout.steps * rng.uniform(0.02, 0.15)
    curve = gaussian_filter1d(evenly_round(view.outline_px, count), rng.uniform(0.5, 3), axis=0, mode="wrap")
    drift = gaussian_filter1d(rng.normal(size=count), count * rng.uniform(0.03, 0.15), mode="wrap")
    offset = layout.steps * rng.uniform(-0.15, 0.15) + 0.5 * astray * (drift - drift.mean()) / drift.std()
    for _ in range(rng.integers(4)):
        bulge = np.exp(-0.5 * (np.linspace(-0.5, 0.5, count) / rng.uniform(0.02, 0.1)) ** 2)
        offset += astray * rng.normal(0.7, 1.5) * np.roll(bulge, rng.integers(count))
    return evenly_round(curve + outward_normals(curve) * (step_px * offset)[:, None], count)


def answers(view, curve, across, step_px):
    """At each station: the edge's place in steps, or nan; the log of its width in steps; and whether it is seen."""
    normals = outward_normals(curve, 1)
    beyond = view.beyond_px(curve[:, None] + normals[:, None] * (step_px * across)[:, None])
    crossing = (beyond[:, :-1] <= 0) & (beyond[:, 1:] > 0)
    rows, cell = np.arange(len(curve)), crossing.argmax(axis=1)
    place = across[cell] - beyond[rows, cell] / (beyond[rows, cell + 1] - beyond[rows, cell] + 1e-12)
    found = crossing.any(axis=1) & view.has_ice
    edge = curve + normals * (step_px * np.where(found, place, 0))[:, None]
    bare, foreign = (
        light_across(one, edge, normals, view.width_px * np.linspace(-2, 2, 7), 3) for one in (view.bare, view.foreign)
    )
    height, pixels = np.ptp(bare, axis=1), np.hypot(*(curve[1] - curve[0])) * view.width_px
    seen = (height * np.sqrt(pixels) > 2.5 * view.noise) & (np.abs(foreign[:, 2:5]).max(axis=1) < 0.7 * height)
    seen &= found & in_frame(edge, view.bare.shape, 2)
    return np.column_stack([np.where(found, place, np.nan), np.full(len(rows), np.log(view.width_px / step_px)), seen])


def example(seed, folder):
    """Of one photo: wide strips and their answers, then close strips and theirs."""
    rng = np.random.default_rng(seed)
    view = random_ice_view(rng, folder)
    light, parts = read_photo(view.file).laser(), []
    for layout, size_px in ((WIDE, view.radii_px.mean()), (CLOSE, view.width_px)):
        strips, truths = [], []
        for step_px in np.maximum(layout.step_share * size_px * rng.lognormal(0, 0.2, STRIPS_A_PHOTO), LEAST_STEP_PX):
            curve = guess(view, rng, layout, step_px)
            strips.append(contrasts(unroll(light, curve, layout.steps, step_px), view.polarity))
            truths.append(answers(view, curve, layout.across, step_px))
        parts += [np.array(strips, np.float16), np.array(truths, np.float32)]
    return parts


def kept_example(seed, folder):
    file = folder / f"{seed}.npz"
    if not file.exists():
        np.savez(file, *example(seed, folder))
    with np.load(file) as stored:
        return tuple(stored.values())


class EdgeNetwork(nn.Module):
    """What `edge_network.py` computes, but that the strip's two ends are not joined, which is slow here."""

    def __init__(self):
        super().__init__()
        self.stem = nn.Conv2d(3, CHANNELS, (1, 6), (1, 2), (0, 2))
        self.along = nn.ModuleList(
            nn.Conv2d(CHANNELS, CHANNELS, (3, 1), padding=(far, 0), dilation=(far, 1)) for far, _ in DILATIONS
        )
        self.across = nn.ModuleList(
            nn.Conv2d(CHANNELS, CHANNELS, (1, 3), padding=(0, far), dilation=(1, far)) for _, far in DILATIONS
        )
        self.context = nn.Linear(2 * CHANNELS, CHANNELS)
        self.head = nn.Linear(CHANNELS, 5)

    def forward(self, strips):
        # Channels stay last in memory, and only the filters see them first: mixed layouts take twice as long.
        state = self.stem(strips.permute(0, 3, 1, 2)).relu().permute(0, 2, 3, 1)
        for index, (along, across) in enumerate(zip(self.along, self.across, strict=True)):
            state = state + across(along(state.permute(0, 3, 1, 2)).relu()).permute(0, 2, 3, 1)
            if index == POOLED_AFTER:
                most = state.max(dim=2, keepdim=True).values
                state = state + self.context(torch.cat([most, most.mean(dim=1, keepdim=True).expand_as(most)], dim=3))
        with torch.autocast("cpu", enabled=False):
            return self.head(state.float())


def loss_of(outputs, truths):
    """The negative log-likelihood of a mixture density (Bishop 1994), with a last part for no edge at all."""
    (logit, shift, spread, width, seen), (place, true_width, true_seen) = outputs.unbind(-1), truths.unbind(-1)
    found = place.isfinite()
    log_chance = functional.pad(logit, (0, 1)).log_softmax(dim=-1)
    sd = LEAST_SD + spread.clamp(max=2).exp()
    error = (place.nan_to_num()[..., None] - (2 * torch.arange(shift.shape[2]) - (shift.shape[2] - 1)) - shift) / sd
    parts = log_chance[..., :-1] - sd.log() - 3.5 * torch.log1p(error**2 / 6)  # Student's t, of 6 degrees of freedom
    share = parts.softmax(dim=-1).detach() * found[..., None]
    extras = functional.smooth_l1_loss(width, true_width[..., None].expand_as(width), reduction="none", beta=0.2)
    extras = extras + functional.softplus(seen) - seen * true_seen[..., None]
    return (-torch.where(found, parts.logsumexp(dim=-1), log_chance[..., -1]) + (share * extras).sum(dim=-1)).mean()


def orthogonal(matrices):
    """With all singular values near 1, by Newton-Schulz steps: the update of the Muon optimiser."""
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = matrices @ matrices.mT
        matrices = 3.4445 * matrices + (2.0315 * gram @ gram - 4.775 * gram) @ matrices
    return matrices


def train(wide, close, steps):
    """Muon for the blocks' filters, and Adam for the rest. Each layout is a pair: strips, and answers."""
    torch.manual_seed(0)
    network = EdgeNetwork().to(memory_format=torch.channels_last)
    filters = [layer.weight for layer in (*network.along, *network.across)]
    rest = [one for one in network.parameters() if not any(one is other for other in filters)]
    adam, momentum, losses = torch.optim.Adam(rest, betas=(0.9, 0.98), fused=True), 0, []
    for step in range(steps):
        rate = min((step + 1) / 100, 1 - step / steps)
        network.zero_grad()
        loss = 0
        for (strips, truths), count in ((wide, BATCH - CLOSE_IN_BATCH), (close, CLOSE_IN_BATCH)):
            rows = torch.randint(len(strips), (count,))
            batch, wanted = (one[rows].flip(1) if step % 2 else one[rows] for one in (strips, truths))
            with torch.autocast("cpu", torch.bfloat16):
                outputs = network(batch.float())
            loss = loss + loss_of(outputs, wanted) * count / BATCH
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        adam.param_groups[0]["lr"] = 3e-3 * rate
        adam.step()
        with torch.no_grad():
            slopes = torch.stack([one.grad.flatten(1) for one in filters])
            momentum = 0.95 * momentum + slopes
            for one, change in zip(filters, orthogonal(slopes + 0.95 * momentum), strict=True):
                one -= MUON_RATE * rate * (change.view(one.shape) + 0.02 * one)
        losses.append(loss.item())
        if (step + 1) % 500 == 0:
            print(f"step {step + 1}: loss {np.mean(losses[-500:]):.3f}", flush=True)
    return network


def as_lists(network):
    """Each layer as a matrix from its taps' channels to its own, with the offsets as the last row."""
    stored = {}
    for name, layer in network.named_modules():
        if isinstance(layer, nn.Conv2d | nn.Linear):
            weights = layer.weight.permute(2, 3, 1, 0).flatten(0, 2) if layer.weight.ndim == 4 else layer.weight.T
            stored[name] = torch.vstack([weights, layer.bias]).detach().double().numpy().round(4).tolist()
    return stored


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--photos", type=int, default=7000)
    parser.add_argument("--steps", type=int, default=26000)
    parser.add_argument("--keep", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        examples = [kept_example(FIRST_SEED + number, args.keep or Path(folder)) for number in range(args.photos)]
    parts = [torch.from_numpy(np.concatenate(each)) for each in zip(*examples, strict=True)]
    del examples
    stored = as_lists(train(parts[:2], parts[2:], args.steps))
    WEIGHTS.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
