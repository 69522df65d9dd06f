"""Tells how well the peaks of the transformer's wave are timed. The paper has nothing like it."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from pulse.network import Residual

from .transformer_network import RATE_HZ, SAMPLES, STRIDE, TOKENS, WIDTH, WaveNetwork

# The same peaks as in cloud/internal/infer/transformer/beats.go.
PEAK_REACH, LEAST_PEAK = 5, 0.4
MOST_PEAKS = SAMPLES // (PEAK_REACH + 1) + 1
# A missed or a false beat counts as the greatest error.
LEAST_ERROR_MS, GREATEST_ERROR_MS = 2.0, 150.0
CHANNELS, STEPS, BATCH, LEARNING_RATE = 24, 1200, 64, 0.006


def aligned(truths: Tensor, waves: Tensor) -> Tensor:
    """Of each true wave, which is the longer, the stretch that fits best, to a third of a sample."""
    thirds = functional.interpolate(truths[:, None], 3 * truths.shape[1] - 2, mode="linear", align_corners=True)
    shifted = thirds[:, 0].unfold(1, 3 * SAMPLES - 2, 1)[..., ::3]
    best = (shifted - waves.detach()[:, None]).square().mean(-1).argmin(1)
    return shifted[torch.arange(len(waves)), best]


def peaks(waves: Tensor) -> Tensor:
    """The places of each wave's peaks, in order, and then infinities."""
    greatest = functional.max_pool1d(waves, 2 * PEAK_REACH + 1, 1, PEAK_REACH)[:, 1:-1]
    before, at, after = waves[:, :-2], waves[:, 1:-1], waves[:, 2:]
    places = torch.arange(1, SAMPLES - 1) + 0.5 * (before - after) / (before - 2 * at + after)
    found = (at == greatest) & (at > before) & (at >= LEAST_PEAK)
    return torch.where(found, places, torch.inf).sort(1).values[:, :MOST_PEAKS].contiguous()


def interval_errors(waves: Tensor, truths: Tensor) -> tuple[Tensor, Tensor]:
    """For each interval of the waves, the token at its middle and its error in ms; NaN where there is none."""
    given, true = peaks(waves), peaks(aligned(truths, waves))
    middles = (given[:, :-1] + given[:, 1:]) / 2
    after = torch.searchsorted(true, middles)
    true_lengths = true.gather(1, after.clamp(max=MOST_PEAKS - 1)) - true.gather(1, (after - 1).clamp(min=0))
    errors_ms = ((given.diff() - true_lengths).abs() * 1000 / RATE_HZ).clamp(max=GREATEST_ERROR_MS)
    errors_ms[(after == 0) | ~true_lengths.isfinite()] = torch.nan
    errors_ms[true[:, 0].isinf()] = GREATEST_ERROR_MS
    errors_ms[middles.isinf()] = torch.nan
    return (middles.clamp(max=SAMPLES - 1) / STRIDE).long(), errors_ms


class Judge(nn.Module):
    """From the encoder's tokens and the wave to the RMS error of an interval whose middle lies at each token."""

    def __init__(self) -> None:
        super().__init__()
        self.reduce, self.overall = nn.Linear(WIDTH + STRIDE, CHANNELS), nn.Linear(CHANNELS, CHANNELS)
        self.nearby = Residual(CHANNELS, (1, 2, 4, 1), ahead=1)
        self.verdict = nn.Linear(CHANNELS, 1)

    def forward(self, tokens: Tensor, waves: Tensor) -> Tensor:
        x = self.reduce(torch.cat([functional.layer_norm(tokens, (WIDTH,)), waves.reshape(-1, TOKENS, STRIDE)], -1))
        x = self.nearby(x + self.overall(x.relu().mean(1, keepdim=True)))
        return LEAST_ERROR_MS + GREATEST_ERROR_MS * self.verdict(x.relu())[..., 0].sigmoid()


class TimedNetwork(nn.Module):
    def __init__(self, network: WaveNetwork, judge: Judge) -> None:
        super().__init__()
        self.network, self.judge = network, judge

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        tokens = self.network.tokens(features)
        waves = self.network.wave(tokens)
        return waves, self.judge(tokens, waves)


def fit_timing(network: WaveNetwork, features: Tensor, truths: Tensor) -> TimedNetwork:
    """Fits a judge by the Gaussian likelihood, whose best spread is the RMS error. The network stays as it is."""
    with torch.no_grad():
        tokens = torch.cat([network.tokens(part.float()) for part in features.split(BATCH)])
        waves = network.wave(tokens)
        parts = map(interval_errors, waves.split(BATCH), truths.split(BATCH))
        places, errors_ms = (torch.cat(part) for part in zip(*parts, strict=True))
    torch.manual_seed(0)
    judge = Judge()
    optimiser = torch.optim.AdamW(judge.parameters(), LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, STEPS, pct_start=0.1)
    for batch in torch.randint(len(waves), (STEPS, BATCH)):
        known = errors_ms[batch].isfinite()
        expected_ms = judge(tokens[batch], waves[batch]).gather(1, places[batch])[known]
        optimiser.zero_grad()
        (expected_ms.log() + 0.5 * (errors_ms[batch][known] / expected_ms).square()).mean().backward()
        nn.utils.clip_grad_norm_(judge.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return TimedNetwork(network, judge)
