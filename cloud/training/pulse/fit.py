"""The training loop: seeded, and resumable from its checkpoint."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from .batches import losses, make_batch
from .clips import Pool
from .network import PulseNetwork

MUON_RATE, ADAM_RATE, WEIGHT_DECAY = 0.012, 0.004, 0.03
WARM_UP_STEPS, CHECKPOINT_STEPS = 100, 500
AVERAGE_DECAY = 0.997

log = logging.getLogger(__name__)


class Stage(NamedTuple):
    """Steps on one mix of clips, while the share of the full learning rate falls evenly."""

    pools: Sequence[Pool]
    steps: int
    first_pace: float
    last_pace: float


def make_optimisers(network: PulseNetwork) -> list[torch.optim.Optimizer]:
    matrices = [p for p in network.parameters() if p.ndim == 2 and min(p.shape) >= 8]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    return [torch.optim.Muon(matrices, MUON_RATE, WEIGHT_DECAY), torch.optim.AdamW(others, ADAM_RATE, weight_decay=0)]


def fit(stages: Sequence[Stage], seed: int, checkpoint: Path) -> PulseNetwork:
    """Gives the running average of the weights after the last step."""
    torch.manual_seed(seed)
    network = PulseNetwork()
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(AVERAGE_DECAY))
    optimisers = make_optimisers(network)
    parts = [network, average, *optimisers]
    done = 0
    if checkpoint.exists():
        done, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)

    plan = [
        (s.pools, pace) for s in stages for pace in np.linspace(s.first_pace, s.last_pace, s.steps + 1)[1:].tolist()
    ]
    steps, totals = len(plan), torch.zeros(3)
    for step, (pools, pace) in enumerate(plan[done:], done + 1):
        for optimiser, rate in zip(optimisers, (MUON_RATE, ADAM_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = rate * min(step / WARM_UP_STEPS, pace)
        totals += take_step(network, optimisers, pools, np.random.default_rng([seed, step]))
        average.update_parameters(network)
        if step % CHECKPOINT_STEPS == 0 or step == steps:
            log.info("step %d of %d: rates %.3f, flags %.3f, beats %.3f", step, steps, *(totals / (step - done)))
            totals, done = torch.zeros(3), step
            torch.save((step, [part.state_dict() for part in parts]), checkpoint.with_suffix(".new"))
            checkpoint.with_suffix(".new").replace(checkpoint)
    network.load_state_dict(average.module.state_dict())
    return network


def take_step(
    network: PulseNetwork, optimisers: list[torch.optim.Optimizer], pools: Sequence[Pool], random: np.random.Generator
) -> torch.Tensor:
    batch = make_batch([window for pool in pools for window in pool.draw(random)])
    with torch.autocast("cpu", torch.bfloat16):
        answer = network(batch.groups)
    parts = losses(answer, batch)
    network.zero_grad()
    parts.sum().backward()
    torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
    for optimiser in optimisers:
        optimiser.step()
    return parts.detach()
