"""The pulse network. edge/internal/vitals/pulse runs the same, one row at a time."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from .clips import FEATURES, RATE_HZ, WINDOW_ROWS

STEM_TAPS = 5
VIEW_DILATIONS = (1, 2)
TRUNK_DILATIONS = (4, 1, 8, 16, 2, 32)
HEAD_DILATIONS = (1, 2, 4, 12)
CHANNELS, WAVES, HEAD_CHANNELS, CONTEXT = 48, 12, 32, 24

# Rates and frequencies share one logarithmic grid, on which a harmonic is a shift.
STEPS_PER_OCTAVE = 48
LOWEST_BPM, RATES = 27.5, 144
FFT_SIZE = 1024
# For each spectrum: its rows, and the shifts for 1/2, 1, 3/2, 2, 3 and 4 times the rate.
SPECTRA = ((WINDOW_ROWS, (-48, 0, 28, 48, 76, 96)), (160, (0, 48, 76)))
# The whole window is also held against itself one and two beats earlier, which hears all harmonics at once.
BEAT_LAGS = (1, 2)
POOLED_ROWS = (60, 140, WINDOW_ROWS)
BASES, CURVES = 12, 4
FLAGS = 3


def grid_bpm(first: int = 0, count: int = RATES) -> Tensor:
    return LOWEST_BPM * torch.exp2(torch.arange(first, first + count) / STEPS_PER_OCTAVE)


def filter_bank(first: int, count: int) -> Tensor:
    """Triangles that carry FFT bins to the grid; each is at least one bin wide."""
    bin_bpm = 60 * RATE_HZ / FFT_SIZE
    centres = grid_bpm(first, count) / bin_bpm
    widths = (centres * (2 ** (1 / STEPS_PER_OCTAVE) - 1)).clamp(min=1)
    weights = (1 - (torch.arange(FFT_SIZE // 2 + 1)[:, None] - centres).abs() / widths).clamp(min=0)
    return weights / weights.sum(0).clamp(min=1)


def taper(rows: int) -> Tensor:
    """Flat, with cosine ends; short at the end so that the newest beats count."""
    place = (torch.arange(rows) + 0.5) / rows
    return torch.sin(math.pi / 2 * torch.minimum(place / 0.25, (1 - place) / 0.1).clamp(max=1)) ** 2


def transform(rows: int) -> Tensor:
    """The cosines and then the sines of a DFT; as a matrix it trains faster than an FFT."""
    angles = 2 * math.pi / FFT_SIZE * (torch.arange(rows)[:, None] * torch.arange(FFT_SIZE // 2 + 1) % FFT_SIZE)
    return torch.cat([angles.cos(), angles.sin()], 1)


def comb(beats: int) -> Tensor:
    """Carries a power spectrum to the autocorrelation at that many beats of each rate, between whole lags."""
    lags = beats * 60 * RATE_HZ / grid_bpm()
    angles = 2 * math.pi / FFT_SIZE * torch.arange(FFT_SIZE // 2 + 1)[:, None]
    weights = torch.lerp((angles * lags.floor()).cos(), (angles * (lags.floor() + 1)).cos(), lags.frac()) / FFT_SIZE
    weights[1:-1] *= 2
    return weights.repeat(2, 1)


def rate_bases() -> Tensor:
    offsets = torch.arange(RATES)[:, None] * (BASES - 1) / (RATES - 1) - torch.arange(BASES)
    return (1 - offsets.abs()).clamp(min=0)


def convolve(layer: nn.Linear, x: Tensor, dilation: int = 1, ahead: int = 0) -> Tensor:
    """Applies a layer to each row of x beside its neighbours: oldest first, `ahead` of them after it."""
    rows, channels = x.shape[-2:]
    kernel = layer.weight.unflatten(1, (1, -1, channels)).permute(0, 3, 1, 2)
    reach = (kernel.shape[-1] - 1 - ahead) * dilation
    # As an image with its channels last, which is the layout that a CPU is quick at.
    image = x.reshape(-1, 1, rows, channels).permute(0, 3, 1, 2)
    result = functional.conv2d(image, kernel, layer.bias, padding=(0, reach), dilation=(1, dilation))
    return result.permute(0, 2, 3, 1)[:, :, :rows].reshape(*x.shape[:-1], -1)


class Residual(nn.Module):
    """A stack of dilated three-tap convolutions, each added to its input."""

    def __init__(self, channels: int, dilations: tuple[int, ...], ahead: int) -> None:
        super().__init__()
        self.dilations, self.ahead = dilations, ahead
        self.layers = nn.ModuleList(nn.Linear(3 * channels, channels) for _ in dilations)

    def forward(self, x: Tensor) -> Tensor:
        for layer, dilation in zip(self.layers, self.dilations, strict=True):
            x = x + convolve(layer, x.relu(), dilation, self.ahead)
        return x


class Answer(NamedTuple):
    rates: Tensor  # logits over the grid
    flags: Tensor  # logits of life, crowd and pause
    beats: Tensor  # a logit for each row; it serves training alone


class PulseNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Linear(STEM_TAPS * FEATURES, CHANNELS)
        self.view = Residual(CHANNELS, VIEW_DILATIONS, ahead=0)
        self.gate = nn.Linear(CHANNELS, 1)
        self.trunk = Residual(CHANNELS, TRUNK_DILATIONS, ahead=0)
        self.waves = nn.Linear(CHANNELS, WAVES)
        self.beats = nn.Linear(CHANNELS, 1)
        self.context = nn.Linear(len(POOLED_ROWS) * CHANNELS, CONTEXT)
        self.curves = nn.Linear(CONTEXT, CURVES * BASES)
        columns_per_wave = sum(len(shifts) for _, shifts in SPECTRA) + len(BEAT_LAGS)
        self.mix = nn.Linear(WAVES * columns_per_wave + BASES + CURVES, HEAD_CHANNELS)
        self.head = Residual(HEAD_CHANNELS, HEAD_DILATIONS, ahead=1)
        self.rates = nn.Linear(HEAD_CHANNELS, 1)
        self.summary = nn.Linear(CONTEXT + 2 * HEAD_CHANNELS, CONTEXT)
        self.flags = nn.Linear(CONTEXT, FLAGS)
        self.bases = rate_bases()
        self.tapers = [taper(rows) for rows, _ in SPECTRA]
        self.banks = [filter_bank(shifts[0], RATES + shifts[-1] - shifts[0]).repeat(2, 1) for _, shifts in SPECTRA]
        self.combs = [comb(beats) for beats in BEAT_LAGS]
        self.transforms = [transform(rows) for rows, _ in SPECTRA]

    def forward(self, groups: list[Tensor]) -> Answer:
        """Each group is windows x views x rows x features, with its own number of views."""
        hidden = self.trunk(torch.cat([self.merge(features) for features in groups]))[:, -WINDOW_ROWS:]
        active = hidden.relu()
        context = self.context(torch.cat([active[:, -rows:].mean(1) for rows in POOLED_ROWS], -1)).relu()
        curves = self.bases @ self.curves(context).unflatten(-1, (BASES, CURVES))
        columns = [*self.harmonics(self.waves(hidden)), self.bases.to(curves).expand(len(context), -1, -1), curves]
        by_rate = self.head(self.mix(torch.cat(columns, -1))).relu()
        summary = self.summary(torch.cat([context, by_rate.amax(1), by_rate.mean(1)], -1)).relu()
        return Answer(
            self.rates(by_rate)[..., 0].float(), self.flags(summary).float(), self.beats(active)[..., 0].float()
        )

    def merge(self, features: Tensor) -> Tensor:
        """Describes each view alike, then weighs the views row by row."""
        views = self.view(convolve(self.stem, features))
        return views[:, 0] if views.shape[1] == 1 else (views * self.gate(views).softmax(1).to(views)).sum(1)

    def harmonics(self, waves: Tensor) -> list[Tensor]:
        """Each wave's autocorrelation and log power at the multiples of each rate, with no absolute scale."""
        columns = []
        for (rows, shifts), window, dft, bank in zip(SPECTRA, self.tapers, self.transforms, self.banks, strict=True):
            wave = waves[:, -rows:].float().transpose(1, 2)
            wave = (wave - wave.mean(-1, keepdim=True)) * window
            wave = wave * torch.rsqrt(wave.square().sum(-1, keepdim=True) + 1e-4)
            power = (wave @ dft).square()
            if rows == WINDOW_ROWS:
                columns += [3 * (power @ teeth).transpose(1, 2) for teeth in self.combs]
            level = 0.5 * torch.log(power @ bank + 0.1).transpose(1, 2)
            columns += [level[:, shift - shifts[0] :][:, :RATES] for shift in shifts]
        return columns
