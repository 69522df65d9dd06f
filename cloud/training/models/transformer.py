"""How `transformer` is trained. cloud/internal/infer/transformer makes its input and reads its output."""

import math
from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional

from .muon import muon_and_adam
from .recipe import Examples, Recipe, Recorded, Simulated, Source, Stage
from .transformer_network import FEATURES, RATE_HZ, SAMPLES, WaveNetwork
from .transformer_timing import TimedNetwork, aligned, fit_timing

AMPLITUDE, MIGRATION = 1, 7
SIGNED = (0, 2, 3, 5)
BPM, KNOWN, WAVE = range(3)

SHIFT_REACH, UNSHIFTED_SHARE = 4, 0.1
SPECTRUM_WEIGHT, SPECTRUM_SHARPNESS, RATE_SPREAD = 0.1, 8.0, 0.03
BPMS = 28 * torch.exp2(torch.arange(140) / 48)
ANGLES = 2 * math.pi * torch.arange(SAMPLES)[:, None] * BPMS / 60 / RATE_HZ
TRANSFORM = torch.cat([ANGLES.cos(), ANGLES.sin()], 1) * torch.hann_window(SAMPLES)[:, None] * 4 / SAMPLES


def augment(features: Tensor) -> Tensor:
    """Gives the motion either sign, and sometimes takes away what a radar without range bins lacks."""
    gains = torch.ones(len(features), FEATURES, 1)
    gains[:, SIGNED] = torch.randn(len(features), 1, 1).sign()
    gains[:, (AMPLITUDE, MIGRATION)] = (torch.rand(len(features), 1, 1) > 0.2).float()
    return features * gains


def wave_errors(waves: Tensor, truths: Tensor) -> Tensor:
    """The mean squared error, mostly at the best shift: the chest's lag behind the beat differs between people."""
    at_best, unshifted = aligned(truths, waves), truths[:, SHIFT_REACH:-SHIFT_REACH]
    return torch.lerp((waves - at_best).square(), (waves - unshifted).square(), UNSHIFTED_SHARE).mean(1)


def spectrum_errors(waves: Tensor, bpms: Tensor) -> Tensor:
    """The cross-entropy of the wave's spectrum against the rate, which is all the truth that a recording has."""
    amplitudes = ((waves @ TRANSFORM).square().unflatten(1, (2, -1)).sum(1) + 1e-4).sqrt()
    bells = (-0.5 * (torch.log(BPMS / bpms[:, None].clamp(min=1)) / RATE_SPREAD) ** 2).softmax(1)
    return functional.cross_entropy(SPECTRUM_SHARPNESS * amplitudes, bells, reduction="none") * (bpms > 0)


def loss(network: nn.Module, features: Tensor, targets: Tensor) -> Tensor:
    waves = network(augment(features))
    of_wave = wave_errors(waves, targets[:, WAVE:]) * targets[:, KNOWN]
    return torch.stack([of_wave.mean(), SPECTRUM_WEIGHT * spectrum_errors(waves, targets[:, BPM]).mean()])


def finish(network: WaveNetwork, examples: Callable[[Source], Examples]) -> TimedNetwork:
    """Adds the layers that tell the error of each interval. Few windows of each scene keep them from learning those."""
    pools = [examples(ROOMS[0]).pick(slice(None, None, 3)), examples(MOTION).pick(slice(None, None, 4))]
    features, targets = torch.cat([pool.inputs for pool in pools]), torch.cat([pool.targets for pool in pools])
    return fit_timing(network, features, targets[:, WAVE:])


ROOMS = [Simulated("room", seed, 20_000, per_take=3) for seed in (101, 102, 103, 104)]
MOTION = Simulated("motion", 201, 2000, per_take=10)
AGES, BINS = Recorded(2, ("ages",)), Recorded(2, ("bins",))

RECIPE = Recipe(
    network=WaveNetwork,
    input_shape=(FEATURES, SAMPLES),
    outputs=("wave", "errors_ms"),
    optimisers=lambda network: muon_and_adam(network, 0.009, 0.003, 0.03),
    loss=loss,
    stages=[
        Stage({**dict.fromkeys(ROOMS, 14), MOTION: 8}, 10_500, 1.0, 0.16),
        Stage({**dict.fromkeys(ROOMS, 11), MOTION: 8, AGES: 6, BINS: 6}, 1500, 0.16, 0.01),
    ],
    finish=finish,
)
