"""Turns windows into the network's input, and its answers into a loss."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .clips import BPM, FEATURE_STEP, LIFE, OTHER_BPM, RATE_HZ, UNKNOWN, WINDOW_ROWS, Window
from .network import Answer, grid_bpm

# The features lag a beat by 0.9 s, and the network needs some time to see it whole.
BEAT_LAG_S = 1.6
BEAT_WIDTH_S = 0.06
BEAT_WEIGHT = 3.0
FLAG_WEIGHTS = (1.0, 0.5, 1.0)


class Batch(NamedTuple):
    groups: list[Tensor]
    labels: Tensor
    spreads: Tensor
    beats: Tensor  # UNKNOWN where the beat times are


def make_batch(windows: Sequence[Window]) -> Batch:
    """Windows with the same number of views must be next to each other."""
    groups = [
        torch.from_numpy(np.stack([clip.window(second).swapaxes(0, 1) for clip, second in group])) * FEATURE_STEP
        for _, group in groupby(windows, lambda window: window[0].views)
    ]
    labels = torch.from_numpy(np.stack([clip.labels[second - 1] for clip, second in windows]))
    spreads = torch.tensor([clip.spread for clip, _ in windows])
    return Batch(groups, labels, spreads, beat_targets(windows))


def beat_targets(windows: Sequence[Window]) -> Tensor:
    targets = np.full((len(windows), WINDOW_ROWS), UNKNOWN, np.float32)
    offsets_s = np.arange(-WINDOW_ROWS, 0) / RATE_HZ - BEAT_LAG_S
    for target, (clip, second) in zip(targets, windows, strict=True):
        if len(clip.beats_s) > 1:
            times_s = second + offsets_s
            count = np.interp(times_s, clip.beats_s, np.arange(len(clip.beats_s)))
            off_s = times_s - clip.beats_s[np.rint(count).astype(int)]
            target[:] = np.where(times_s > 1, np.exp(-0.5 * (off_s / BEAT_WIDTH_S) ** 2), UNKNOWN)
    return torch.from_numpy(targets)


def rate_targets(batch: Batch) -> Tensor:
    """A bell at each heart's rate; flat where no heart beats; zero where the rate is unknown."""
    bpms = batch.labels[:, [BPM, OTHER_BPM], None]
    distances = torch.log(grid_bpm() / bpms.clamp(min=1)) / batch.spreads[:, None, None]
    bells = (torch.softmax(-0.5 * distances**2, -1) * (bpms > 0)).sum(1)
    targets = functional.normalize(bells + (bpms[:, 0] == 0), p=1, dim=-1)
    return targets * (bpms[:, 0] != UNKNOWN)


def masked_logistic(logits: Tensor, targets: Tensor) -> Tensor:
    losses = functional.binary_cross_entropy_with_logits(logits, targets.clamp(min=0), reduction="none")
    return losses * (targets != UNKNOWN)


def losses(answer: Answer, batch: Batch) -> Tensor:
    """The mean losses of rates, flags and beats."""
    rates = -(rate_targets(batch) * answer.rates.log_softmax(-1)).sum(-1).mean()
    flags = (masked_logistic(answer.flags, batch.labels[:, LIFE:]) @ torch.tensor(FLAG_WEIGHTS)).mean()
    return torch.stack([rates, flags, BEAT_WEIGHT * masked_logistic(answer.beats, batch.beats).mean()])
