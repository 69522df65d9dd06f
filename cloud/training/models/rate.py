"""What cnn1d and bilstm have in common. cloud/internal/infer/rate makes their examples and reads their output."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from .recipe import Recorded, Simulated

OUTPUTS = ("log_chances",)
SAMPLE_HZ, WAVE_HZ, MEAN_S = 20, 10, 20
MEAN_SAMPLES, MEAN_POINTS = MEAN_S * SAMPLE_HZ, MEAN_S * WAVE_HZ
LOWEST_BPM, RATES_PER_OCTAVE, RATES = 27.5, 32, 96
# What becomes of each channel, the paper's first, when the radar's phase has the other sign.
MIRROR = (-1, -1, -1, -1, 1, -1)
CHANNELS = len(MIRROR)

# Both networks end their work along time at 5 steps a second, each of which gives two points of each wave.
WAVES, POINTS_PER_STEP = 6, 2
DFT_SIZE, BASES = 320, 8

FINE_SPREAD, COARSE_SPREAD, WRONG_LABELS = 0.016, 0.03, 0.001
ERROR_UNIT_BPM, CIRCLE_WEIGHT = 60, 3.0

AGES, BINS = Recorded(2, ("ages",)), Recorded(2, ("bins",))
PULSELESS = Simulated("pulseless", 106, 3000, per_take=2)


def grid_bpm() -> Tensor:
    return LOWEST_BPM * torch.exp2(torch.arange(RATES) / RATES_PER_OCTAVE)


class Convolution(nn.Linear):
    """Centred, over batch x time x channels. Its kernel is a matrix, so that Muon can train it."""

    def __init__(self, inputs: int, filters: int, taps: int, dilation: int = 1, stride: int = 1) -> None:
        super().__init__(taps * inputs, filters)
        self.taps, self.dilation, self.stride = taps, dilation, stride
        nn.init.kaiming_normal_(self.weight, nonlinearity="relu")

    def forward(self, x: Tensor) -> Tensor:
        # As an image with its channels last, which is the layout that a CPU is quick at.
        kernel = self.weight.unflatten(1, (1, self.taps, -1)).permute(0, 3, 1, 2)
        padding = ((self.taps - 1) * self.dilation + 1 - self.stride) // 2
        image = x.unsqueeze(1).permute(0, 3, 1, 2)
        result = functional.conv2d(image, kernel, self.bias, (1, self.stride), (0, padding), (1, self.dilation))
        return result.permute(0, 2, 3, 1).squeeze(1)


class Spectrum(nn.Module):
    """Describes stretches of MEAN_S to each rate: the power at its multiples, and the likeness some beats apart."""

    def __init__(self, multiples: tuple[float, ...], beat_lags: tuple[int, ...] = ()) -> None:
        super().__init__()
        self.columns = WAVES * (len(multiples) + len(beat_lags))
        bins, points = torch.arange(DFT_SIZE // 2)[:, None], torch.arange(MEAN_POINTS)[:, None]
        place = (points + 0.5) / MEAN_POINTS
        taper = torch.sin(math.pi / 2 * (torch.minimum(place, 1 - place) / 0.1).clamp(max=1)) ** 2
        angles = 2 * math.pi / DFT_SIZE * (points * bins.T % DFT_SIZE)
        dft = taper * torch.cat([angles.cos(), angles.sin()], 1)
        self.dft = dft - dft.mean(0)

        beat_hz = grid_bpm() / 60
        centres = torch.cat([multiple * beat_hz for multiple in multiples]) * DFT_SIZE / WAVE_HZ
        # A multiple above half of WAVE_HZ is looked for at its alias.
        aliases = (centres - DFT_SIZE * (centres / DFT_SIZE).round()).abs()
        triangles = (1 - (bins - aliases).abs() / (0.025 * centres).clamp(min=1)).clamp(min=0)
        self.bank = triangles / triangles.sum(0).clamp(min=1)
        lags = torch.tensor(beat_lags).repeat_interleave(RATES) * WAVE_HZ / beat_hz.repeat(len(beat_lags))
        self.combs = 6 / DFT_SIZE * (2 * math.pi / DFT_SIZE * bins * lags).cos()

    def forward(self, stretches: Tensor) -> tuple[Tensor, Tensor]:
        """From batch x waves x stretches x points to batch x rates x columns, and the log size of each wave."""
        real, imaginary = (stretches @ self.dft).square().sum(2).chunk(2, -1)
        power = real + imaginary
        size = power.mean(-1, keepdim=True) + 1e-2
        power = power / size
        columns = 0.5 * torch.log(power @ self.bank + 0.1)
        if self.combs.numel():
            columns = torch.cat([columns, power @ self.combs], -1)
        return columns.reshape(-1, self.columns, RATES).transpose(1, 2), 0.3 * torch.log(size[..., 0] / 30)


class Dense(nn.Module):
    """The papers' dense layer and single output, which here score each rate in turn."""

    def __init__(self, columns: int, sizes: int, units: int) -> None:
        super().__init__()
        self.hidden, self.output = nn.Linear(columns + sizes + BASES, units), nn.Linear(units, 1, bias=False)
        offsets = torch.arange(RATES)[:, None] * (BASES - 1) / (RATES - 1) - torch.arange(BASES)
        self.bases = (1 - offsets.abs()).clamp(min=0)

    def forward(self, columns: Tensor, sizes: Tensor) -> Tensor:
        shared = [sizes[:, None].expand(-1, RATES, -1), self.bases.expand(columns.shape[0], -1, -1)]
        return self.output(self.hidden(torch.cat([columns, *shared], -1)).relu_())[..., 0].log_softmax(-1)


class RateNetwork(nn.Module):
    """Goes from the input to waves, batch x WAVES x points, and from those to the log chance of each rate."""

    def waves(self, x: Tensor) -> Tensor:
        raise NotImplementedError

    def rates(self, waves: Tensor) -> Tensor:
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        return self.rates(self.waves(x))


def unfold(steps: Tensor) -> Tensor:
    """From batch x steps x (POINTS_PER_STEP * WAVES) to waves."""
    return steps.reshape(steps.shape[0], -1, WAVES).transpose(1, 2).contiguous()


def mirrored(inputs: Tensor, paper_middle: float) -> Tensor:
    """Turns about half of the examples over: a radar's phase may have either sign."""
    turned = torch.rand(len(inputs), 1, 1) < 0.5
    inputs = inputs * torch.where(turned, torch.tensor(MIRROR, dtype=torch.float), 1.0)
    inputs[..., :1] += 2 * paper_middle * turned
    return inputs


def losses(network: RateNetwork, inputs: Tensor, targets: Tensor) -> Tensor:
    """The papers' squared error of the rate, the cross-entropy of the rate, and the error of the circle."""
    waves = network.waves(inputs)
    log_chances = network.rates(waves)
    bpm, phases = targets[:, 0], targets[:, -waves.shape[-1] :]
    beating, timed = bpm > 0, phases >= 0
    coarse = beating & ~timed.any(1)

    squared = ((log_chances.exp() @ grid_bpm() - bpm) / ERROR_UNIT_BPM).square() * beating
    # Where no heart shows, all rates are alike. One rate for a whole recording only asks to be near.
    distances = torch.log(grid_bpm() / bpm[:, None].clamp(min=1)) * beating[:, None]
    fine = -(torch.softmax(-0.5 * (distances / FINE_SPREAD) ** 2, -1) * log_chances).sum(-1)
    near = torch.exp(-0.5 * (distances / COARSE_SPREAD) ** 2) + WRONG_LABELS
    entropy = torch.where(coarse, -torch.logsumexp(log_chances + near.log(), -1), fine)
    stray = circle_errors(waves, phases) * ~coarse
    return torch.stack([squared.mean(), entropy.mean(), CIRCLE_WEIGHT * stray.mean()])


def circle_errors(waves: Tensor, phases: Tensor) -> Tensor:
    """The first two waves are a point that should circle once a beat, from any angle, and rest where no heart shows."""
    x, y, timed = waves[:, 0], waves[:, 1], phases >= 0
    cos, sin = (2 * math.pi * phases).cos() * timed, (2 * math.pi * phases).sin() * timed
    match = ((x * cos + y * sin).mean(1).square() + (y * cos - x * sin).mean(1).square() + 1e-8).sqrt()
    return (x.square() + y.square() + timed).mean(1) - 2 * match
