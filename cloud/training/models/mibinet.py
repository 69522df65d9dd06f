"""MIBINET, which reads seven beat intervals from a window of heart sounds. docs/models/mibinet.md is its card."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from .muon import muon_and_adam
from .recipe import Recipe, Simulated, Stage

BEATS, BEAT_SAMPLES = 8, 64
SAMPLES = BEATS * BEAT_SAMPLES
FILTERS, UNITS, BEAT_STEPS = 32, 96, 4
# The unit in which the network moves a mark, as a share of the intervals beside it.
SHIFT_SHARE = 0.03

# The paper's weights of correlation, Huber, squared, absolute and asymmetric Huber loss, with errors in ms.
LOSS_WEIGHTS = (0.002, 1.0, 0.0096, 0.002, 0.0032)
INTERVAL_WEIGHT, ERROR_WEIGHT, LEAST_COUNT = 0.05, 0.3, 0.03
# An interval that is further off than this is wrong, not imprecise.
WRONG_MS, LEAST_ERROR_MS = 80.0, 1.0


class Separable(nn.Module):
    """A depthwise and a pointwise convolution, swish, and pooling by two."""

    def __init__(self, taps: int) -> None:
        super().__init__()
        self.depthwise = nn.Conv2d(FILTERS, FILTERS, (1, taps), padding=(0, taps // 2), groups=FILTERS, bias=False)
        self.pointwise = nn.Linear(FILTERS, FILTERS)

    def forward(self, x: Tensor) -> Tensor:
        # As an image with its channels last, which is the layout that a CPU is quick at.
        spread = self.depthwise(x.unsqueeze(1).permute(0, 3, 1, 2)).permute(0, 2, 3, 1).flatten(1, 2)
        x = x + functional.silu(self.pointwise(spread))
        return functional.max_pool2d(x.unsqueeze(1).permute(0, 3, 1, 2), (1, 2)).permute(0, 2, 3, 1).flatten(1, 2)


class Mibinet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Conv1d(1, FILTERS, 16, stride=4, padding=6)
        self.separable = nn.Sequential(Separable(7), Separable(9))
        self.own = nn.Linear(BEAT_STEPS * FILTERS, UNITS)
        self.window = nn.Linear(BEAT_STEPS * FILTERS + 1, UNITS, bias=False)
        self.dense, self.shift = nn.Linear(UNITS, UNITS), nn.Linear(UNITS, 1)
        self.judge = nn.Sequential(nn.Linear(3 * UNITS + 5, 64), nn.ReLU(), nn.Linear(64, 2))

    def logits(self, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The intervals in ms, the error to expect of each, and the logit of the chance that it is right."""
        envelope, spacings_s = rows[:, None, :SAMPLES] - 0.7, rows[:, SAMPLES:].clamp(min=0.1)
        x = self.separable(functional.silu(self.first(envelope).transpose(1, 2).contiguous()))
        beats = x.reshape(-1, BEATS, BEAT_STEPS * FILTERS)
        usual = spacings_s.log().mean(1, keepdim=True)
        whole = self.window(torch.cat([beats.mean(1), usual], 1))
        hidden = self.dense((self.own(beats) + whole[:, None]).relu()).relu()

        beside_s = torch.cat([spacings_s[:, :1], spacings_s, spacings_s[:, -1:]], 1)
        shifts_s = SHIFT_SHARE * self.shift(hidden)[..., 0] * (beside_s[:, :-1] + beside_s[:, 1:]) / 2
        intervals_s = spacings_s + shifts_s[:, 1:] - shifts_s[:, :-1]

        # Only the judge is told how uneven the marks are: the layers above could smooth the intervals with it.
        uneven = 5 * (beside_s.log() - usual)
        own = uneven[:, 1:-1]
        overall = own.abs().mean(1, keepdim=True).expand_as(own)
        moved = 10 * (intervals_s - spacings_s).detach().abs()
        timing = torch.stack([uneven[:, :-2], own, uneven[:, 2:], overall, moved], -1)
        around = hidden.mean(1, keepdim=True).expand_as(hidden[:, 1:])
        error, trust = self.judge(torch.cat([hidden[:, :-1], hidden[:, 1:], around, timing], -1)).unbind(-1)
        return 1000 * intervals_s, LEAST_ERROR_MS + WRONG_MS * (error - 1).sigmoid(), trust

    def forward(self, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        intervals_ms, errors_ms, trust = self.logits(rows)
        return intervals_ms, errors_ms, trust.sigmoid()


def weighted_loss(intervals_ms: Tensor, truths_ms: Tensor, counts: Tensor) -> Tensor:
    """Equations 2 and 3 of the paper, with psi and rho at 1. Each interval counts as much as it is told to."""

    def mean(values: Tensor) -> Tensor:
        return (values * counts).sum() / (counts.sum() + 1e-6)

    given, true = intervals_ms - mean(intervals_ms), truths_ms - mean(truths_ms)
    r_squared = mean(given * true).square() / (mean(given.square()) * mean(true.square()) + 1e-6)
    error = intervals_ms - truths_ms
    size = error.abs()
    huber = functional.huber_loss(intervals_ms, truths_ms, reduction="none")
    asymmetric = torch.where(size <= 1, 0.5 * (error.square() + size + error), 2 * size + error - 0.5)
    parts = torch.stack([1 - r_squared, mean(huber), mean(error.square()), mean(size), mean(asymmetric)])
    return parts @ torch.tensor(LOSS_WEIGHTS)


def loss(network: Mibinet, rows: Tensor, truths_ms: Tensor) -> Tensor:
    intervals_ms, errors_ms, trust = network.logits(rows)
    misses_ms, known = (intervals_ms.detach() - truths_ms).abs(), truths_ms > 0
    right = known & (misses_ms < WRONG_MS)
    # Marks in noise cannot be put right, and their errors would drown the rest.
    counts = known * (LEAST_COUNT + trust.detach().sigmoid().square())
    # The Gaussian likelihood, whose best spread is the RMS error.
    of_errors = (errors_ms.log() + 0.5 * (misses_ms / errors_ms).square()) * right
    of_trust = functional.binary_cross_entropy_with_logits(trust, right.float())
    of_intervals = weighted_loss(intervals_ms, truths_ms, counts)
    return torch.stack([INTERVAL_WEIGHT * of_intervals, ERROR_WEIGHT * of_errors.mean(), of_trust])


SOUNDS = Simulated("sounds", 202, 4000, per_take=16)
# A few of these radars are fast enough, and their sounds are mostly faint.
ROOMS = [Simulated("room", seed, 20_000, per_take=8) for seed in (101, 102)]

RECIPE = Recipe(
    network=Mibinet,
    input_shape=(SAMPLES + BEATS - 1,),
    outputs=("intervals_ms", "errors_ms", "trust"),
    optimisers=lambda network: muon_and_adam(network, 0.008, 0.004, 0.05),
    loss=loss,
    stages=[Stage({SOUNDS: 44, **dict.fromkeys(ROOMS, 10)}, 7000, 1.0, 0.01)],
)
