"""The convolutional network of Widiyasari et al. docs/models/cnn1d.md gives each departure from their paper."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from . import rate
from .muon import muon_and_adam
from .recipe import Recipe, Simulated, Stage

FILTERS, TAPS, DILATIONS = (32, 48, 32, 48, 48, 48), (5, 7, 3, 3, 5, 5), (1, 1, 1, 1, 2, 3)
POOLED_AFTER = (0, 2)
DENSE_UNITS = 224
# The paper scales its input to lie from 0 to 1.
PAPER_MIDDLE, PAPER_GAIN = 0.5, 5


def max_pool(x: Tensor) -> Tensor:
    return functional.max_pool2d(x.unsqueeze(1).permute(0, 3, 1, 2), (1, 2)).permute(0, 2, 3, 1).squeeze(1)


class Cnn1d(rate.RateNetwork):
    def __init__(self) -> None:
        super().__init__()
        shapes = zip((rate.CHANNELS, *FILTERS[:-1]), FILTERS, TAPS, DILATIONS, strict=True)
        self.convolutions = nn.ModuleList(rate.Convolution(*shape) for shape in shapes)
        self.narrow = nn.Linear(FILTERS[-1], rate.POINTS_PER_STEP * rate.WAVES)
        self.spectrum = rate.Spectrum((0.5, 1, 1.5, 2, 3, 4), beat_lags=(1, 2))
        self.dense = rate.Dense(self.spectrum.columns, rate.WAVES, DENSE_UNITS)
        self.paper = torch.eye(rate.CHANNELS)[0]

    def waves(self, x: Tensor) -> Tensor:
        x = (x - PAPER_MIDDLE * self.paper) * (1 + (PAPER_GAIN - 1) * self.paper)
        for number, convolution in enumerate(self.convolutions):
            x = convolution(x)
            x = (max_pool(x) if number in POOLED_AFTER else x).relu()
        return rate.unfold(self.narrow(x))

    def rates(self, waves: Tensor) -> Tensor:
        return self.dense(*self.spectrum(waves[:, :, None]))


ROOMS = [Simulated("room", seed, 20_000, per_take=2) for seed in (101, 102, 103, 104)]

RECIPE = Recipe(
    network=Cnn1d,
    input_shape=(rate.MEAN_SAMPLES, rate.CHANNELS),
    outputs=rate.OUTPUTS,
    optimisers=lambda network: muon_and_adam(network, 0.012, 0.004, 0.03),
    loss=lambda network, inputs, targets: rate.losses(network, rate.mirrored(inputs, PAPER_MIDDLE), targets),
    stages=[
        Stage(dict.fromkeys(ROOMS, 12), 5625, 1.0, 0.5),
        Stage({**dict.fromkeys(ROOMS, 10), rate.PULSELESS: 7, rate.AGES: 4, rate.BINS: 5}, 2125, 0.5, 0.02),
    ],
)
