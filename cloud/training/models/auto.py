"""How `auto` is trained. cloud/internal/infer/auto makes its input and reads its output."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from pulse.network import grid_bpm

from .auto_network import FEATURES, ROWS, AutoNetwork
from .muon import muon_and_adam
from .recipe import Recipe, Recorded, Simulated, Stage

BPM, COARSE, BEATS = range(3)
# The relative uncertainty of a rate from beats, and of one rate for a whole recording, which may also be plain wrong.
FINE_SPREAD, COARSE_SPREAD, WRONG_LABELS = 0.012, 0.028, 0.01
BEAT_WEIGHT = 4.0
# The features that change sign with the displacement, and with the amplitude's changes.
ODD_FEATURES = (slice(0, 5), slice(5, 6))


def flip_signs(rows: Tensor) -> Tensor:
    signs = torch.ones(len(rows), 1, FEATURES)
    for features in ODD_FEATURES:
        signs[..., features] = 2.0 * torch.randint(2, (len(rows), 1, 1)) - 1
    return rows * signs


def rate_losses(logits: Tensor, targets: Tensor) -> Tensor:
    """An exact rate asks for a narrow bell, and no pulse for a flat answer. A coarse one only asks to be near."""
    bpm, log_chances = targets[:, BPM, None], logits.log_softmax(-1)
    distances = torch.log(grid_bpm() / bpm.clamp(min=1)) * (bpm > 0)
    fine = -(torch.softmax(-0.5 * (distances / FINE_SPREAD) ** 2, -1) * log_chances).sum(-1)
    near = torch.exp(-0.5 * (distances / COARSE_SPREAD) ** 2) + WRONG_LABELS / 10
    coarse = -torch.logsumexp(log_chances + near.log(), -1)
    return torch.where(targets[:, COARSE] > 0, coarse, fine)


def loss(network: nn.Module, rows: Tensor, targets: Tensor) -> Tensor:
    rates, beats = network(flip_signs(rows))
    nearness = targets[:, BEATS:]
    misses = functional.binary_cross_entropy_with_logits(beats, nearness.clamp(min=0), reduction="none")
    return torch.stack([rate_losses(rates, targets).mean(), BEAT_WEIGHT * (misses * (nearness >= 0)).mean()])


ROOMS = [Simulated("room", seed, 20_000, per_take=2) for seed in (101, 102, 103, 104)]
AGES, BINS = Recorded(3, ("ages",), copies=120), Recorded(2, ("bins",), copies=120)
PULSELESS, ENDING = Simulated("pulseless", 106, 3000, per_take=2), Simulated("ending", 107, 4000, per_take=2)

RECIPE = Recipe(
    network=AutoNetwork,
    input_shape=(ROWS, FEATURES),
    outputs=("rates", "beats"),
    optimisers=lambda network: muon_and_adam(network, 0.012, 0.004, 0.03),
    loss=loss,
    stages=[
        Stage(dict.fromkeys(ROOMS, 12), 6000, 1.03, 0.2),
        Stage({**dict.fromkeys(ROOMS, 6), PULSELESS: 3, ENDING: 5, AGES: 22, BINS: 14}, 850, 0.25, 0.02),
    ],
    average_decay=0.997,
)
