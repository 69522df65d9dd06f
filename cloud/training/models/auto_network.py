"""The network of `auto`: it cleans the signal into a few waves, and reads the rate from their harmonics."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pulse.network import RATES, convolve, grid_bpm, rate_bases

ROW_HZ, ROWS, FEATURES = 20, 640, 12
# The trunk takes two rows as one, which is twice as quick for the same width.
FOLD = 2
CHANNELS, WAVES, HEAD_CHANNELS, CONTEXT = 64, 10, 48, 32
NEAR_DILATIONS, FAR_DILATIONS, HEAD_DILATIONS = (1, 2, 1), (4, 8, 2, 16, 1), (1, 2, 4, 12)
BASES, CURVES = 12, 4
# On the logarithmic grid of rates, these shifts lead to 1/2, 1, 3/2, 2, 3, 4 and 5 times the rate.
HALF, FIRST, BETWEEN, SECOND, THIRD, FOURTH, FIFTH = -48, 0, 28, 48, 76, 96, 111


class Spectrum(nn.Module):
    """The log power of some rows of each wave at multiples of each rate, and their likeness some beats apart."""

    def __init__(self, rows: int, size: int, shifts: tuple[int, ...], beat_lags: tuple[int, ...] = ()) -> None:
        super().__init__()
        self.shifts, self.columns = shifts, len(shifts) + len(beat_lags)
        place = (torch.arange(rows) + 0.5) / rows
        self.taper = torch.sin(math.pi / 2 * (torch.minimum(place, 1 - place) / 0.1).clamp(max=1)) ** 2
        self.size = size
        self.bank = filter_bank(size, shifts[0], RATES + shifts[-1] - shifts[0])
        self.combs = [comb(size, beats) for beats in beat_lags]
        # Not integers, which the running average of the weights would round down.
        self.register_buffer("row_numbers", torch.arange(rows).float()[:, None])

    def power(self, waves: Tensor) -> Tensor:
        if not torch.jit.is_tracing():
            parts = torch.fft.rfft(waves, self.size)[..., : self.size // 2]
            return parts.real.square() + parts.imag.square()
        # ONNX Runtime is quicker with a matrix. Made from a buffer, it is computed on loading and not stored.
        angles = 2 * math.pi / self.size * (self.row_numbers.long() * torch.arange(self.size // 2) % self.size).float()
        return (waves @ angles.cos()).square() + (waves @ angles.sin()).square()

    def forward(self, waves: Tensor) -> list[Tensor]:
        waves = (waves - waves.mean(-1, keepdim=True)) * self.taper
        waves = waves * torch.rsqrt(waves.square().sum(-1, keepdim=True) + 1e-4)
        power = self.power(waves)
        level = 0.5 * torch.log(power @ self.bank + 0.1)
        starts = [shift - self.shifts[0] for shift in self.shifts]
        return [level[..., start : start + RATES] for start in starts] + [3 * (power @ teeth) for teeth in self.combs]


def filter_bank(size: int, first: int, count: int) -> Tensor:
    """Triangles that carry DFT bins to the grid; each is at least one bin wide."""
    centres = grid_bpm(first, count) * size / (60 * ROW_HZ)
    widths = (centres * (float(grid_bpm(1, 1) / grid_bpm(0, 1)) - 1)).clamp(min=1)
    weights = (1 - (torch.arange(size // 2)[:, None] - centres).abs() / widths).clamp(min=0)
    return weights / weights.sum(0).clamp(min=1)


def comb(size: int, beats: int) -> Tensor:
    """Carries a power spectrum to the autocorrelation at that many beats of each rate."""
    lags = beats * 60 * ROW_HZ / grid_bpm()
    return 2 / size * (2 * math.pi / size * torch.arange(size // 2)[:, None] * lags).cos()


class Residual(nn.Module):
    """A stack of centred, dilated three-tap convolutions, each added to its input."""

    def __init__(self, channels: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.dilations = dilations
        self.layers = nn.ModuleList(nn.Linear(3 * channels, channels) for _ in dilations)

    def forward(self, x: Tensor) -> Tensor:
        for layer, dilation in zip(self.layers, self.dilations, strict=True):
            x = x + convolve(layer, x.relu(), dilation, ahead=1)
        return x


class AutoNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Linear(5 * FOLD * FEATURES, CHANNELS)
        self.near = Residual(CHANNELS, NEAR_DILATIONS)
        self.describe = nn.Linear(CHANNELS, CONTEXT)
        self.adapt = nn.Linear(CONTEXT, 2 * CHANNELS)
        self.far = Residual(CHANNELS, FAR_DILATIONS)
        self.waves = nn.Linear(CHANNELS, FOLD * WAVES)
        self.beats = nn.Linear(CHANNELS, FOLD)
        self.context = nn.Linear(2 * CHANNELS, CONTEXT)
        self.curves = nn.Linear(CONTEXT, CURVES * BASES)
        self.whole = Spectrum(ROWS, 1024, (HALF, FIRST, BETWEEN, SECOND, THIRD, FOURTH, FIFTH))
        self.recent = Spectrum(400, 640, (FIRST, SECOND, THIRD, FOURTH), beat_lags=(1, 2))
        self.brief = Spectrum(200, 384, (FIRST, SECOND, THIRD))
        columns = self.whole.columns + self.recent.columns + 2 * self.brief.columns
        self.mix = nn.Linear(WAVES * columns, HEAD_CHANNELS)
        self.place = nn.Linear(BASES + CURVES, HEAD_CHANNELS)
        self.head = Residual(HEAD_CHANNELS, HEAD_DILATIONS)
        self.rates = nn.Linear(HEAD_CHANNELS, 1)
        self.bases = rate_bases()

    def forward(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        """Logits over the grid of rates, and the logit of a beat in each row."""
        hidden = self.near(convolve(self.stem, rows.reshape(-1, ROWS // FOLD, FOLD * FEATURES), ahead=2))
        # What the whole window looks like decides which of its features to trust.
        gain, bias = self.adapt(self.describe(hidden.relu().mean(1, keepdim=True)).relu()).chunk(2, -1)
        hidden = self.far(torch.addcmul(bias, hidden, 2 * gain.sigmoid()))
        active = hidden.relu()
        context = self.context(torch.cat([active.mean(1), active[:, -80:].mean(1)], -1)).relu()
        curves = self.bases @ self.curves(context).reshape(-1, BASES, CURVES)
        place = functional.linear(self.bases, self.place.weight[:, :BASES], self.place.bias)
        place = place + functional.linear(curves, self.place.weight[:, BASES:])
        waves = self.waves(hidden).reshape(-1, ROWS, WAVES).transpose(1, 2).float().contiguous()
        columns = self.whole(waves) + self.recent(waves[..., -400:])
        columns += self.brief(waves[..., -400:-200]) + self.brief(waves[..., -200:])
        by_rate = self.head(self.mix(torch.cat(columns, 1).transpose(1, 2)) + place).relu()
        return self.rates(by_rate)[..., 0].float(), self.beats(active).reshape(-1, ROWS).float()
