"""The CNN-Transformer that rebuilds a pulse wave. docs/models/transformer.md is its card."""

import torch
from torch import Tensor, nn

from pulse.network import Residual, convolve

FEATURES, SAMPLES, RATE_HZ = 8, 240, 24
# The stem halves the rate twice, so that a token stands for four samples.
STRIDE = 4
TOKENS = SAMPLES // STRIDE
STEM_WIDTH, WIDTH, HEADS, LAYERS = 32, 48, 4, 2
DILATIONS = (1, 2, 4)


class EncoderLayer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.before_attention, self.before_feed = nn.LayerNorm(WIDTH), nn.LayerNorm(WIDTH)
        self.project, self.merge = nn.Linear(WIDTH, 3 * WIDTH), nn.Linear(WIDTH, WIDTH)
        self.widen, self.narrow = nn.Linear(3 * WIDTH, 64), nn.Linear(64, WIDTH)

    def forward(self, x: Tensor) -> Tensor:
        projected = self.project(self.before_attention(x)).reshape(-1, TOKENS, 3, HEADS, WIDTH // HEADS)
        queries, keys, values = projected.permute(2, 0, 3, 1, 4).unbind()
        attention = (queries * (WIDTH // HEADS) ** -0.5 @ keys.transpose(2, 3)).softmax(-1)
        x = x + self.merge((attention @ values).transpose(1, 2).flatten(2))
        return x + self.narrow(convolve(self.widen, self.before_feed(x), ahead=1).relu())


def positional_encoding() -> Tensor:
    angles = torch.arange(TOKENS)[:, None] * 100 ** -torch.linspace(0, 1, WIDTH // 2)
    return 0.3 * torch.cat([angles.sin(), angles.cos()], 1)


class WaveNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(5 * 2 * FEATURES, STEM_WIDTH)
        self.second = Residual(STEM_WIDTH, (1,), ahead=1)
        self.third = nn.Linear(3 * 2 * STEM_WIDTH, WIDTH)
        self.context = Residual(WIDTH, DILATIONS, ahead=1)
        self.positions = positional_encoding()
        self.encoder = nn.Sequential(*(EncoderLayer() for _ in range(LAYERS)))
        self.head = nn.Linear(WIDTH, STRIDE)

    def tokens(self, features: Tensor) -> Tensor:
        pairs = features.transpose(1, 2).reshape(-1, SAMPLES // 2, 2 * FEATURES)
        x = self.second(convolve(self.first, pairs, ahead=2)).relu()
        x = self.context(convolve(self.third, x.reshape(-1, TOKENS, 2 * STEM_WIDTH), ahead=1))
        return self.encoder(x + self.positions)

    def wave(self, tokens: Tensor) -> Tensor:
        wave = self.head(tokens).flatten(1)
        # Hides the seams between tokens, which would move the peaks.
        padded = torch.cat([wave[:, :1], wave, wave[:, -1:]], 1)
        return (padded[:, :-2] + 2 * wave + padded[:, 2:]) / 4

    def forward(self, features: Tensor) -> Tensor:
        return self.wave(self.tokens(features))
