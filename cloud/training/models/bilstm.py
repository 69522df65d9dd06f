"""The bidirectional LSTM of Omri et al. docs/models/bilstm.md gives each departure from their paper."""

import torch
from torch import Tensor, nn

from . import rate
from .muon import muon_and_adam
from .recipe import Recipe, Simulated, Stage

# The minute is three stretches of rate.MEAN_S.
STRETCHES = 3
STEM_FILTERS, STEM_TAPS, LSTM_UNITS, DENSE_UNITS = (32, 40), 6, 48, 96


class BiLstm(rate.RateNetwork):
    def __init__(self) -> None:
        super().__init__()
        self.first = rate.Convolution(rate.CHANNELS, STEM_FILTERS[0], STEM_TAPS, stride=2)
        self.second = rate.Convolution(*STEM_FILTERS, STEM_TAPS, stride=2)
        self.lstm = nn.LSTM(STEM_FILTERS[1], LSTM_UNITS, batch_first=True, bidirectional=True)
        self.narrow = nn.Linear(2 * LSTM_UNITS, rate.POINTS_PER_STEP * rate.WAVES)
        self.newest = rate.Spectrum((0.5, 1, 1.5, 2, 3, 4), beat_lags=(1, 2))
        self.earlier = rate.Spectrum((1, 2, 3))
        self.dense = rate.Dense(self.newest.columns + self.earlier.columns, 2 * rate.WAVES, DENSE_UNITS)

    def waves(self, x: Tensor) -> Tensor:
        steps, _ = self.lstm(self.second(self.first(x).relu()).relu())
        filled = x[:, :: rate.SAMPLE_HZ // rate.WAVE_HZ].abs().sum(-1) > 0
        return rate.unfold(self.narrow(steps)) * filled[:, None]

    def rates(self, waves: Tensor) -> Tensor:
        stretches = waves.reshape(waves.shape[0], rate.WAVES, -1, rate.MEAN_POINTS)
        newest, earlier = self.newest(stretches[:, :, -1:]), self.earlier(stretches[:, :, :-1])
        return self.dense(torch.cat([newest[0], earlier[0]], -1), torch.cat([newest[1], earlier[1]], -1))


def loss(network: rate.RateNetwork, inputs: Tensor, targets: Tensor) -> Tensor:
    # Rooms last 42 s, so a batch of them alone is spared its all but empty oldest stretch.
    if not inputs[:, rate.MEAN_SAMPLES // 2].any():
        inputs = inputs[:, rate.MEAN_SAMPLES :]
    return rate.losses(network, rate.mirrored(inputs, 0), targets)


ROOMS = [Simulated("room", seed, 20_000, per_take=1) for seed in (101, 102)]
CABS = Simulated("cab", 105, 2000, per_take=3)

RECIPE = Recipe(
    network=BiLstm,
    input_shape=(STRETCHES * rate.MEAN_SAMPLES, rate.CHANNELS),
    outputs=rate.OUTPUTS,
    optimisers=lambda network: muon_and_adam(network, 0.012, 0.004, 0.03),
    loss=loss,
    stages=[
        Stage({**dict.fromkeys(ROOMS, 15), rate.PULSELESS: 3}, 3250, 1.0, 0.35),
        Stage({**dict.fromkeys(ROOMS, 6), CABS: 10, rate.PULSELESS: 4, rate.AGES: 3, rate.BINS: 3}, 1250, 0.35, 0.02),
    ],
)
